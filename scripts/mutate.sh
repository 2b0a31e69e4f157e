#!/usr/bin/env bash
# Runs Stryker on the login, records and throttle code and on the record writer. The arguments go to Stryker.
set -euo pipefail
cd "$(dirname "$0")/.."

# Stryker's mutants end up in the core's bundles, which must not stay.
rebuild() {
  rm -rf packages/{riffle-core,shared}/{build,dist}
  npm run build
}
rebuild
trap rebuild EXIT

npx --yes --package @stryker-mutator/core@9 --package @stryker-mutator/vitest-runner@9 \
  stryker run test/mutation/stryker.config.mjs "$@"

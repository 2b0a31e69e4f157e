#!/usr/bin/env bash
# Runs the packed packages, both commands and the native kernel's vectors on Windows' Node.
# It needs x64 Linux, a built repository, micromamba, and Debian's clang, lld, wine and wine64.
set -euo pipefail
cd "$(dirname "$0")/.."

node node_modules/vitest/vitest.mjs run --config test/windows/vitest.config.mjs "$@"

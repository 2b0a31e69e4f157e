#!/usr/bin/env bash
# check-node.sh VERSION [VITEST ARGUMENTS]: runs `npm test` and `npm start` on another Node, such as 26.
# It works in a copy of the checkout, because better-sqlite3 must be compiled again for that Node.
# It needs x64 Linux, micromamba, a C++ compiler and an installed checkout.
set -euo pipefail
cd "$(dirname "$0")/.."
version=${1:?Give a version of Node, for example: scripts/check-node.sh 26}

folder=$(mktemp -d)
app=
trap '[ -z "$app" ] || kill -- "-$app" 2>/dev/null || true; rm -rf "$folder"' EXIT

scripts/conda-install.sh "$folder/node" "nodejs=$version"
mkdir "$folder/riffle"
tar -c --anchored --exclude={./.git,./.turbo,./test/integration/node_modules,./test/install/tools/node_modules} \
  --exclude={./node_modules/better-sqlite3/build,'./examples/*/.env','./examples/*/*.sqlite*','./*.sqlite*'} . |
  tar -x -C "$folder/riffle"

cd "$folder/riffle"
export PATH="$folder/node/bin:$PATH"
echo "Node $(node --version)"
# Without optimisation, SQLite compiles in seconds and not in minutes.
CFLAGS=-O0 CXXFLAGS=-O0 JOBS=max npm_config_nodedir="$folder/node" npm_config_build_from_source=true \
  npm rebuild --loglevel=error better-sqlite3

npm test -- "${@:2}"

# Job control gives the app a process group of its own, so that the trap ends npm's children too.
set -m
PORT=0 npm start </dev/null >"$folder/start.log" 2>&1 &
app=$!
for _ in $(seq 300); do
  if address=$(grep -om1 'http://127\.0\.0\.1:[0-9]*[a-z/]*' "$folder/start.log"); then
    node -e 'fetch(process.argv[1]).then((response) => process.exit(response.ok ? 0 : 1))' "$address"
    echo "npm start serves $address"
    exit 0
  fi
  kill -0 "$app" 2>/dev/null || break
  sleep 1
done
cat "$folder/start.log" >&2
exit 1

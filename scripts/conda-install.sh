#!/usr/bin/env bash
# conda-install.sh FOLDER [--platform PLATFORM] PACKAGE...: installs programs from conda-forge into a new folder.
# The checks use it for what Debian lacks: other versions of Node, and MongoDB.
set -euo pipefail
[ $# -gt 1 ] || { echo "Usage: $0 FOLDER [--platform PLATFORM] PACKAGE..." >&2; exit 2; }
command -v micromamba >/dev/null || { echo "micromamba is missing. Install it, and put it on the PATH." >&2; exit 2; }

# --quiet would also hide the reason for a failure, so the output is kept until the outcome is known.
if ! output=$(micromamba create --yes --override-channels --channel conda-forge --prefix "$@" 2>&1); then
  echo "$output" >&2
  exit 1
fi

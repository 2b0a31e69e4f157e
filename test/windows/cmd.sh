#!/usr/bin/env bash
# cmd.sh LINE: runs a line of a Windows batch file under Wine.
# Windows' Node fails with EBADF on a Unix pipe, so the input and the output pass through files.
set -u
files=$(mktemp -d)
trap 'rm -rf "$files"' EXIT
cat >"$files/in"
on_windows="Z:${files//\//\\}"
printf '@call %s <"%s\\in" >"%s\\out" 2>"%s\\err"\r\n@exit %%errorlevel%%\r\n' \
  "$1" "$on_windows" "$on_windows" "$on_windows" >"$files/run.bat"

wine cmd /c "$on_windows\\run.bat" </dev/null >/dev/null 2>&1
code=$?
cat "$files/out"
cat "$files/err" >&2
exit $code

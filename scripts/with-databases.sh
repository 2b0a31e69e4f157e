#!/usr/bin/env bash
# Runs a command with a throwaway PostgreSQL, MariaDB and Redis on loopback: scripts/with-databases.sh npm test
# It needs the Debian packages postgresql, mariadb-server and redis-server, or the same programs on the PATH.
# The throttle's slow tests also start pgbouncer and memcached, and are skipped if those are not installed.
set -euo pipefail
[ $# -gt 0 ] || { echo "Usage: $0 COMMAND [ARGUMENT...]" >&2; exit 2; }

PATH="$PATH:/usr/sbin:$(find /usr/lib/postgresql -maxdepth 2 -name bin 2>/dev/null | sort -V | tail -1 || true)"
for program in initdb pg_ctl mariadb-install-db mariadbd mariadb redis-server redis-cli; do
  command -v "$program" >/dev/null || { echo "$program is missing. Install postgresql, mariadb-server and redis-server." >&2; exit 2; }
done

folder=$(mktemp -d)
chmod 755 "$folder"
mkdir "$folder/postgres" "$folder/mariadb" "$folder/mariadb/tmp" "$folder/redis"
server_pids=()
# PostgreSQL refuses to run as root.
as_postgres() { if [ "$(id -u)" = 0 ]; then (cd / && runuser -u postgres -- env PATH="$PATH" "$@"); else "$@"; fi; }
[ "$(id -u)" != 0 ] || chown postgres "$folder/postgres"

stop() {
  as_postgres pg_ctl -D "$folder/postgres/data" -m immediate stop >/dev/null 2>&1 || true
  for pid in ${server_pids[@]+"${server_pids[@]}"}; do kill "$pid" 2>/dev/null && wait "$pid" || true; done
  rm -rf "$folder"
}
trap stop EXIT
trap 'exit 130' INT TERM
free_port() { node -e "const s = net.createServer().listen(0, '127.0.0.1', () => { console.log(String(s.address().port)); s.close() })"; }
# wait_for LOG COMMAND...: waits up to a minute for the command to pass, and shows the log if it never does.
wait_for() {
  for _ in $(seq 120); do
    if "${@:2}" >/dev/null 2>&1; then return; fi
    sleep 0.5
  done
  cat "$1" >&2
  exit 1
}
password=$(node -p "crypto.randomUUID()")

postgres_port=$(free_port)
echo "$password" | as_postgres tee "$folder/postgres/password" >/dev/null
as_postgres initdb -D "$folder/postgres/data" -U riffle --pwfile "$folder/postgres/password" -A scram-sha-256 \
  -E UTF8 --locale C.UTF-8 --no-sync >/dev/null
as_postgres pg_ctl -D "$folder/postgres/data" -l "$folder/postgres/log" -w start \
  -o "-h 127.0.0.1 -p $postgres_port -k $folder/postgres -c fsync=off" >/dev/null

mariadb_port=$(free_port)
# A starting MariaDB deletes the temporary tables in its tmpdir, also those of another server.
mariadb_options=(--no-defaults --datadir="$folder/mariadb/data" --tmpdir="$folder/mariadb/tmp" --user="$(id -un)")
mariadb-install-db "${mariadb_options[@]}" --auth-root-authentication-method=socket --skip-test-db >/dev/null
cat >"$folder/mariadb/init.sql" <<SQL
CREATE DATABASE riffle;
CREATE USER riffle@'127.0.0.1' IDENTIFIED BY '$password';
GRANT ALL ON *.* TO riffle@'127.0.0.1';
SQL
mariadbd "${mariadb_options[@]}" --bind-address=127.0.0.1 --port="$mariadb_port" --socket="$folder/mariadb/socket" \
  --skip-name-resolve --character-set-server=utf8mb4 --innodb-flush-log-at-trx-commit=0 \
  --init-file="$folder/mariadb/init.sql" >"$folder/mariadb/log" 2>&1 &
server_pids+=($!)
MYSQL_PWD=$password wait_for "$folder/mariadb/log" mariadb --no-defaults -h 127.0.0.1 -P "$mariadb_port" -u riffle -e '' riffle

redis_port=$(free_port)
printf '%s\n' "bind 127.0.0.1" "port $redis_port" "requirepass $password" "dir $folder/redis" 'save ""' >"$folder/redis/conf"
redis-server "$folder/redis/conf" >"$folder/redis/log" 2>&1 &
server_pids+=($!)
REDISCLI_AUTH=$password wait_for "$folder/redis/log" redis-cli -e -h 127.0.0.1 -p "$redis_port" ping

export RIFFLE_TEST_POSTGRES_URL="postgres://riffle:$password@127.0.0.1:$postgres_port/postgres"
export RIFFLE_TEST_MYSQL_URL="mysql://riffle:$password@127.0.0.1:$mariadb_port/riffle"
export RIFFLE_TEST_REDIS_URL="redis://:$password@127.0.0.1:$redis_port"
"$@"

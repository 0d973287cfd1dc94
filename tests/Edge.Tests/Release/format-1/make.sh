#!/usr/bin/env bash
# Writes state/ and exported/ beside this script. Usage: make.sh BINARY, with the binary of release 0.1.0.
# They stand for what a site has on its card, so a later release must never write them anew.
set -euo pipefail
edge=$(realpath "$1")
here=$(dirname "$(realpath "$0")")

# The state folder records the site file's full path. A private /srv keeps that the same on every computer.
if [ "${2:-}" != inside ]; then
  exec unshare --map-root-user --mount "$here/make.sh" "$edge" inside
fi
mount -t tmpfs none /srv
mkdir /srv/edge
cd /srv/edge

await_state() {
  for _ in $(seq 120); do
    if [[ $("$edge" status --json --site site.toml) == "{\"state\":\"$1\""* ]]; then
      return
    fi
    sleep 0.5
  done
  echo "the state never became $1" >&2
  exit 1
}

cp "$here/battery.toml" .
sed -e s/PORT/15920/ -e s/ENERGY/10/ -e "s/OPENS/$(date -u -d '-1 min' +%H:%M)/" -e "s/CLOSES/$(date -u -d '+10 min' +%H:%M)/" \
  "$here/site.toml" >site.toml
echo time,power_kw >plan.csv
for hour in $(seq -1 96); do
  date -u -d "$hour hour" +%Y-%m-%dT%H:00:00Z,100 >>plan.csv
done

trap 'jobs -p | xargs -r kill' EXIT
"$edge" emulate --site site.toml &
"$edge" run --site site.toml &
controller=$!
await_state automatic
sleep 20

# With the setpoint's sign turned, the battery does the opposite of what it is told, and the stop latches.
sed -i '/^setpoint/s/scale = /scale = -/' battery.toml
"$edge" reload --site site.toml
await_state stopped
cp "$here/battery.toml" .
"$edge" reload --site site.toml
sleep 6
kill "$controller"
wait "$controller"

rm -rf "$here/state" "$here/exported"
cp -r state "$here/state"
mkdir "$here/exported"
for table in intervals ticks events plans fallbacks; do
  "$edge" export --site site.toml --what "$table" --out "$here/exported/$table.csv"
done

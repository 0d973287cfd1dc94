#!/usr/bin/env bash
# Installs a package in a virtual machine with a real kernel and systemd, and runs guest.sh there. Needs root.
# Given an earlier release's package too, it runs upgrade.sh instead.
set -euo pipefail
cd "$(dirname "$0")/../.."
package=${1:?usage: tests/vm/run.sh PACKAGE.deb [EARLIER.deb]}

payload=$(mktemp -d)
trap 'rm -rf "$payload" "$payload.next"' EXIT
cp tests/vm/{guest.sh,setup.sh,site.toml} deploy/first-boot/install.sh "$payload/"
cp "$package" "$payload/package.deb"
printf 'time,load_kw,pv_available_kw\n2027-01-01T00:00:00Z,104,10\n' >"$payload/measured.csv"

if [ -n "${2:-}" ]; then
  cp tests/vm/upgrade.sh "$payload/guest.sh"
  # Release 0.1.0 knows no limits that move.
  sed -i '/^\[\[limit\]\]/,/^$/d' "$payload/site.toml"
  cp "$2" "$payload/package.deb"
  cp "$package" "$payload/upgrade.deb"
else
  dpkg-deb -R "$package" "$payload.next"
  sed -i 's/^Version: .*/&+next/' "$payload.next/DEBIAN/control"
  dpkg-deb --root-owner-group -Znone --build "$payload.next" "$payload/upgrade.deb" >/dev/null
fi

RIG_DIR=${RIG_DIR:-/var/tmp/edge-vm-rig} RIG_TIMEOUT=900 tests/vm/rig.sh "$(dpkg-deb -f "$package" Architecture)" "$payload"

#!/usr/bin/env bash
# Builds artifacts/edge-dispatch_VERSION_ARCH.deb. With --no-publish it packs artifacts/RID as it is.
set -euo pipefail
cd "$(dirname "$0")/.."

rid=${1:-}
case $rid in
  linux-x64) arch=amd64 ;;
  linux-arm64) arch=arm64 ;;
  *) echo "usage: deploy/package.sh linux-x64|linux-arm64 [--no-publish]" >&2; exit 2 ;;
esac
[ "${2:-}" = --no-publish ] || deploy/publish.sh "$rid" >/dev/null
version=$(sed -n 's:.*<Version>\(.*\)</Version>.*:\1:p' Directory.Build.props)

root=$(mktemp -d)
trap 'rm -rf "$root"' EXIT
umask 022
chmod 755 "$root"
put() { install -D -m "${3:-644}" "$1" "$root/$2"; }

# The native libraries must lie beside the program.
put "artifacts/$rid/edge" usr/lib/edge/edge 755
for library in "artifacts/$rid"/*.so; do put "$library" "usr/lib/edge/${library##*/}"; done
mkdir -p "$root/usr/bin" "$root/usr/share/man/man1"
ln -s ../lib/edge/edge "$root/usr/bin/edge"

put examples/site.toml etc/edge/site.toml
for unit in deploy/systemd/*.service; do put "$unit" "lib/systemd/system/${unit##*/}"; done
put deploy/systemd/edge-watchdog.conf usr/lib/systemd/system.conf.d/50-edge-dispatch.conf
put deploy/systemd/edge.sysusers usr/lib/sysusers.d/edge-dispatch.conf
put deploy/debian/60-edge-dispatch.rules lib/udev/rules.d/60-edge-dispatch.rules
put deploy/debian/edge.bash usr/share/bash-completion/completions/edge
gzip -9n <deploy/debian/edge.1 >"$root/usr/share/man/man1/edge.1.gz"
put LICENSE usr/share/doc/edge-dispatch/copyright
for page in docs/*.md; do put "$page" "usr/share/doc/edge-dispatch/${page##*/}"; done
for example in examples/*.* examples/mosquitto/* examples/prometheus/* hw/Profiles/BuiltIn/*; do put "$example" "usr/share/doc/edge-dispatch/examples/${example##*/}"; done

for script in postinst prerm postrm; do put "deploy/debian/$script" "DEBIAN/$script" 755; done
echo /etc/edge/site.toml >"$root/DEBIAN/conffiles"
(cd "$root" && find lib usr -type f -print0 | sort -z | xargs -0 md5sum) >"$root/DEBIAN/md5sums"

# OpenSSL and libgpiod are loaded on first use, so no scan of the binary finds them. Only the trimmed form needs libstdc++.
cat >"$root/DEBIAN/control" <<CONTROL
Package: edge-dispatch
Version: $version
Architecture: $arch
Maintainer: $(git log -1 --format='%an <%ae>' 2>/dev/null || echo 'Edge Dispatch contributors <root@localhost>')
Section: utils
Priority: optional
Installed-Size: $(du -sk --exclude=DEBIAN "$root" | cut -f1)
Depends: libc6 (>= 2.34), libgcc-s1, libstdc++6, libssl3 | libssl3t64, libgpiod2 | libgpiod3, ca-certificates, systemd, tzdata
Description: controller that runs a site's batteries for a plan or for its bill
 Edge Dispatch steers batteries, curtailable PV and flexible loads over Modbus
 and CAN, so that a site's grid power meets a day-ahead plan in every
 five-minute interval, or so that its energy and its peaks cost least.
CONTROL

package=artifacts/edge-dispatch_${version}_$arch.deb
dpkg-deb --root-owner-group -Zxz -z2 --build "$root" "$package" >/dev/null
echo "$package"

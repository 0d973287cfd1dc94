# Sourced inside the virtual machine: installs package.deb as a first boot would, and emulates the devices on a pty, TCP and vcan.
# shellcheck shell=bash disable=SC2016,SC2034,SC2317
passed=0 failed=0
check() { if eval "$2"; then echo "ok   $1"; passed=$((passed + 1)); else echo "FAIL $1"; failed=$((failed + 1)); fi; }
await() { for _ in $(seq 150); do eval "$1" && return; sleep 0.4; done; return 1; }
state_is() { edge status --json | grep -q "\"state\":\"$1\""; }
now_ms() { date +%s%3N; }
battery() { grep 'the batteries' /tmp/emulator.log | tail -n 1; }

# The root was unpacked without dpkg, which would warn of every package's missing list.
for package in $(dpkg-query -W -f '${binary:Package} '); do : >"/var/lib/dpkg/info/$package.list"; done
rig-vcan vcan0
rig-vcan vcan1
gpio=$(rig-gpio)
modprobe i6300esb
socat pty,raw,echo=0,link=/dev/ttyNEAR,group=dialout,mode=660 pty,raw,echo=0,link=/dev/ttyFAR &

mkdir /var/lib/edge-first-boot
cp install.sh package.deb /var/lib/edge-first-boot/
sed "s/^chip = .*/chip = ${gpio##*gpiochip}/" site.toml >/var/lib/edge-first-boot/site.toml
{ echo time,power_kw; for hour in -1 0 1; do date -u -d "$hour hour" +%FT%H:00:00Z,100; done; } >/var/lib/edge-first-boot/plan.csv
check "the first boot's script installs the package, whose dependencies are met" 'sh /var/lib/edge-first-boot/install.sh'
edge emulate --site /etc/edge/site.toml --swap ttyNEAR=ttyFAR >/tmp/emulator.log 2>&1 &

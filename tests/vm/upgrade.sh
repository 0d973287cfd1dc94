#!/bin/bash
# Runs inside the virtual machine: an earlier release is in control, and is upgraded under load.
# shellcheck disable=SC1091,SC2016,SC2034,SC2154,SC2317
source "$(dirname "$0")/setup.sh"
sed -i 's/,100$/,60/' /etc/edge/plan.csv
rests() { grep -c 'batteries rest' /tmp/emulator.log; }

check "the earlier release runs the battery" 'await "state_is automatic && battery | grep -q run"'
await '[ "$(edge export 2>/dev/null | wc -l)" -ge 4 ]'
edge --version
edge export >/tmp/before
rested=$(rests)
check "the upgrade installs" 'dpkg --force-confold -i upgrade.deb'
edge --version
check "control resumes unaided" 'await "state_is automatic && edge status --json | grep -q alarm_details && battery | grep -q run"'
check "the battery was put to rest in between, not left at its setpoint" '[ "$(rests)" -gt "$rested" ] && journalctl -u edge | grep -q "every device at its fallback"'
await '[ "$(edge export | wc -l)" -gt $(($(wc -l </tmp/before) + 2)) ]'
check "the history is whole, and goes on" 'edge export >/tmp/after && head -n "$(wc -l </tmp/before)" /tmp/after | cmp - /tmp/before && ! cmp -s /tmp/after /tmp/before'
check "a removal stops the battery" 'dpkg -r edge-dispatch && await "battery | grep -q rest"'
check "and installing again resumes control" 'dpkg --force-confold -i upgrade.deb && await "state_is automatic && battery | grep -q run"'
tail -n 8 /tmp/emulator.log

echo "vm: $passed passed, $failed failed"
[ "$failed" = 0 ]

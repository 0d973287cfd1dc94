#!/bin/bash
# Runs inside the virtual machine: the package, under real systemd, against emulated devices.
# The conditions are in single quotes because they are evaluated later, and again and again.
# shellcheck disable=SC1091,SC2016,SC2034,SC2154,SC2317
source "$(dirname "$0")/setup.sh"

# Prints how long after a signal the emulated battery came to rest. The unit and its state are optional.
rests_after() {
  await "state_is ${3:-automatic} && battery | grep -q run" || return
  local pid from
  pid=$(systemctl show -P MainPID "${2:-edge}") from=$(now_ms)
  kill "-$1" "$pid"
  until stamp=$(grep 'batteries rest' /tmp/emulator.log | tail -n 1 | cut -d' ' -f1) &&
    [ "$(date -d "${stamp:-@0}" +%s%3N)" -ge "$from" ] || [ $(($(now_ms) - from)) -gt 30000 ]; do sleep 1; done
  echo $(($(date -d "$stamp" +%s%3N) - from))
}

check "the service comes into control" 'await "state_is automatic"'
edge status
check "it runs as its own user" '[ "$(ps -o user= -p "$(systemctl show -P MainPID edge)")" = edge ]'
check "other users cannot reach the socket" 'setpriv --reuid nobody --regid nogroup --clear-groups edge status | grep -q "may not use"'
check "members of the group can" 'setpriv --reuid nobody --regid edge --clear-groups edge status >/dev/null'
systemd-analyze security edge --no-pager | tail -n 1
check "systemd-analyze rates the unit 3.0 or lower" 'systemd-analyze security --threshold=30 edge >/dev/null'

# The battery starts full and the plan wants more import than the load, so only curtailing over CAN can hold it.
check "can-utils sees our PV limit" 'candump -L -n 1 -T 20000 vcan0,200:7FF | grep -q "200#..........0F01"'
await '[ "$(edge export 2>/dev/null | wc -l)" -ge 5 ]'
edge export | tail -n 2
check "the plan is held within 1 kW" '[ "$(edge export | tail -n 2 | cut -d, -f3 | grep -cE "^(99|100)\.")" = 2 ]'
check "by curtailing" '[ "$(edge export | tail -n 1 | cut -d, -f6 | cut -d. -f1)" -lt 7 ]'

ip link set vcan0 down
check "losing the CAN bus only degrades control" 'await "state_is degraded"'
ip link set vcan0 up
check "and it comes back" 'await "state_is automatic"'

(while sleep 0.3; do for frame in 351#4802E803D007AE01 355#43006400 356#BE14F9FF8C00 00000355#0100; do cansend vcan1 $frame; done; done) &
check "we decode what can-utils sends" 'edge probe can://vcan1 --profile pylontech-bms --json | grep -q "\"soc_pct\":67,\"charge_limit_kw\":5.31,"'
kill $!
(while sleep 0.3; do cansend vcan1 20000040#0000000000000000; done) &
check "a bus-off error frame is reported" 'edge probe can://vcan1 --profile pylontech-bms 2>&1 | grep -q bus-off'
kill $!

check "the enable line and the LED are high" '[ "$(cat "$gpio"/sim_gpio{0,2}/value | tr -d "\n")" = 11 ]'
echo pull-up >"$gpio/sim_gpio1/pull"
check "the emergency stop stops it, and drops the enable line" 'await "state_is stopped" && [ "$(cat "$gpio/sim_gpio0/value")" = 0 ]'
echo pull-down >"$gpio/sim_gpio1/pull"
systemctl restart edge
check "the stop outlives its cause and a restart" 'await "state_is stopped"'
check "until it is acknowledged" 'edge mode acknowledge && await "state_is automatic"'

grid_is_near() { edge status --json | grep -Eq "\"in_control\":true,\"grid_kw\":$1(\.[0-9]+)?,"; }
echo pull-up >"$gpio/sim_gpio3/pull"
check "a contact holds import to its limit" 'await "grid_is_near \"(3[0-9]|40)\""'
echo pull-down >"$gpio/sim_gpio3/pull"
check "and its end is an event" 'await "journalctl -u edge | grep -q \"limit dimmed has ended\""'

sed -i 's/^peak_kw/peek_kw/' /etc/edge/site.toml
check "a reload of a wrong site file fails, and control goes on" '! systemctl reload edge && state_is automatic'
sed -i 's/^peek_kw/peak_kw/; s/^name = "rig"/name = "renamed"/' /etc/edge/site.toml
sed -i 's/,100$/,60/' /etc/edge/plan.csv
check "a reload of a good one applies it" 'systemctl reload edge && await "edge status | grep -q renamed"'
await 'edge status --json | grep -q "\"plan_kw\":60"'

ms=$(rests_after KILL)
check "the battery rests $ms ms after SIGKILL" '[ "$ms" -gt 0 ] && [ "$ms" -le 3000 ]'
ms=$(rests_after STOP)
check "the battery rests $ms ms after SIGSTOP" '[ "$ms" -gt 0 ] && [ "$ms" -le 10000 ]'
check "control resumes unaided" 'await "state_is automatic"'
check "the journal has priorities" 'journalctl -u edge -p err -o cat | grep -q "^stopped: the emergency stop"'
check "the hardware watchdog is armed" '[ "$(cat /sys/class/watchdog/watchdog0/state)" = active ]'
edge doctor
check "doctor finds no failure, and both watchdogs" 'edge doctor >/tmp/doctor && [ "$(grep -c "^OK *watchdog" /tmp/doctor)" = 2 ]'
check "nor does it for a member of the group" 'setpriv --reuid nobody --regid edge --clear-groups edge doctor >/dev/null'

edge export >/tmp/before
cp /etc/edge/site.toml /tmp/site.toml
pid=$(systemctl show -P MainPID edge)
check "an upgrade restarts the service" 'dpkg -i upgrade.deb && await "state_is automatic" && [ "$(systemctl show -P MainPID edge)" != "$pid" ]'
check "and keeps the site file and the history" 'cmp /tmp/site.toml /etc/edge/site.toml && edge export | head -n "$(wc -l </tmp/before)" | cmp - /tmp/before'
grep VmHWM "/proc/$(systemctl show -P MainPID edge)/status"
check "the installed program runs the demo" '(cd /tmp && edge simulate --mode coordinated | grep -q "Tracking error")'

# The same devices as an agent's. It has no broker, so it holds the battery at its fallback power, which shows that it is in charge.
sed '/^\[plan\]/,/^$/d; /^\[meter\]/,/^$/d; s/^power_kw = .*/&\nfallback_kw = -7/' /tmp/site.toml >/etc/edge/site.toml
printf '[mqtt]\nbroker = "mqtt://127.0.0.1:1883"\n' >>/etc/edge/site.toml
check "the agent's unit takes over" 'systemctl start edge-agent && await "edge status | grep -q \"no setpoint from the coordinator\""'
ms=$(rests_after KILL edge-agent fallback)
check "the battery rests $ms ms after the agent's SIGKILL" '[ "$ms" -gt 0 ] && [ "$ms" -le 3000 ]'
await 'state_is fallback && battery | grep -q run'
check "removing the package stops the battery" 'dpkg -r edge-dispatch && await "battery | grep -q rest"'
check "installing it again starts what was running" 'dpkg -i package.deb && await "battery | grep -q run" && systemctl is-active edge-agent'

echo "vm: $passed passed, $failed failed"
[ "$failed" = 0 ]

#!/bin/sh
# Installs what deploy/image left in this folder. If it fails, the folder stays and the next boot tries again.
set -e
cd /var/lib/edge-first-boot
mkdir -p /etc/edge
for file in *; do
  case $file in
    package.deb | install.sh | edge-first-boot.service) ;;
    *) install -m 640 "$file" /etc/edge/ ;;
  esac
done
dpkg --force-confold -i package.deb
# Some of the files are secrets. The package has just made the group.
chgrp edge /etc/edge/*

# An agent's site file has a broker and no meter.
unit=edge.service
if ! grep -Eq '^[[:space:]]*(\[[[:space:]]*meter[[:space:]]*\]|meter[[:space:]]*[=.])' /etc/edge/site.toml; then
  unit=edge-agent.service
  systemctl disable edge.service
  systemctl enable "$unit"
fi
systemctl start --no-block "$unit"
cd /
rm -r /var/lib/edge-first-boot

#!/usr/bin/env bash
# Installs what the tests, the linters and the benchmarks need on Debian, but for the .NET SDK.
set -euo pipefail
cd "$(dirname "$0")/.."
command -v dotnet >/dev/null || { echo "Install the .NET 10 SDK first." >&2; exit 2; }

packages=(
  clang zlib1g-dev gcc-aarch64-linux-gnu libc6-dev-arm64-cross                  # Native AOT, for both architectures
  socat mbpoll python3-pymodbus python3-serial python3-serial-asyncio python3-can # peers that we did not write
  mosquitto mosquitto-clients python3-paho-mqtt python3-numpy python3-scipy chromium tzdata
  fdisk e2fsprogs xz-utils man-db                                               # the image and the package
  qemu-system-arm mmdebstrap cpio kmod make gcc                                 # the virtual machine
  shellcheck flake8 python3-cvxopt time                                         # linters and benchmarks
)
missing=()
for package in "${packages[@]}"; do
  [ "$(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null)" = installed ] || missing+=("$package")
done
as_root() { if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi; }
if [ ${#missing[@]} -gt 0 ] || [ ! -x artifacts/tools/usr/bin/promtool ]; then as_root apt-get -qq update; fi
if [ ${#missing[@]} -gt 0 ]; then
  as_root env DEBIAN_FRONTEND=noninteractive apt-get -qq install --no-install-recommends "${missing[@]}" >/dev/null
fi

# Unpacked, because installing it would start a Prometheus server.
if [ ! -x artifacts/tools/usr/bin/promtool ]; then
  mkdir -p artifacts/tools
  (cd artifacts/tools && apt-get -qq download prometheus 2>/dev/null && dpkg-deb -x prometheus_*.deb . && rm prometheus_*.deb)
fi

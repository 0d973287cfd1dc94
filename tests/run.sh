#!/usr/bin/env bash
# Runs every test: on the published x86-64 binary, and then with the arm64 package in a virtual machine.
set -euo pipefail
cd "$(dirname "$0")/.."
source tests/common.sh
tests/install.sh

dotnet build -c Release --disable-build-servers --nologo -v quiet
package=$(deploy/package.sh linux-x64)

# The tests in real time leave the processors idle, so the arm64 package is built beside them, at the lowest priority.
building=
if [ "$(id -u)" = 0 ] || [ "${CI:-}" = true ]; then
  nice -n 19 deploy/package.sh linux-arm64 >artifacts/arm64-package.txt &
  building=$!
fi
PATH=$PWD/artifacts/tools/usr/bin:$PATH EDGE_BINARY=$PWD/artifacts/linux-x64/edge EDGE_PACKAGE=$PWD/$package \
  run_tests artifacts/tests.log -showLiveOutput

if [ -n "$building" ]; then
  wait "$building"
  tests/vm/run.sh "$(cat artifacts/arm64-package.txt)" | tee artifacts/vm.log || status=1
  passed=$((passed + $(grep -c '^ok ' artifacts/vm.log || true))) failed=$((failed + $(grep -c '^FAIL ' artifacts/vm.log || true)))
else
  echo "Skipped the virtual machine: building its disk takes root."
  skipped=$((skipped + 1))
fi

report

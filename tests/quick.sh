#!/usr/bin/env bash
# Builds, and runs every test that has no Needs trait. It installs nothing, and a test that lacks a tool skips.
set -euo pipefail
cd "$(dirname "$0")/.."
source tests/common.sh

dotnet build -c Release --nologo -v quiet tests/Edge.Tests
run_tests artifacts/quick.log -trait- 'Needs=*'
report

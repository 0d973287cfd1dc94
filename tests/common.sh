# shellcheck shell=bash
# What tests/run.sh and tests/quick.sh share: running the tests, and counting them.

passed=0 failed=0 skipped=0 status=0

# Usage: run_tests LOG [OPTION...], with the options of xUnit's runner.
run_tests() {
  local log=$1
  shift
  artifacts/build/bin/Edge.Tests/release/Edge.Tests -noLogo -noColor "$@" | tee "$log" || status=1
  passed=$((passed + $(count Total "$log") - $(count Failed "$log") - $(count Skipped "$log")))
  failed=$((failed + $(count Failed "$log") + $(count Errors "$log")))
  skipped=$((skipped + $(count Skipped "$log")))
}

# Usage: count NAME LOG. A figure from the runner's summary, or 0 if it broke off before that.
count() {
  local figure
  figure=$(sed -n "s/.*$1: \([0-9]*\),.*/\1/p" "$2" | tail -n 1)
  echo "${figure:-0}"
}

# Prints the totals, and fails if a test did.
report() {
  # A run that broke off counts as a failure, even if no test got as far as failing.
  [ "$status" = 0 ] || [ "$failed" -gt 0 ] || failed=1
  [ "$skipped" = 0 ] || echo "$skipped skipped, for the reasons given above"
  echo "$passed passed, $failed failed"
  [ "$failed" = 0 ]
}

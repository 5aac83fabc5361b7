#!/usr/bin/env bash
# report_test.sh GHOST_CHECK: pins the report of a fault in the queue and its trace log, and replays it in a new
# process.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
PATH=$(cd "$(dirname "$1")" && pwd):$PATH

# shellcheck source=tests/support/golden.sh
source "$here/../support/golden.sh"

line=$(grep -n -m1 'next->prev.write(nullptr)' "$here/../../queue/algorithm.hpp" | cut -d: -f1)
report=$(ghost-check mutate dartino/scheduler --mutation drop-store --site "algorithm.hpp:$line" --reports |
  sed -n '/^error/,/^replay:/p')
expect_golden "$here/dropped_store.txt" <<<"$report"

read -r -a replay <<<"${report##*replay: }"
status=0
again=$("${replay[@]}") || status=$?
((status == 1))
diff -u <(echo "$report") <(sed -n '/^error/,/^replay:/p' <<<"$again")

{ GHOST_LOG=trace "${replay[@]}" 2>&1 >/dev/null || true; } | tail -n 36 | expect_golden "$here/dropped_store_log.txt"

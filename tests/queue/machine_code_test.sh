#!/usr/bin/env bash
# machine_code_test.sh COMPILER...: with checks off, ghost leaves the instructions of the plain code. Prints any difference.
set -euo pipefail
cd "$(dirname "$0")/../.."
object=$(mktemp)
trap 'rm -f "$object"' EXIT

instructions() {
  "$@" -std=c++20 -O2 -DNDEBUG -I. -c tests/queue/machine_code.cpp -o "$object"
  objdump -d --no-show-raw-insn "$object" | sed -n '/^Disassembly/,$p'
}
plain=$(instructions "$@" -DPLAIN)
unchecked=$(instructions "$@")
grep -q '<try_dequeue_entry>' <<<"$plain"
diff <(echo "$plain") <(echo "$unchecked")

#!/usr/bin/env bash
# With checks off, the spin lock compiles to the same instructions as one written with std::atomic.
# Usage: lock_code_test.sh ROOT COMPILER...
set -euo pipefail

root=$1
compiler=("${@:2}")
object=$(mktemp)
trap 'rm -f "$object"' EXIT

instructions() {
  "${compiler[@]}" -std=c++20 -O2 -DGHOST_CHECKS=0 "-DLOCK=$1" -I"$root" -c "$root/tests/clients/lock_code.cpp" -o "$object" &&
    objdump --disassemble "$object"
}

unchecked=$(instructions ghost::clients::spin_lock)
plain=$(instructions 'plain_lock<true>')
other=$(instructions 'plain_lock<false>')

diff <(echo "$plain") <(echo "$unchecked")
if [[ $other == "$plain" ]]; then
  echo 'the comparison cannot tell two different locks apart' >&2
  exit 1
fi

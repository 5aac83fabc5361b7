#!/usr/bin/env bash
# The package ghost-fuzz. Arguments: unedited.cpp as a program, and then "fuzzes" if that has libFuzzer in it.
set -euo pipefail
program=$(realpath "$1")
# shellcheck source=tests/fuzz/expect.sh
source "$(dirname "$0")/expect.sh"

# Each file of ordinary data gets a schedule of its own.
mkdir corpus
for n in {100..160}; do printf 'PACK%s' "$n" >"corpus/$n"; done
expect 1 'error[data-race]' "$program" reproduce corpus --no-shrink
failing=$(sed -n 's/: 7 bytes$//p' output | head -n 1)
expect 1 'the data has 4 bytes: "PACK"' "$program" reproduce "$failing" --output small
grep -q 'unedited.cpp:' output
expect 1 'error[data-race]' "$program" replay "$(sed -n 's/^replay: .* //p' output)"
expect 1 'error[data-race]' "$program" reproduce small
expect 0 'corpus/160: ' env FIXED=1 LINGER=1 GHOST_FUZZ_MEMORY=cpp20 "$program" reproduce corpus
expect 2 'takes sc or cpp20' env GHOST_FUZZ_MEMORY=tso "$program" reproduce small
[[ ${2:-} == fuzzes ]] || exit 0

expect 77 "$program reproduce FILE" "$program" -seed=1 -runs=200000 -max_len=128
for _ in {1..5}; do
  expect 77 'error[data-race]' "$program" crash-*
  expect 1 'the data has 4 bytes: "PACK"' "$program" reproduce crash-*
done

expect 0 'Done 200 runs' env FIXED=1 "$program" -seed=1 -runs=200
if grep caveat output; then exit 1; fi

# libFuzzer alone takes about 100,000 runs for this string.
expect 77 'the data has 22 bytes: "open the pod bay doors"' env FIXED=1 PASSWORD=1 "$program" -seed=1 -runs=1000
expect 70 'libFuzzer: timeout after' env FIXED=1 ENDLESS=1 "$program" -seed=1 -timeout=1
[[ -n $(find . -name 'timeout-*') ]]

# The abandoned threads have 400 MB in all.
expect 0 'Done 2000 runs' env FIXED=1 LINGER=1 "$program" corpus -seed=1 -runs=2000 -print_final_stats=1
(($(awk '/^stat::peak_rss_mb/ { print $2 }' output) < 150))

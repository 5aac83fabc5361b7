#!/usr/bin/env bash
# The harnesses as ordinary programs. Arguments: the two examples, the targets, this folder.
set -euo pipefail
example=$1 data_example=$2 targets=$3 here=$4
# shellcheck source=tests/support/golden.sh
source "$here/../support/golden.sh"
# shellcheck source=tests/fuzz/expect.sh
source "$here/expect.sh"
cp "$here/example.crash" crash

expect 1 'shrunk to' "$example" reproduce crash --output small
token=$(sed -n 's/^replay: .* //p' output)
grep -v '^replay: ' output | expect_golden "$here/example.txt"
cmp crash "$here/example.crash"
expect 1 'the account is overdrawn' "$example" replay "$token"
expect 1 "small: $(wc -c <small) bytes" "$example" reproduce small
expect 1 '"verdict":"violation"' "$example" reproduce crash --json
expect 1 'the account is overdrawn' "$example" reproduce crash --no-shrink --output same
cmp crash same

# Inputs that libFuzzer and AFL++ saved: each fails with the planted fault, and passes without.
expect 0 converted/afl.crash "$targets" convert "$here/planted_1" --output converted
for file in converted/* "$here"/planted_2/*; do
  expect 1 'the atomic postcondition does not hold' "$targets" reproduce "$file" --scenario planted/queue
  expect 0 'nothing found' "$targets" reproduce "$file"
done
expect 1 'dequeue(' env GHOST_FUZZ_SCENARIO=planted/queue "$targets" reproduce "$here/planted_2" --no-shrink
expect 0 converted/example.crash "$example" convert "$here/format_1/example.crash" --output converted
expect 1 'the account is overdrawn' "$example" reproduce converted/example.crash
expect 2 'it is there already' "$example" convert converted --output converted
expect 1 'an earlier release made the input' "$example" reproduce "$here/format_2/example.crash"

# Files of ordinary data, each of which gets a schedule of its own.
mkdir requests
for n in {10..40}; do printf 'GROW%s' "$n" >"requests/$n"; done
expect 1 'the data has 5 bytes: "GROW' "$data_example" reproduce requests
expect 1 'the buffer is large enough' "$data_example" replay "$(sed -n 's/^replay: .* //p' output | tail -n 1)"
expect 1 'the account is overdrawn' "$example" reproduce crash --trace trace.json
grep -q fetch_sub trace.json
expect 0 sampled "$targets" run fuzz/ --runs 10

: >empty
mkdir folder
expect 0 'empty: nothing found' "$example" reproduce empty
expect 2 "cannot read 'missing'" "$example" reproduce missing
expect 2 'has no files' "$example" reproduce folder
expect 2 'at most 16 MiB' "$example" reproduce <(head -c 17000000 /dev/zero)
expect 2 "no scenario is named 'other'" "$example" reproduce crash --scenario other
expect 2 'exactly one input' "$example" reproduce crash empty --output small
expect 2 "cannot write 'folder'" "$example" reproduce crash --output folder
expect 2 'exactly one input' "$example" reproduce crash empty --trace trace.json

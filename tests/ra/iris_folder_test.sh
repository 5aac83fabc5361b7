#!/usr/bin/env bash
# The vector runner reads the folder in IRIS_VECTORS, and fails on whatever is not a right answer.
# Usage: iris_folder_test.sh RUNNER
set -euo pipefail
runner=$1
IRIS_VECTORS=$(mktemp -d)
export IRIS_VECTORS
trap 'rm -r "$IRIS_VECTORS"' EXIT

fails_with() {
  if output=$("$runner") || [[ $output != *"$1"* ]]; then
    printf 'expected a failure that says "%s":\n%s\n' "$1" "$output"
    exit 1
  fi
}
vector() { printf '%s\r\n' "$1" >"$IRIS_VECTORS/frac.updates.jsonl"; }

fails_with 'no vectors in'
vector '{"id":0,"a":[[1,2]],"b":[[1,1]],"update":true,"frame":null}'
fails_with 'disagrees on update'
vector '{"id":0,"a":[[1,2]],"b":[[1,1]],"update":false,"frame":[[1,1]]}'
fails_with 'disagrees on frame'
vector '{"id":0,"a":[[1,2]]'
fails_with 'frac.updates.jsonl:1'
vector '{"id":0,"a":[[1,2]],"b":[[1,1]],"update":false,"frame":[[1,2]]}'
[[ $("$runner") == *'checked 1 vectors'* ]]
"$runner" >/dev/null
touch "$IRIS_VECTORS/unheard_of.ops.jsonl"
fails_with 'no algebra is known'

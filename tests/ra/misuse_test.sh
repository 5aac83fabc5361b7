#!/usr/bin/env bash
# An algebra with a piece missing gets one short error that names the piece.
# Usage: misuse_test.sh COMPILER [FLAG...]
set -euo pipefail
here=$(dirname "$0")
compile=("$@" -std=c++20 -fsyntax-only "-I$here/../.." -x c++ "$here/misuse.cpp.in")

"${compile[@]}"
while read -r mistake named; do
  if errors=$("${compile[@]}" "-D$mistake" 2>&1); then
    echo "$mistake compiled"
    exit 1
  fi
  if [[ $errors != *"$named"* || $(grep -c 'error:' <<<"$errors") -gt 2 || $(wc -l <<<"$errors") -gt 45 ]]; then
    printf '%s should give a short error that names %s:\n%s\n' "$mistake" "$named" "$errors"
    exit 1
  fi
done <<'CASES'
NO_EQUALITY equality
NO_COMPOSITION has_composition_operator
NO_VALIDITY has_valid_member
NO_UNIT has_unit_member
NO_RESIDUAL has_residual_or_carrier
NO_DECISION has_counter_frame_or_carrier
CASES

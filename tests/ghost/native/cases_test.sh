#!/bin/bash
# cases_test.sh GHOST_CHECK PROGRAM [PATTERN]: each case that the program lists has the outcome that it says.
set -u
check=$1
# shellcheck source=tests/ghost/native/support.sh
source "$(dirname "$0")/support.sh"

listed=$(launch '"$@"' "$2" | grep -E "${3:-}") || complain "$2 lists no cases"
while IFS=';' read -r name outcome flags pattern; do
  # These need the trap for system calls, which an emulator lacks; the last only to have no caveat.
  [[ -n ${MESON_EXE_WRAPPER:-} && $name =~ ^(pipe_through_(dprintf|streams)|flushing_all_.*|raises_a_fatal_signal|first_throw_is_late)$ ]] &&
    continue
  # shellcheck disable=SC2086 # several flags
  expect "$outcome" "$pattern" $flags -- "$2" "$name"
done <<<"$listed"
finish

#!/bin/bash
# exec_test.sh GHOST_CHECK: each token in exec_0.2.txt reaches its violation, and the token that is then printed
# replays it exactly. A line has the program's name, the kind of violation or a word of the assertion, and the token.
set -u
check=$(realpath "$1")
here=$(dirname "$(realpath "$0")")
# shellcheck source=tests/ghost/native/support.sh
source "$here/../native/support.sh"
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work" || exit

gcc -g -O1 -fsanitize=thread "$here/stored_program.c" -o stored || exit
# The tokens list the races that were tolerated by their instructions, which another compiler moves.
echo race:add_tolerated >suppressions
while read -r name ending token; do
  outcome=check-failed pattern="^[^>]*\"$ending\""
  [[ $ending =~ ^(deadlock|data-race|use-after-free)$ ]] && outcome=$ending pattern=''
  expect "$outcome" "$pattern.*replay: [^ ]* exec --replay g2:" --replay "$token" --suppressions suppressions -- ./stored "$name"
done <"$here/exec_0.2.txt"

expect gave_up 'an earlier release made the token' --replay "$(awk 'NR == 1 { print $3 }' "$here/exec_0.2.txt")" -- ./stored
finish

#!/bin/bash
# input_test.sh GHOST_CHECK: every execution reads all of its input, wherever that comes from.
set -u
check=$(realpath "$1")
here=$(dirname "$(realpath "$0")")
# shellcheck source=tests/ghost/native/support.sh
source "$here/../native/support.sh"
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work" || exit
gcc -g -w -fsanitize=thread "$here/count_lines.c" -o count || exit

# reads WHAT ARGUMENT...
reads() {
  report=$(timeout 60 "$check" exec --strategy dpor "${@:2}" 2>&1)
  [[ $report == 'exhausted after'* ]] || complain "$1"
}

reads "a pause in a pipe" --stall-limit 1 --jobs 2 -- ./count 2 < <(echo a && sleep 2.5 && echo b)
reads "much in a pipe" -- ./count 100000 < <(seq 100000)
printf 'head\na\nb\n' >in
{ read -r && reads "a file from its offset" -- ./count 2 && read -r line; } <in
[[ $line == a ]] || complain "the file's offset has moved"
reads "an inherited pipe" -- ./count 2 <(echo a && echo b) </dev/null
reads "an inherited file" -- ./count 3 /dev/fd/7 7<in </dev/null
mkfifo fifo
seq 5 >fifo &
reads "a FIFO" -- ./count 5 fifo </dev/null
exec 8<>fifo
reads "a pipe that never ends, and is not read" -- ./count -1 <fifo
finish

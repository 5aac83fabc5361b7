#!/usr/bin/env bash
# invariants_test.sh PREFIX: lock invariants in C, and the tutorial's first program, with an installed ghost.
set -u
root=$(cd "$(dirname "$0")/../.." && pwd)
# shellcheck source=tests/ghost/native/support.sh
source "$root/tests/ghost/native/support.sh"
export PKG_CONFIG_PATH=$1/lib/pkgconfig
check=$1/bin/ghost-check
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cp "$root"/docs/examples/channel.cpp "$root"/tests/ghost/invariants/stock.c "$work"
cd "$work" || exit
ulimit -c 0
read -r -a ordinary < <(pkg-config --cflags --libs ghost)
read -r -a native < <(pkg-config --cflags --libs ghost-native)
read -r -a headers < <(pkg-config --cflags ghost)

build() { "$@" || complain "$*"; }
passes() { report=$("$@" 2>&1) || complain "$* fails"; }
# aborts PATTERN COMMAND...
aborts() {
  local status=0
  report=$("${@:2}" 2>&1) || status=$?
  if ((status != 134)) || ! tr '\n' . <<<"$report" | grep -Eq -- "$1"; then complain "${*:2} has status $status, or lacks $1"; fi
}
# shows REPORT COMMAND...: the output begins as the manual shows it.
shows() {
  local pinned=$root/tests/install/reports/$1.txt
  report=$("${@:2}" 2>&1 | head -n "$(wc -l <"$pinned")" | diff - "$pinned") || complain "the report $1 has changed"
}

strict=(-std=c99 -g -Wall -Wextra -Wpedantic -Werror stock.c)
build gcc "${strict[@]}" "${ordinary[@]}" -o ordinary
build gcc "${strict[@]}" "${native[@]}" -o native
build gcc "${strict[@]}" -O2 -DNDEBUG "${headers[@]}" -pthread -o release
false_sum='false-assertion.*"s->free \+ s->used == 10" is false.*--> stock.c:25'
for program in ordinary native; do
  passes ./$program
  aborts "$false_sum" ./$program sum
done
aborts 'no-permission.*--> stock.c:37' ./native lock
expect exhausted '' -- ./native
expect false-assertion "$false_sum" -- ./native sum
expect no-permission 'stock.c:37' -- ./native lock
passes ./release sum
report=$(nm release | grep ghost) && complain "ghost is left in a release build"

build g++ -std=c++20 -g channel.cpp "${ordinary[@]}" -o channel &
build g++ -std=c++20 -g channel.cpp "${native[@]}" -o native-channel
wait
shows channel ./channel
passes ./channel clear
shows native-channel ./native-channel clear
finish

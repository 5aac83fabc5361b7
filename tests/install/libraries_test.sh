#!/usr/bin/env bash
# libraries_test.sh PREFIX: an installed ghost on small clients of Debian's libraries.
set -u
here=$(cd "$(dirname "$0")" && pwd)
# shellcheck source=tests/ghost/native/support.sh
source "$here/../ghost/native/support.sh"
check=$1/bin/ghost-check
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cp "$here"/libraries/* "$work"
cd "$work" || exit

build() {
  local compiler=(g++ -std=c++20)
  [[ $1 == *.c ]] && compiler=(gcc)
  "${compiler[@]}" -g -w -fsanitize=thread "$@" -o "${1%.*}" || complain "$1 does not build"
}
read -r -a abseil < <(pkg-config --libs absl_synchronization)
build lockfree.cpp -O1
build asio.cpp
build spdlog.cpp -DSPDLOG_FMT_EXTERNAL -lfmt
build thpool.c -I/usr/include/cthreadpool /usr/share/cthreadpool/thpool.c
build abseil.cpp "${abseil[@]}"
build openmp.c -fopenmp

for memory in sc cpp20; do
  for client in 'lockfree spsc_queue' 'lockfree queue' 'lockfree stack' 'asio strand' 'asio timer' spdlog; do
    # shellcheck disable=SC2086 # a program and its argument
    expect pass '' --memory $memory --budget 0.5 -- ./$client
  done
done
expect data-race 'race on count' -- ./asio no-strand
# The library's own faults.
expect data-race 'thpool.c:[0-9]' -- ./thpool
expect use-after-free 'thpool_destroy' --races ignore -- ./thpool
# Synchronisation that ghost cannot see.
expect data-race 'may be no fault.*libabsl_synchronization' -- ./abseil
expect gave_up 'libgomp' --stall-limit 0.5 -- ./openmp
finish

#!/bin/bash
# programs_test.sh GHOST_CHECK FLAG...: builds the programs in programs/ as their users would, with these flags, and
# expects what each one's first comment says. CC and CXX are the compilers.
set -u
check=$1
flags=("${@:2}")
here=$(dirname "$(realpath "$0")")
# shellcheck source=tests/ghost/native/support.sh
source "$here/support.sh"
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

build() {
  local compiler=("${CXX:-g++}" -std=c++20)
  [[ $1 == *.c ]] && compiler=("${CC:-gcc}")
  "${compiler[@]}" -g -w "$@" "${flags[@]}" -o "$work/program" || complain "$* does not build"
}

declare -A kinds=([assertion]=check-failed [deadlock]=deadlock [lifetime]=use-after-free [race]=data-race)
for source in "$here"/programs/*; do
  first=$(sed -n '/^\/\//!q; s,^//,,p' "$source" | tr -d '\n')
  [[ $first == *"Expect: "* ]] || complain "$source expects nothing"
  memory=sc
  [[ $first == *"Needs: weak"* ]] && memory=cpp20
  build "$source"
  if [[ $first =~ Expect:\ ([a-z]+) && ${BASH_REMATCH[1]} != pass ]]; then
    expect "${kinds[${BASH_REMATCH[1]}]}" "${source##*/}:[0-9]" --memory $memory -- "$work/program"
    grep -q FIXED "$source" || continue
    build "$source" -DFIXED
  fi
  for memory in sc cpp20; do
    expect pass '' --memory $memory --budget 0.4 -- "$work/program"
  done
done

echo '#include <thread>
int main() { std::thread([] {}).join(); }' >"$work/one_thread.cpp"
build "$work/one_thread.cpp"
expect exhausted '!statically' -- "$work/program"
build "$work/one_thread.cpp" -static-libstdc++
expect bounded 'library that is linked statically into program' -- "$work/program"
finish

#!/bin/bash
# quick_test.sh GHOST_CHECK [FILE...]: builds each small program with -g -fsanitize=thread, runs `exec` on it in an
# empty folder, and expects what its first comment says. The default is every program in this folder.
#
#   // Any words. Expect: OUTCOME.   an outcome of `expect` in ../native/support.sh
#   // Says: PATTERN                 what the report must match, or with a leading ! must not
#   // Build: FLAGS                  for the compiler
#   // Flags: FLAGS                  for ghost; a program that is to pass, or to be bounded, gets a small --budget before them
#
# If the source has the word FIXED, it must pass with -DFIXED.
set -u
check=$(realpath "$1")
here=$(dirname "$(realpath "$0")")
# shellcheck source=tests/ghost/native/support.sh
source "$here/../native/support.sh"
(($# > 1)) || set -- "$1" "$here"/*.c*
mapfile -t sources < <(realpath "${@:2}")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
export TMPDIR=$work

setting() { sed -n "/^\/\//!q; s|^// $1: ||p" "$source"; }

# try OUTCOME PATTERN [FLAG...]
try() {
  local compiler=(g++ -std=c++20) name=${source##*/} build flags budget=()
  [[ $source == *.c ]] && compiler=(gcc)
  [[ $1 == pass ]] && budget=(--budget 0.3)
  [[ $1 == bounded ]] && budget=(--budget 1)
  read -ra build < <(setting Build)
  read -ra flags < <(setting Flags)
  cd "$(mktemp -d -p "$work")" || exit
  "${compiler[@]}" -g -w -fsanitize=thread "$source" "${build[@]}" "${@:3}" -o "../${name%.*}" || complain "$name does not build"
  expect "$1" "$2" "${budget[@]}" "${flags[@]}" -- "../${name%.*}"
}

for source in "${sources[@]}"; do
  [[ $(sed -n '/^\/\//!q; s,^//,,p' "$source" | tr -d '\n') =~ Expect:\ ([a-z_-]+) ]] || complain "$source expects nothing"
  try "${BASH_REMATCH[1]:-pass}" "$(setting Says)"
  if grep -qE '^// .+ (Says|Build|Flags):' "$source"; then complain "$source has a setting inside a line"; fi
  if grep -qw FIXED "$source"; then try pass '' -DFIXED; fi
done
finish

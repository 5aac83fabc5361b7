#!/usr/bin/env bash
# compilers_test.sh GHOST_CHECK COMPILER...: programs from other versions of g++ than built ghost, with their own libraries.
# conda-forge's compilers also give each program a DT_RPATH to the real ThreadSanitizer.
set -u
check=$(realpath "$1")
native=$(cd "$(dirname "$0")/../ghost/native" && pwd)
# shellcheck source=tests/ghost/native/support.sh
source "$native/support.sh"
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

for compiler in "${@:2}"; do
  "$compiler" -std=c++20 -g -w -fsanitize=thread -pthread -I"$native/../../.." "$native"/{cases,atomic_wait_cases}.cpp \
    -o "$work/cases" || complain "$compiler does not build the cases"
  "$native/cases_test.sh" "$check" "$work/cases" || complain "the cases fail with $compiler"
  "$compiler" -std=c++17 -g -fsanitize=thread -pthread "$native/../quick/string-append.cpp" -o "$work/append"
  expect data-race 'string-append.cpp:[0-9]' -- "$work/append"
done
finish

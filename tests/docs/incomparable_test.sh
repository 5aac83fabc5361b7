#!/usr/bin/env bash
# A type that cannot be compared gets a first error that leads to the cure. Usage: incomparable_test.sh COMPILER...
set -euo pipefail
compile=("$@" -std=c++20 -fsyntax-only "-I$(dirname "$0")/../.." -x c++ -)
program='#include <ghost/ghost.hpp>
struct message { int text; EQUALITY };
const ghost::predicate sent{"sent", [](message m) { ghost::pure(m.text != 0); }};'

"${compile[@]}" '-DEQUALITY=bool operator==(const message&) const = default;' <<<"$program"
errors=$("${compile[@]}" -DEQUALITY= <<<"$program" 2>&1) && exit 1
echo "$errors"
[[ $(grep -m1 'error:' <<<"$errors") == *'must be copyable and comparable with =='* ]]

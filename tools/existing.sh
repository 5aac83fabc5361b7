# shellcheck shell=bash
# ./run existing [PREFIX]: installs ghost there or in a temporary folder, and uses it on test suites and on Debian's libraries.
set -euo pipefail
source tools/common.sh

need "${build_packages[@]}" "${clang_packages[@]}" cmake gdb "${library_packages[@]}"
(($# <= 1)) || usage_error "existing takes one prefix at most"
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
prefix=$(cd "$GHOST_CALLER_DIR" && realpath -m "${1:-$work}")
./run install "$prefix"
read -r -a native < <(PKG_CONFIG_PATH=$prefix/lib/pkgconfig pkg-config --cflags --libs ghost-native)

(tests/install/daily_test.sh "$prefix" && echo "ok: build systems, mutation and the debugger") &
tests/install/libraries_test.sh "$prefix"
echo "ok: Debian's libraries"
tests/install/invariants_test.sh "$prefix"
echo "ok: lock invariants"
CC=clang-19 CXX=clang++-19 tests/ghost/native/programs_test.sh "$prefix/bin/ghost-check" -O1 "${native[@]}"
echo "ok: the public bugs, built by clang"
wait $!

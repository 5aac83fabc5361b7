#!/usr/bin/env bash
# Builds and runs a consumer outside the checkout in each way. Those that fetch ghost use the committed HEAD.
set -euo pipefail
cd "$(dirname "$0")/../.."
root=$PWD
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
ulimit -c 0

fail() {
  echo "FAILED: $*" >&2
  exit 1
}
quietly() { "$@" >"$work/log" 2>&1 || { cat "$work/log" && fail "$*"; }; }
# reports TEXT COMMAND...: the command fails, and says TEXT.
reports() {
  # The subshell keeps bash's own word on an abort in the log.
  if ("${@:2}" || exit) >"$work/log" 2>&1 || ! grep -qF -- "$1" "$work/log"; then cat "$work/log" && fail "$*"; fi
}

# verify WAY FOLDER
verify() {
  quietly "$2/checked"
  reports 'error[no-permission]' "$2/checked" forget
  reports 'enqueue ▸ qproc' "$2/my-check" run
  quietly "$2/unchecked" forget
  if nm -C "$2/unchecked" | grep 'ghost::detail::' | grep -v all_objects_must_agree; then fail "$1 links the checker"; fi
  echo "ok: $1"
}

# verify_production WAY FOLDER
verify_production() {
  quietly "$2/production"
  if ldd "$2/production" | grep -E 'boost|fmt|spdlog|ghost'; then fail "$1 needs more than the C++ library"; fi
  echo "ok: ghost-headers through $1"
}

# with_cmake WAY FOLDER OPTION...
with_cmake() {
  quietly cmake -G Ninja -B "$2" "${@:3}"
  quietly cmake --build "$2" -j "$(getconf _NPROCESSORS_ONLN)"
  verify_production "$1" "$2"
}

verify_copies() {
  reports 'a vote was lost' "$1/tally-test"
  reports 'votes == 2' ctest --test-dir "$1" --output-on-failure
  reports 'error[data-race]' "$1/harness" reproduce CMakeLists.txt
}

quietly ./run install "$work/prefix"
quietly "$work/prefix/bin/ghost-check" list
[[ $(ls "$work/prefix/include") == ghost ]] || fail "headers outside include/ghost"
cp -r tests/install/consumer "$work/consumer"
cd "$work/consumer"

quietly "$work/prefix/bin/ghost-check" run dartino/scheduler --runs 1 --strategy random --trace "$work/trace.json"
if grep -q '"lines":{}' "$work/trace.json" || ! grep -q 'compare_exchange' "$work/trace.json"; then
  fail "the installed ghost-check shows no source"
fi
mkdir "$work/alone" && cp "$work/prefix/bin/ghost-check" "$work/alone"
quietly "$work/alone/ghost-check" run dartino/scheduler --runs 1 --strategy random --trace "$work/trace.json"
grep -q 'no source for queue/algorithm.hpp' "$work/log" || fail "a trace without source gives no warning"
echo "ok: source in the traces of the installed ghost-check"

pc() { PKG_CONFIG_PATH=$work/prefix/lib/pkgconfig pkg-config "$@"; }
read -r -a cflags < <(pc --cflags ghost)
read -r -a libs < <(pc --libs ghost-main)

# Each header that declares a public name compiles alone.
{
  grep -rlE '^namespace ghost(::(ra|pluscal|dartino|fuzz))? \{' "$work/prefix/include"
  printf '%s\n' "$work"/prefix/include/ghost/{ghost/{ghost,explore,fuzz,shim/shared_ptr},ra/ra}.hpp
} |
  xargs -P "$(getconf _NPROCESSORS_ONLN)" -I{} g++ -std=c++20 "${cflags[@]}" -fsyntax-only -include {} -x c++ /dev/null
echo "ok: each public header alone"

for compiler in g++ clang++-19; do
  out=$work/$compiler
  mkdir "$out"
  # Each mode is forced against NDEBUG here, and follows it in the other ways.
  quietly $compiler -std=c++20 -DNDEBUG -DGHOST_CHECKS=1 "${cflags[@]}" app.cpp "${libs[@]}" -o "$out/checked" &
  quietly $compiler -std=c++20 -DGHOST_CHECKS=0 "${cflags[@]}" app.cpp -o "$out/unchecked"
  quietly $compiler -std=c++20 "${cflags[@]}" scenarios.cpp "${libs[@]}" -o "$out/my-check"
  wait $!
  # The headers are quiet under a user's warnings, which lack the project's exceptions.
  quietly $compiler -std=c++20 -Wall -Wextra -Werror -fsyntax-only "${cflags[@]}" -idirafter "$root" \
    "$root/tests/docs/tutorial_test.cpp"
  verify "pkg-config with $compiler" "$out"
done

read -r -a bare < <(pc --cflags --libs ghost-headers)
for compiler in 'g++ -fno-rtti' 'clang++-19 -stdlib=libc++'; do
  # shellcheck disable=SC2086
  quietly $compiler -std=c++17 -fno-exceptions -Wall -Wextra -Wpedantic -Werror -DVOTE=1 \
    tally/{counter,production,tally}.cpp "${bare[@]}" -o "$work/production"
  verify_production "pkg-config with $compiler" "$work"
done
for flag in -std=c++14 -std=c++17 -fno-exceptions; do
  reports "ghost's checks need" g++ -std=c++20 $flag "${cflags[@]}" -fsyntax-only -include ghost/explore.hpp -x c++ /dev/null
  [[ $(grep -c ' error: ' "$work/log") == 1 ]] || fail "$flag gives more than one error"
done
echo "ok: one error where the checks cannot be compiled"

read -r -a native < <(pc --cflags ghost-native)
read -r -a native_libs < <(pc --libs ghost-native)
for file in cases sharing_cases; do
  quietly clang++-19 -std=c++20 -stdlib=libc++ -fexperimental-library -g "${native[@]}" -I"$root" \
    -c "$root/tests/ghost/native/$file.cpp" -o "$work/$file.o"
done
quietly clang++-19 -stdlib=libc++ "$work"/{cases,sharing_cases}.o "${native_libs[@]}" -o "$work/cases"
quietly "$root/tests/ghost/native/cases_test.sh" "$work/prefix/bin/ghost-check" "$work/cases"
quietly clang++-19 -stdlib=libc++ -static-libstdc++ "$work"/{cases,sharing_cases}.o "${native_libs[@]}" -o "$work/cases"
reports 'do not link the C++ library statically' "$work/cases" call_once_publishes
echo "ok: exec on a program with another C++ library than ghost's"

quietly g++ -std=c++20 "${cflags[@]}" gtest.cpp -lgtest_main -lgtest "${libs[@]}" -o "$work/gtest"
reports 'error[check-failed]' "$work/gtest"
token=$(sed -n 's/^replay: GHOST_REPLAY=\([^ ]*\).*/\1/p' "$work/log")
reports 'violation after 1 execution' env GHOST_REPLAY="$token" "$work/gtest"
echo "ok: GoogleTest, and a replay inside it"

with_cmake find_package "$work/cmake" -DCMAKE_PREFIX_PATH="$work/prefix"
verify_copies "$work/cmake"
verify find_package "$work/cmake"

with_cmake FetchContent "$work/fetch" -DGHOST_URL="file://$root" -DGHOST_TAG="$(git -C "$root" rev-parse HEAD)" \
  -DGHOST_OPTIMIZATION=0
verify_copies "$work/fetch"
verify FetchContent "$work/fetch"

without=(-DCMAKE_DISABLE_FIND_PACKAGE_{Boost,fmt,spdlog}"=ON")
with_cmake "add_subdirectory, with no dependency" "$work/subdirectory" -DGHOST_FOLDER="$root" "${without[@]}"
quietly meson setup "$work/headers-build" "$root" -Dlibrary=disabled --prefix "$work/headers"
quietly meson install -C "$work/headers-build"
with_cmake "find_package, with no library" "$work/bare" -DCMAKE_PREFIX_PATH="$work/headers" "${without[@]}"

mkdir subprojects && ln -s "$root" subprojects/ghost
printf '[wrap-file]\n[provide]\ndependency_names = ghost, ghost-main, ghost-headers\n' >subprojects/ghost.wrap
quietly env PKG_CONFIG_LIBDIR=/nonexistent CMAKE=false meson setup "$work/bare-wrap" --force-fallback-for=ghost
quietly ninja -C "$work/bare-wrap"
verify_production "Meson, with no dependency" "$work/bare-wrap"
rm -r subprojects

rm -rf "$root/build/meson-dist"
quietly meson dist -C "$root/build" --no-tests --allow-dirty --formats gztar
archive=$(echo "$root"/build/meson-dist/ghost-*.tar.gz)

# Both wraps are built at the same paths, so ccache spares the second the files that are the same.
unset CCACHE_DISABLE
export CCACHE_DIR=$work/ccache CCACHE_SLOPPINESS=include_file_mtime,include_file_ctime

# with_wrap WAY, with the wrap's first section on standard input.
with_wrap() {
  local out=$work/wrap
  mkdir -p subprojects
  {
    cat
    printf 'directory = %s\n' "$(basename "$archive" .tar.gz)"
    printf '[provide]\ndependency_names = ghost, ghost-main, ghost-headers\n'
  } >subprojects/ghost.wrap
  quietly meson setup "$out" --force-fallback-for=ghost,ghost-main
  quietly ninja -C "$out" -j "$(getconf _NPROCESSORS_ONLN)"
  [[ -z $(find "$out/subprojects" -name '*-tests' -o -name ghost-check -o -name '*scenarios.a') ]] || fail "$1 builds extras"
  verify_production "$1" "$out"
  verify "$1" "$out"
  rm -rf subprojects "$out"
}
with_wrap "a Meson wrap from git" <<END
[wrap-git]
url = file://$root
revision = head
END

mkdir -p subprojects/packagefiles
cp "$archive" subprojects/packagefiles
with_wrap "the source archive" <<END
[wrap-file]
source_filename = $(basename "$archive")
END

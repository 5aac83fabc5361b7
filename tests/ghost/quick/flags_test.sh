#!/bin/bash
# flags_test.sh GHOST_CHECK LIBRARY FLAG...: the flags of ghost-native give hooks however a project builds.
set -u
check=$(realpath "$1")
library=$(realpath "$2")
flags=("${@:3}")
here=$(dirname "$(realpath "$0")")
# shellcheck source=tests/ghost/native/support.sh
source "$here/../native/support.sh"
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work" || exit

echo '#include <pthread.h>
void work(void);
void* run(void* p) { work(); return p; }
int main(void) { pthread_t t; pthread_create(&t, 0, run, 0); run(0); pthread_join(t, 0); }' >main.c

# races BODY COMMAND...: two threads run this, which the command compiles.
races() {
  printf '#include <stdio.h>\n#include <string.h>\nchar a[64], b[64]; int n; void work(void) { %s; }\n' "$1" >work.c
  rm -f program
  "${@:2}" -g -c work.c && "$compiler" "${flags[@]}" -flto main.c work.o "$library" -o program
  expect data-race 'work.c:3' -- ./program
}

for compiler in gcc clang-19; do
  command -v $compiler >/dev/null || continue
  for body in 'memcpy(a, b, 40)' 'memset(a, 1, 40)' 'strcpy(a, "a longer text")' 'sprintf(a, "a longer text")'; do
    races "$body" $compiler -O2 "${flags[@]}"
  done
  races ++n $compiler -O2 -flto "${flags[@]}"
  races ++n $compiler -O2 "${flags[@]}" -flto=auto
  races ++n $compiler "${flags[@]}" -save-temps
  command -v ccache >/dev/null || continue
  rm -rf cache
  cached=(env -u CCACHE_DISABLE CCACHE_DIR="$work/cache" ccache)
  for _ in 1 2; do races ++n "${cached[@]}" $compiler "${flags[@]}"; done
  "${cached[@]}" --print-stats | grep -Eq '_cache_hit\s+1' || complain "ccache does not keep what $compiler makes"
done

# Each function that a compiler's headers declare for ThreadSanitizer, or for all the sanitizers, is in the library.
for compiler in gcc clang-19; do
  command -v $compiler >/dev/null || continue
  for header in "$($compiler -print-file-name=include)"/sanitizer/{[alt]san_interface,tsan_interface_atomic,common_interface_defs,allocator_interface}.h; do
    [[ -f $header ]] || continue
    missing=$($compiler -E -P -w -x c++ "$header" | grep -oP '\b__([alt]san|sanitizer)_\w+(?=\s*\()' | sort -u |
      comm -23 - <(nm -D --defined-only --format=just-symbols "$library" | sort))
    [[ -z $missing ]] || complain "ghost-native lacks $missing"
  done
done
finish

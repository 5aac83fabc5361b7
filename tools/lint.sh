# shellcheck shell=bash
# ./run lint: formatting, clang-tidy, and the checks of the scripts.
set -euo pipefail
source tools/common.sh

# clang-tidy 22 skips the system's headers, which makes it several times as fast as 19.
need clang-format-19 clang-tidy-22 shellcheck flake8 mypy git valgrind catch2 libboost-test-dev "${library_packages[@]}"
sources() { git ls-files -z --cached --others --exclude-standard -- "$@"; }

sources '*.cpp' '*.hpp' '*.c' | xargs -0 clang-format-19 --dry-run --Werror
sources run .ci/run '*.sh' | xargs -0 shellcheck -x
sources '*.py' | xargs -0 flake8
sources '*.py' | xargs -0 mypy --strict --cache-dir build/mypy
configure_sanitized
# The generated sources.
compile build-sanitize ghost/viewer/page.cpp tests/ghost/invariants/faulty_lru_cache.hpp

jobs=$(getconf _NPROCESSORS_ONLN) status=0
run-clang-tidy-22 -p build-sanitize -quiet -j "$jobs" || status=1
# A lesson's files are parts of one program, which is listed.
unlisted() { sources "$1" ':!docs/lessons' | tr '\0' '\n' | python3 tools/unlisted_sources.py build-sanitize; }
unlisted '*.cpp' | xargs -P "$jobs" -I{} clang-tidy-22 --quiet {} -- -std=c++20 -I. -DVOTE=1 -fno-access-control || status=1
unlisted '*.c' | xargs -P "$jobs" -I{} clang-tidy-22 --quiet {} -- -I. -I/usr/include/cthreadpool || status=1
exit $status

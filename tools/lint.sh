# shellcheck shell=bash
# ./run lint: formatting, clang-tidy, and the checks of the scripts.
set -euo pipefail
source tools/common.sh

need clang-format-19 clang-tidy-19 shellcheck flake8 mypy git libgtest-dev
sources() { git ls-files -z --cached --others --exclude-standard -- "$@"; }

sources '*.cpp' '*.hpp' '*.c' | xargs -0 clang-format-19 --dry-run --Werror
sources run .ci/run '*.sh' | xargs -0 shellcheck -x
sources '*.py' | xargs -0 flake8
sources '*.py' | xargs -0 mypy --strict --cache-dir build/mypy
configure_sanitized
# The one generated source.
compile build-sanitize ghost/viewer/page.cpp
# The sanitized build does not list these.
clang-tidy-19 --quiet tests/install/consumer/{,tally/}*.cpp tests/ghost/linking/*.cpp \
  tests/{queue/machine,clients/lock}_code.cpp tests/fuzz/{afl_stubs,unedited}.cpp -- -DVOTE=1 -std=c++20 -I.
clang-tidy-19 --quiet tests/ghost/native/{cases,memory_cases,state_cases,waiting_cases,explore_test,plugin}.cpp \
  tests/field/ordinary.cpp tests/bench/ordinary_bench.cpp docs/examples/*.cpp -- -std=c++20 -I. &
clang-tidy-19 --quiet tests/ghost/native/*.c tests/install/daily/*.c --
clang-tidy-19 --quiet tests/install/daily/*.cpp -- -std=c++20
wait $!
run-clang-tidy-19 -p build-sanitize -quiet -j "$(getconf _NPROCESSORS_ONLN)"

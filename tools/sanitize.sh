# shellcheck shell=bash
# ./run sanitize [--build|--all]: the tests of the runtime and the logic under ASan and UBSan. With --all it is every
# test, and the case studies on real threads under TSan.
set -euo pipefail
source tools/common.sh

[[ $* =~ ^(|--build|--all)$ ]] || usage_error "sanitize takes only --build or --all"
need parallel
configure_sanitized
# The suite `slow` repeats other tests' code many more times.
chosen=(--no-suite slow) targets=()
if [[ $* != --all ]]; then
  suites=(runtime logic linearizability)
  # The search's and the replay's tests run the same code for many minutes more.
  chosen+=("${suites[@]/#/--suite=}" --no-suite search --no-suite replay)
  mapfile -t targets < <(meson introspect build-sanitize --tests --targets | python3 tools/suite_targets.py "${suites[@]}")
fi
compile build-sanitize "${targets[@]}"
[[ $* != --build ]] || exit 0

# clang's fake stacks would make each fiber cost 15 µs, and long stack traces make each allocation slow.
ASAN_OPTIONS=detect_stack_use_after_return=0:malloc_context_size=6:quarantine_size_mb=16 \
  run_tests build-sanitize --timeout-multiplier 10 "${chosen[@]}"
[[ $* == --all ]] || exit 0

CXX=clang++-19 configure build-tsan -Db_sanitize=thread -Db_lundef=false -Doptimization=0 -Dtests=disabled
compile build-tsan ghost-check
# Real threads refuse prophecies.
mapfile -t studies < <(build-tsan/ghost-check list | awk '$1 !~ /^(snapshot|rdcss)/ { print $1 }')
TSAN_OPTIONS=halt_on_error=1 build-tsan/ghost-check run --strategy threads --runs 20 "${studies[@]}"

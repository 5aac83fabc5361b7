# shellcheck shell=bash
# ./run fuzz [TARGET] [SECONDS]: fuzzes one target or all, by default for 10 seconds each. The status is 1 if any fails.
#
# `planted` is the queue with a faulty `dequeue`. It starts from an empty corpus, and passes if the fault is found and the
# g++ build reproduces it. Corpora, crash files and logs are kept in fuzz/TARGET/ in the build folder.
#
#   FUZZER         libfuzzer, or afl
#   FUZZ_SEED      the fuzzer's seed
#   FUZZ_SANITIZE  0: optimised, in build-fuzz; 1: unoptimised, under ASan and UBSan, in build-sanitize
set -euo pipefail
source tools/common.sh

correct=(queue counter lock bag offer stack pluscal)
target=${1:-all} seconds=${2:-10}
fuzzer=${FUZZER:-libfuzzer} seed=${FUZZ_SEED:-1} sanitize=${FUZZ_SANITIZE:-0}
(($# <= 2)) || usage_error "fuzz takes a target and a number of seconds at most"
[[ $target =~ ^[a-z]+$ && " ${correct[*]} planted all table " == *" $target "* ]] ||
  usage_error "no fuzz target is called $target; there are: ${correct[*]} planted all table"
[[ $seconds =~ ^[1-9][0-9]{0,7}$ ]] || usage_error "the seconds must be a positive number, not $seconds"
[[ $seed =~ ^[1-9][0-9]{0,8}$ ]] || usage_error "FUZZ_SEED must be a positive number, not $seed"
[[ $fuzzer =~ ^(libfuzzer|afl)$ ]] || usage_error "FUZZER must be libfuzzer or afl, not $fuzzer"
[[ $sanitize =~ ^[01]$ ]] || usage_error "FUZZ_SANITIZE must be 0 or 1, not $sanitize"

if ((sanitize)) && [[ $target != table ]]; then
  build='build-sanitize'
  configure_sanitized
else
  build='build-fuzz'
  need "${clang_packages[@]}"
  CXX=clang++-19 configure $build
fi
if [[ $target == table ]]; then
  compile $build tests/fuzz/first-failure
  # libFuzzer would name each function that it reaches, which takes longer than the search.
  UBSAN_OPTIONS=symbolize=0 exec $build/tests/fuzz/first-failure
fi
[[ $fuzzer == afl ]] && need afl++

program_of() { [[ $1 == pluscal ]] && echo "tests/fuzz/$fuzzer-pluscal" || echo "tests/fuzz/$fuzzer-targets"; }

# Each of these fuzzes $program for $limit seconds in $work, and sets $crash to the input that failed, if any.
# Fake stacks would make each fiber cost 15 µs, and a large quarantine looks like a leak.
asan_options=detect_stack_use_after_return=0:quarantine_size_mb=16

with_libfuzzer() {
  local words=(-max_len=256)
  [[ $1 == pluscal ]] && words=(-max_len=4096 -dict=tests/fuzz/pluscal.dict tests/ghost/pluscal/data)
  if ASAN_OPTIONS=$asan_options "$program" "$work/corpus" "${words[@]}" -seed="$seed" -max_total_time="$limit" \
    -timeout=60 -print_final_stats=1 -artifact_prefix="$work/" >"$work/log" 2>&1; then
    summary=$(awk '/^stat::number_of_executed_units/ { n = $2 } /^stat::peak_rss_mb/ { mb = $2 }
      END { printf "%d executions, %d MB at most", n, mb }' "$work/log")
    return
  fi
  crash=$(sed -n 's/.*Test unit written to //p' "$work/log" | tail -n 1)
  summary="$(awk '/^stat::number_of_executed_units/ { print $2 }' "$work/log") executions"
  [[ -n $crash ]] || fuzzer_failed
}

with_afl() {
  local words=(-i "$work/corpus" -G 256) out
  [[ $1 == pluscal ]] && words=(-i tests/ghost/pluscal/data -G 4096 -x tests/fuzz/pluscal.dict)
  # AFL++ cannot start from nothing. This is a schedule with no holds, whose seeds it can then mutate.
  printf '\0\0\0\0\0\0\0\0\0GH3h' >"$work/corpus/zero"
  out=$(mktemp -d "$work/afl-XXXXXX")
  ASAN_OPTIONS=$asan_options:abort_on_error=1:symbolize=0:detect_leaks=0 AFL_NO_UI=1 AFL_SKIP_CPUFREQ=1 \
    AFL_NO_AFFINITY=1 AFL_BENCH_UNTIL_CRASH=1 \
    afl-fuzz "${words[@]}" -o "$out" -s "$seed" -V "$limit" -t 5000 -- "$program" >"$work/log" 2>&1 || fuzzer_failed
  crash=$(find "$out/default/crashes" "$out/default/hangs" -name 'id*' -print -quit)
  summary="$(awk '/^execs_done/ { print $3 }' "$out/default/fuzzer_stats") executions"
}

fuzzer_failed() {
  tail -n 30 "$work/log" >&2
  usage_error "the fuzzer failed; its output is in $work/log"
}

# Shrinks and reports $crash in the ordinary build. Succeeds if it is a violation there too.
reproduces() {
  configure build
  compile build tests/fuzz/fuzz-targets
  local code=0
  build/tests/fuzz/fuzz-targets reproduce --scenario "$GHOST_FUZZ_SCENARIO" "$crash" || code=$?
  ((code == 1))
}

status=0
fuzz() {
  local program work=$build/fuzz/$1 limit=$seconds crash='' summary
  program=$build/$(program_of "$1")
  export GHOST_FUZZ_SCENARIO=fuzz/$1
  if [[ $1 == planted ]]; then
    # It shows that a fault would be noticed, so it starts from nothing and gets the time that it needs.
    GHOST_FUZZ_SCENARIO=planted/queue limit=$((seconds > 600 ? seconds : 600))
    rm -rf "$work"
  fi
  mkdir -p "$work/corpus"
  if [[ $fuzzer == afl ]]; then with_afl "$1"; else with_libfuzzer "$1"; fi

  if [[ -z $crash ]]; then
    echo "$1: nothing found in $summary"
    [[ $1 != planted ]] || status=1
  elif [[ $1 == planted ]]; then
    echo "planted: found, as it should be, after $summary"
    reproduces || status=1
  else
    echo "$1: $crash fails, after $summary; the fuzzer's output is in $work/log"
    status=1
    # What only a sanitizer sees is in the log alone.
    if [[ $1 == pluscal ]] || ! reproduces; then tail -n 60 "$work/log"; fi
  fi
}

chosen=("$target")
[[ $target == all ]] && chosen=("${correct[@]}" planted)
mapfile -t programs < <(for name in "${chosen[@]}"; do program_of "$name"; done | sort -u)
compile $build "${programs[@]}"
for name in "${chosen[@]}"; do fuzz "$name"; done
exit $status

# shellcheck shell=bash
# ./run bench [--json]: measures ghost beside its peers. docs/performance.md says how.
# A JSON line has `measure`, `unit`, `value` and, where they apply, `peer`, `peer_value`, `ratio`, `target` and `met`.
set -euo pipefail
shopt -s inherit_errexit
source tools/common.sh
export LC_ALL=C

json=
[[ $* == --json ]] && json=1
[[ $# == 0 || -n $json ]] || usage_error "bench takes only --json"
need time valgrind
configure build
bin=build/tests/bench
compile build ghost-check tests/bench/{ghost,instructions,long,needles,ordinary,searches,plain,tsan,relacy}-bench \
  tests/bench/{,native-,tsan-}lock-bench

median() { sort -g | awk '{ line[NR] = $0 } END { print line[int((NR + 1) / 2)] }'; }
repeat() { for _ in 1 2 3 4 5; do "$@"; done | median; }

# row MEASURE UNIT VALUE PEER PEER_VALUE TARGET: the target, such as ">=1.5", is on the ratio, or with no peer on the value.
row() {
  awk -v json="$json" -v measure="$1" -v unit="$2" -v value="$3" -v peer="$4" -v other="$5" -v target="$6" 'BEGIN {
    judged = peer == "" ? value : value / other
    bound = substr(target, 3) + 0
    met = target == "" ? "" : (substr(target, 1, 1) == ">" ? judged >= bound : judged <= bound) ? "true" : "false"
    if (json) {
      printf "{\"measure\":\"%s\",\"unit\":\"%s\",\"value\":%.6g", measure, unit, value
      if (peer != "") printf ",\"peer\":\"%s\",\"peer_value\":%.6g,\"ratio\":%.4g", peer, other, judged
      if (target != "") printf ",\"target\":\"%s\",\"met\":%s", target, met
      print "}"
    } else {
      against = peer == "" ? "" : sprintf("%7.3f x %s (%.4g)", judged, peer, other)
      printf "%-38s %10.4g %-13s %-40s %-8s %s\n", measure, value, unit, against, target, met == "false" ? "missed" : ""
    }
  }'
}

# versus MEASURE UNIT PEER TARGET "COMMAND" "PEER COMMAND": the two alternate, so that noise falls on both.
# It sets last_value and last_ratio.
versus() {
  local ours=() theirs=()
  for _ in 1 2 3 4 5; do
    ours+=("$($5)")
    theirs+=("$($6)")
  done
  local peer_value
  last_value=$(printf '%s\n' "${ours[@]}" | median)
  peer_value=$(printf '%s\n' "${theirs[@]}" | median)
  last_ratio=$(awk "BEGIN { print $last_value / $peer_value }")
  row "$1" "$2" "$last_value" "$3" "$peer_value" "$4"
}

# instructions MEASURE [PROGRAM]: how many one piece of that work takes.
instructions() {
  valgrind --tool=callgrind --instr-atstart=no --callgrind-out-file=/dev/null "$bin/${2:-instructions}-bench" "$1" 2>&1 |
    awk '/Collected/ { total = $NF } /^[0-9]+$/ { times = $1 } END { print total / times }'
}

compile_seconds() {
  local TIMEFORMAT='%U %S'
  { time g++ -std=c++20 -O2 -I. "${@:2}" -c "tests/bench/$1.cpp" -o /dev/null; } 2>&1 | awk '{ print $1 + $2 }'
}

exec_rate() {
  build/ghost-check exec --strategy random --memory sc --runs 100000 --json -- $bin/ordinary-bench "$1" |
    sed 's/.*"executions":\([0-9]*\),"seconds":\([0-9.]*\).*/\1 \2/' | awk '{ print $1 / $2 }'
}
rerun_rate() {
  local TIMEFORMAT=%R
  { time for _ in {1..20}; do $bin/ordinary-bench "$1"; done; } 2>&1 | awk '{ print 20 / $1 }'
}
exec_kilobytes() {
  { command time -f %M build/ghost-check exec --strategy random --runs "$1" -- $bin/ordinary-bench 3 >/dev/null; } 2>&1
}

# resources FORMAT COMMAND...: the sum of what `time` prints for it. The command must succeed.
resources() { { command time -f "$1" "${@:2}" >/dev/null; } 2>&1 | awk 'END { print $1 + $2 }'; }
long_resources() { resources "$1" "${@:4}" $bin/long-bench "$2" "$3"; }
long_seconds() { long_resources '%U %S' "$@"; }
long_kilobytes() { long_resources %M "$@"; }

once='build/ghost-check exec --strategy random --memory sc --runs 1 --'
ratios=()
for w in compute readers churn locked atomics allocate pool; do
  versus "one execution, $w" "CPU s" TSan '<=1' "long_seconds $w 30 $once" "long_seconds $w 30"
  ratios+=("$last_ratio")
  # shellcheck disable=SC2086 # several words
  row "its peak memory" KiB "$(long_kilobytes $w 30 $once)" TSan "$(long_kilobytes $w 30)" '<=2'
  # shellcheck disable=SC2086
  row "ten times the work" "CPU s" "$(long_seconds $w 300 $once)" "the same" "$last_value" '<=12'
done
versus "ten times as many freed blocks" "CPU s" "the same" '<=12' "long_seconds frees 100 $once" "long_seconds frees 10 $once"
row "one execution, geometric mean" "x TSan" "$(printf '%s\n' "${ratios[@]}" | awk '{ sum += log($1) } END { print exp(sum / NR) }')" '' '' '<=0.5'
for w in 1 2 3 4; do versus "exec, W$w" executions/s "TSan, run again" '>=1000' "exec_rate $w" "rerun_rate $w"; done
row "exec, memory after a million" KiB "$(exec_kilobytes 1000000)" "after 10,000" "$(exec_kilobytes 10000)" '<=1.05'
for w in 1 2 3 4; do
  versus "random, W$w" executions/s Relacy '>=1' "$bin/ghost-bench random $w" "$bin/relacy-bench $w"
done
versus "random, W3, full spec" executions/s "Relacy, no spec" '>=0.125' "$bin/ghost-bench random 5" "$bin/relacy-bench 3"
for w in 1 2 3 4; do row "dpor, W$w" s "$(repeat $bin/ghost-bench exhaust $w)" '' '' '<=0.3'; done
row "dpor, W3, full spec" s "$(repeat $bin/ghost-bench exhaust 5)" '' '' ''
row "dpor, lastzero(15)" s "$(repeat $bin/ghost-bench lastzero 15)" '' '' '<=2'
for n in 1 2; do
  row "threads=$n, checks off" ns "$(repeat $bin/plain-bench $n)" '' '' ''
  versus "threads=$n, races, no spec" ns TSan '<=1' "$bin/ghost-bench races $n" "$bin/tsan-bench $n"
  versus "threads=$n, full spec" ns TSan '<=8' "$bin/ghost-bench spec $n" "$bin/tsan-bench $n"
done
versus "two threads, a queue each" ns "one thread" '<=0.67' "$bin/ghost-bench apart 2" "$bin/ghost-bench apart 1"
row "dequeue and enqueue, full spec" instructions "$(instructions rotate)" '' '' '<=60000'
row "the same in a queue of 100,000" instructions "$(instructions rotate-long)" "queue of 10" "$(instructions rotate)" '<=1.7'
row "a step under an invariant" instructions "$(instructions step)" '' '' '<=800'
row "the same with a ghost variable" instructions "$(instructions update)" '' '' ''
row "random, W3, full spec" instructions "$(instructions execution)" '' '' '<=150000'
versus "full spec, queue of 100,000" ns "queue of 10" '<=1.7' "$bin/ghost-bench length 100000" "$bin/ghost-bench length 10"
row "memory, 10,000 queued" bytes/process "$($bin/ghost-bench bytes 10000)" '' '' '<=2560'
row "memory, 100,000 queued" bytes/process "$($bin/ghost-bench bytes 100000)" '' '' '<=2560'
row "memory after 10 million operations" "x at 100,000" "$($bin/ghost-bench growth 10000000)" '' '' '<=1.01'
row "lock invariant, no hooks" instructions \
  "$(awk "BEGIN { print $(instructions checked lock) - $(instructions unchecked lock) }")" '' '' '<=100'
versus "the same, beside another thread" ns alone '<=1.1' "$bin/lock-bench apart" "$bin/lock-bench alone"
versus "lock invariant, native" ns "predicate under TSan" '<=2' "$bin/native-lock-bench section" "$bin/tsan-lock-bench section"
row "the same, in a section that reads" checks "$($bin/native-lock-bench readers)" '' '' '<=0'
row "its memory after 10 million sections" "x at 100,000" "$($bin/native-lock-bench growth)" '' '' '<=1.01'
row "checks off, machine code" "lines differ" "$(tests/queue/machine_code_test.sh g++ | grep -c '^[<>]' || true)" '' '' '<=0'
row "compile a small spec" s "$(repeat compile_seconds small_spec)" '' '' '<=3'
versus "compile it with checks off" s "std headers" '<=1.2' "compile_seconds small_spec -DNDEBUG" "compile_seconds std_headers"
$bin/searches-bench "$@"
$bin/needles-bench "$@"

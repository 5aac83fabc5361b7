#!/usr/bin/env bash
# The command line, as a user sees it. Usage: cli_test.sh PROGRAM
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
# shellcheck source=tests/support/golden.sh
source "$here/../../support/golden.sh"
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
ln -s "$(realpath "$1")" "$work/ghost-check"
cd "$work"
PATH=$work:$PATH

fail() {
  echo "line ${BASH_LINENO[-2]}: $1"
  cat out
  exit 1
}
# exits STATUS COMMAND...: runs it, with its output in the file "out".
exits() {
  local status=0
  "${@:2}" >out 2>&1 || status=$?
  ((status == $1)) || fail "exit status $status, not $1"
}
says() { grep -qE -- "$1" out || fail "nothing matches $1"; }
total() { grep -o "\"$1\":[0-9]*" out | awk -F: '{ sum += $2 } END { print sum }'; }
traces() { (($(total executions) - $(total redundant) == $1)) || fail "not $1 traces"; }
# replays [FLAG...]: the command printed in "out" gives the same report, which is left in the file "report".
replays() {
  local command
  read -ra command < <(sed -n 's/^replay: //p' out)
  sed -n '/^error/,/^replay/p' out >report
  exits 1 "${command[@]}" "$@"
  sed -n '/^error/,/^replay/p' out | diff report -
}

exits 0 ghost-check list
says '^message/release +a flag publishes a cell$'
exits 0 ghost-check run message/release count/7
says '^count/7 +dpor +sc +exhausted +5040 '
exits 0 ghost-check run message/release --strategy pct --memory cpp20 --runs 7 --seed 3 --audit --json
says '^\{"scenario":"message/release","verdict":"sampled","executions":7,"seconds":[0-9.e-]+,"violation":null,'
exits 0 ghost-check run count/20 --strategy auto --budget 0.05 --jobs 2
exits 1 ghost-check run message/relaxed --strategy hold
exits 0 ghost-check run message/release --strategy threads --runs 3
exits 0 ghost-check run message/release --uncovered
says '^uncovered: ready, made at'

# The printed command gives the same report in a new process.
exits 1 ghost-check run message
replays --trace trace.json
expect_golden "$here/report.txt" <report
for part in '"version":1' '"threads":["main","thread1"]' '"steps":[{"action":"start thread1"'; do
  grep -qF "$part" trace.json || fail "the trace lacks $part"
done

# A stored token of format 1. Every later release must replay it, so it is never made again.
exits 1 ghost-check replay g1:message/relaxed:002110102Gor9z --json
says '"kind":"data-race"'
says '"caveats":\[\]'

# A new process also repeats a failure that needs an address to be reused, wherever the heap is.
exits 1 ghost-check run aba
says 'the address came back'
replays

exits 0 ghost-check mutate message/release
expect_golden "$here/mutants.txt" <out
exits 0 ghost-check mutate message/release --json --mutation drop-store --mutation split-rmw
says '^\{"scenario":"message/release","mutation":"drop-store","site":"tests/ghost/cli/scenarios.cpp:[0-9]+","caught":true,'
(($(wc -l <out) == 2)) || fail "not two mutants"
exits 1 ghost-check mutate message/relaxed

exits 1 ghost-check run label
says 'load "\\x1b\[2J\\n'
exits 1 ghost-check run label --json --trace trace.json
grep -qF 'load \"\u001b[2J\n' trace.json

exits 0 ghost-check run count/7 --jobs 3 --json
says '"verdict":"exhausted"'
traces 5040
exits 1 ghost-check run message/relaxed --jobs 2
says 'release on the store at .* would order them'
if command -v parallel >/dev/null; then
  exits 0 bash "$here/shards.sh"
  traces 5040
  exits 0 parallel ghost-check run count/7 --json --shard {}/2 --jobs {} ::: 1 2
  traces 5040
else
  echo "GNU parallel is missing, so its recipe is not tested"
fi

exits 3 ghost-check run count/20 --time-limit 0.1
says 'the time limit was reached'
for jobs in 1 2; do
  exits 3 timeout --preserve-status --foreground -s INT 1 ghost-check run count/20 --jobs $jobs
  says '^gave_up after [0-9]+ executions .*interrupted'
done

for bad in '' nonsense 'run nothing' 'run --strategy best' 'run --runs -1' 'run --runs 0' 'run --budget 0' 'run --shard 3/2' \
  'run --stall-limit -1' 'mutate message/release --site nowhere' \
  'run --shard 3' 'run --jobs 0' 'run message --trace t.json' 'run label --trace missing/t.json' \
  'run --strategy threads --memory cpp20' 'replay g1:x:00' 'replay g9:x:00' replay mutate; do
  read -ra words <<<"$bad"
  exits 2 ghost-check "${words[@]}"
  says .
done

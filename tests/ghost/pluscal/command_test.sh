#!/usr/bin/env bash
# The `pluscal` command: its output and exit statuses. Usage: command_test.sh GHOST-CHECK
set -uo pipefail
ghost_check=$(realpath "$1")
cd "$(dirname "$0")/data" || exit
failures=0

# expect STATUS TEXT ARGUMENTS...
expect() {
  local output status
  output=$("$ghost_check" pluscal "${@:3}" 2>&1)
  status=$?
  [[ $status == "$1" && $output == *"$2"* ]] && return
  printf 'pluscal %s\nwanted status %s and: %s\nfound status %s and: %s\n\n' "${*:3}" "$1" "$2" "$status" "$output"
  failures=$((failures + 1))
}

expect 0 'exhausted: no violation in 57 distinct states' BoundedBuffer.tla -D N=2 --invariant Bounded
expect 0 '{"verdict":"exhausted","distinct_states":57,' -D 'N = Len(<<1, 2>>)' --invariant Bounded BoundedBuffer.tla --json
expect 0 '57 distinct states' BoundedBuffer.tla '-DN=[a |-> 2, b |-> 0].a' --invariant '[i \in {1}, j \in {2} |-> TRUE][1, 2]'
expect 0 'caveat: no invariant was checked' TwoLocks.tla -D N=3 --allow-deadlock
expect 1 "$(cat ../two_locks.txt)" TwoLocks.tla -D N=3
expect 1 '"violation":{"kind":"deadlock"' TwoLocks.tla -D N=3 --json
expect 1 '{"number":18,"process":"Proc[' FastMutexNoWait.tla -D N=2 --invariant TRUE --invariant Exclusion --json
expect 3 'gave_up: passed the limit of 10 states' BoundedBuffer.tla -D N=2 --max-states 10
expect 3 '{"verdict":"gave_up"' BoundedBuffer.tla -D N=2 --max-states 10 --json
expect 2 "BoundedBuffer.tla:4:17: the constant \`N\` has no value" BoundedBuffer.tla
expect 2 'expected a boolean' BoundedBuffer.tla -D N=2 --invariant '[a |-> 1, b |-> 2]'
expect 2 '-D takes NAME=VALUE' BoundedBuffer.tla -D N
expect 2 '--max-states takes a number' BoundedBuffer.tla -D N=2 --max-states 0
expect 2 'Missing.tla: cannot be read' Missing.tla
expect 2 'FILE is required'

expect 0 "$(cat ../tickets.txt)" MCTickets.tla
expect 0 '"model_values":["Nobody","ann","bob","cy"],"config":"MCTickets.cfg"' MCTickets.tla --json
expect 0 '"caveats":["MCTickets.cfg:9:10: PROPERTY Served was not checked' MCTickets.tla --json
expect 0 'in 5 distinct states' MCTickets.tla --config MCTickets.cfg -D Max=2
expect 1 'the invariant next < 3 is false' MCTickets.tla --config MCTickets.cfg --invariant 'next < 3'
expect 3 'caveat: MCTickets.cfg: this file was not used' MCTickets.tla -D 'Clients={a}' -D Nobody=0 --max-states 9
expect 2 "$(cat ../tickets_unset.txt)" Tickets.tla
expect 2 'No.cfg: cannot be read' MCTickets.tla --config No.cfg
elsewhere=$(mktemp -d)
trap 'rm -r "$elsewhere"' EXIT
cp MCTickets.* "$elsewhere"
expect 2 "MCTickets.tla:2:9: the module \`Tickets\` was not found" "$elsewhere/MCTickets.tla"
expect 0 'in 9 distinct states' -I no/such -I . "$elsewhere/MCTickets.tla"
exit $((failures > 0))

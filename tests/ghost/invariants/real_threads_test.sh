#!/bin/bash
# real_threads_test.sh PROGRAM BUILD: each case that the program lists has its outcome when it runs by itself. BUILD is `native` or
# `ordinary`. An ordinary build has no hooks, so it passes the cases that only they can catch, and leaves out those named `hooks_`.
# Real threads leave out those named `explorer_`, and refuse those named `hooks_need_the_explorer_`.
set -u
# shellcheck source=tests/ghost/native/support.sh
source "$(dirname "$0")/../native/support.sh"
ulimit -c 0

listed=$(launch '"$@"' "$1") || complain "$1 lists no cases"
while IFS=';' read -r name outcome _ pattern; do
  [[ $name == explorer_* || ($2 == ordinary && $name == hooks_*) ]] && continue
  [[ $2 == ordinary && $outcome == no-permission ]] && outcome=pass
  [[ $name == hooks_need_the_explorer_* ]] && outcome=misuse pattern='on real threads'
  status=0
  report=$(launch '"$@"' "$1" "$name" 2>&1 </dev/null) || status=$?
  if [[ $outcome == pass || $outcome == exhausted ]]; then
    [[ $status == 0 && -z $report ]] || complain "$name does not pass, and has status $status"
  elif ((status != 134)) || ! tr '\n' . <<<"$report" | grep -Eq -- "error\[$outcome\]"; then
    complain "$name is not $outcome, and has status $status"
  elif ! tr '\n' . <<<"$report" | grep -Eq -- "$pattern"; then
    complain "$name does not say $pattern"
  fi
done <<<"$listed"
finish

#!/usr/bin/env bash
# readme_test.sh HOME: runs the README's shell commands in their order, with that folder as the home, and expects the
# reports that the README shows. ghost is left installed in HOME/ghost.
set -euo pipefail
cd "$(dirname "$0")/../.."
source tools/common.sh
reports=$PWD/tests/install/reports home=$1 shown=0

# shellcheck disable=SC2016 # the backquotes are Markdown's
mapfile -t commands < <(sed -n '/^```sh$/,/^```$/{/^```/!p}' README.md)
for command in "${commands[@]}"; do
  command=${command//\~/$home}
  expected=$reports/${command##*./}.txt
  if [[ $command == ./run* ]]; then
    # Once the tests are built, an install that forgot a target would still work. So one comes before them.
    [[ $command != './run test'* ]] || stage ./run install "$home/ghost"
    stage eval "$command"
  elif [[ -f $expected ]]; then
    report=$(ulimit -c 0 && eval "$command" 2>&1) && usage_error "$command finds no fault"
    diff <(head -n "$(wc -l <"$expected")" <<<"$report") "$expected"
    ((++shown))
  else
    eval "$command"
  fi
done
((shown == 2)) || usage_error "the README no longer shows its two reports"
echo "ok: the README's commands give its reports"

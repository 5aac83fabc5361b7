#!/usr/bin/env bash
# readme_test.sh HOME: runs the README's shell commands in their order, with that folder as the home, and expects the
# report that the README shows. ghost is left installed in HOME/ghost.
set -euo pipefail
cd "$(dirname "$0")/../.."
source tools/common.sh
root=$PWD home=$1

# The program is saved in the home, and the commands that do not begin with ./run are typed there.
cp tests/ghost/native/programs/realbug-readerwriterqueue-171.cpp "$home/size.cpp"
# shellcheck disable=SC2016 # the backquotes are Markdown's
mapfile -t commands < <(sed -n '/^```sh$/,/^```$/{/^```/!p}' README.md)
for command in "${commands[@]}"; do
  command=${command//\~/$home}
  if [[ $command == ./run* ]]; then
    # Once the tests are built, an install that forgot a target would still work. So one comes before them.
    [[ $command != './run test'* ]] || stage ./run install "$home/ghost"
    stage eval "$command"
  elif [[ $command == 'ghost-check exec'* ]]; then
    status=0
    report=$(cd "$home" && eval "$command") || status=$?
    expected=$root/tests/install/reports/size.txt
    diff <(head -n "$(wc -l <"$expected")" <<<"$report") "$expected"
    ((status == 1))
    echo "ok: the README's commands give its report"
    exit
  else
    (cd "$home" && eval "$command")
  fi
done
usage_error "the README no longer shows ghost-check exec"

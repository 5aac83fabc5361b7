#!/bin/bash
# calls_test.sh GHOST_CHECK [PATTERN]: each case has the outcome that it says, and leaves no file. One that is to pass
# also passes on the real kernel. All of that holds with a seccomp filter in place of syscall user dispatch too.
set -u
check=$(realpath "$1")
here=$(dirname "$(realpath "$0")")
# shellcheck source=tests/ghost/native/support.sh
source "$here/../native/support.sh"
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

gcc -g -w -fsanitize=thread "$here"/*cases.c -o "$work/cases" && gcc -w "$here"/*cases.c -o "$work/cases-real" &&
  gcc "$here/without_dispatch.c" -o "$work/without-dispatch" || exit

listed=$("$work/cases-real" | grep -E "${2:-}") || complain "no case is listed"
while IFS=';' read -r name outcome flags pattern; do
  cd "$(mktemp -d -p "$work")" || exit
  # shellcheck disable=SC2086 # several flags
  expect "$outcome" "$pattern" $flags -- ../cases "$name"
  [[ -z $(ls -A) ]] || complain "$name leaves $(ls -A)"
  [[ $outcome =~ pass|exhausted|bounded ]] || continue
  report=$(timeout 20 ../cases-real "$name" 2>&1 </dev/null) || complain "$name fails on the real kernel"
done <<<"$listed"

cd "$(mktemp -d -p "$work")" || exit
for name in each_execution_starts_from_the_same_files cancel_runs_the_clean_up own_fault_is_handled parent_and_child_talk; do
  report=$(../without-dispatch "$check" exec --strategy dpor -- ../cases "$name" 2>&1) || complain "$name fails under the filter"
  [[ $report == 'exhausted after'* && $report != *'cannot trap'* && -z $(ls -A) ]] || complain "the filter does not serve $name"
done
# The program sees the user's variables, and not those by which ghost's runtime is loaded.
echo 'int main() { return getenv("LD_PRELOAD") || getenv("LD_BIND_NOW") || strcmp(getenv("LD_LIBRARY_PATH"), "/mine"); }' |
  gcc -g -fsanitize=thread -include stdlib.h -include string.h -x c - -o ../variables || exit
LD_LIBRARY_PATH=/mine expect exhausted '' -- ../variables
report=$(../without-dispatch --nor-filter "$check" exec --strategy dpor -- ../cases duplicate_is_the_same_object 2>&1)
[[ $report == 'note: this kernel or emulator cannot trap'*'bounded after'* ]] || complain "ghost does not say that it has no trap"
finish

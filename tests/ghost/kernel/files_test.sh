#!/bin/bash
# files_test.sh GHOST_CHECK [SEEDS]: the private view answers as the kernel does, and the real files never change.
set -u
check=$(realpath "$1")
here=$(dirname "$(realpath "$0")")
# shellcheck source=tests/ghost/native/support.sh
source "$here/../native/support.sh"
work=$(mktemp -d)
trap 'chmod -R u+w "$work"; rm -rf "$work"' EXIT
cd "$work" || exit
export TMPDIR=$work/scratch
mkdir scratch
gcc -w "$here/random_calls.c" -o real && gcc -g -w -fsanitize=thread "$here/random_calls.c" -o random-calls &&
  gcc -g -w -fsanitize=thread "$here/compress.c" -o compress || exit

# A link leads at most to a sibling, so the calls stay within the folder that is two above theirs.
fill() {
  mkdir -p "$1/around/work/d/e" && cd "$1/around/work" || exit
  echo first >a && echo second >d/b && ln a d/a && ln -s d l
}
state() { find "$work/$1" -printf '%p %y %m %s %n %T@ %C@ %l\n' -type f -exec md5sum {} + | sort; }

fill mine
before=$(state mine)
for ((seed = 1; seed <= ${2:-40}; ++seed)); do
  (fill "$work/$seed" && "$work/real" $seed >"$work/answers")
  expect exhausted '' --strategy dpor -- "$work/random-calls" $seed "$work/answers"
  ((seed % 8 == 0)) || continue
  "$check" exec --runs 100000000 -- "$work/random-calls" $seed "$work/answers" >/dev/null 2>&1 &
  sleep "0.$((seed * 37 % 25 + 10))"
  kill -KILL $! && wait $! 2>/dev/null
done
[[ $(state mine) == "$before" ]] || complain "the real files have changed: $(diff <(echo "$before") <(state mine))"
for _ in {1..50}; do [[ -z $(ls -A "$TMPDIR") ]] || sleep 0.1; done
[[ -z $(ls -A "$TMPDIR") ]] || complain "a scratch folder is left"

mkdir "$work/gzip" && cd "$work/gzip" || exit
echo precious >in
expect exhausted '' --strategy dpor --jobs 2 --keep-files "$work/kept" -- ../compress
[[ $(ls -A) == in && $(cat in) == precious ]] || complain "the input has changed"
[[ $(ls -A ../kept) == in.z && $(cat ../kept/in.z) == precious ]] || complain "--keep-files has not kept the output"
expect refused 'is not empty' --keep-files "$work/kept" -- ../compress
expect check-failed '' --keep-files "$work/failed" -- ../compress fails
[[ -f ../failed/in.z ]] || complain "--keep-files has not kept what the failing execution wrote"

# What another process appends during the search stays.
"$check" exec --runs 1000000000 --time-limit 1 -- ../compress appends >/dev/null &
sleep 0.4 && echo more >>in
wait
[[ $(cat in) == $'precious\nmore' ]] || complain "an append was lost"

truncate -s 2G in
expect gave_up 'changes "[^"]*/in", .* limit of 1 GiB' -- ../compress appends
finish

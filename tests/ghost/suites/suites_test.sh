#!/bin/bash
# suites_test.sh GHOST_CHECK PART: `exec` as a CI job uses it. The part is one of the functions below.
# shellcheck disable=SC2317 # the part is called by its name
set -u
check=$(realpath "$1")
here=$(dirname "$(realpath "$0")")
# shellcheck source=tests/ghost/native/support.sh
source "$here/../native/support.sh"
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cp "$here"/* "$work"
cd "$work" || exit

build() { "$@" -g1 -w -fsanitize=thread || exit; }

# rows EXPECTED ARGUMENT...: the names and verdicts under --each-test, where every passing verdict is `ok`.
rows() {
  report=$("$check" exec --each-test --json --budget 0.3 "${@:2}" 2>&1)
  local found
  found=$(jq -rs 'map(.scenario + ":" + (.verdict | sub("exhausted|bounded|sampled"; "ok"))) | join(" ")' <<<"$report")
  [[ $found == "$1" ]] || complain "${*:2} has the rows '$found', and not '$1'"
  # Each failure replays, with the test's own arguments and environment.
  while read -r command; do
    says 1 'violation after 1 execution' bash -c "$command"
  done < <(jq -r 'select(.violation).replay' <<<"$report")
}

googletest() {
  # CTest, with no edit of the project.
  says 0 '' cmake -G Ninja -B b -DCMAKE_{C,CXX}_FLAGS='-g1 -fsanitize=thread' "-DCMAKE_CROSSCOMPILING_EMULATOR=$check;exec;--"
  says 0 '' cmake --build b
  says 8 'Sound [. ]*Passed.*Flaky [. ]*\*+Failed.*Skipped [. ]*\*+Skipped.*speaks [. ]*Passed.*skips [. ]*\*+Skipped' \
    ctest --test-dir b -R 'Counter|Skipped|^s'
  ln -s b/suite t

  local all='Counter.Sound:ok Counter.Flaky:violation Plain.Skipped:skipped Plain.Leaves:ok'
  all+=' Named/unsigned int.IsSmall:ok Named/a-b.IsSmall:ok Named/a:b.IsSmall:violation'
  rows "$all" --junit out.xml -- ./t
  says 0 '^7 2 1 1' xmllint --xpath 'concat(count(//testcase), " ", count(//failure), " ", count(//skipped), " ", /*/@skipped)' out.xml
  touch stale.log
  rows "$all" --jobs 3 -- ./t --gtest_color=yes
  rm stale.log || complain "listing the tests has removed a real file"
  rows 'Counter.DISABLED_Broken:violation' -- ./t '--gtest_filter=*Broken' --gtest_also_run_disabled_tests
  for style in fast threadsafe; do
    rows 'DISABLED_SomeDeathTest.Dies:ok DISABLED_SomeDeathTest.Survives:violation' \
      -- ./t '--gtest_filter=*Death*' --gtest_also_run_disabled_tests --gtest_death_test_style="$style"
  done
  GTEST_ALSO_RUN_DISABLED_TESTS=1 GTEST_FILTER='Counter.*-*y' rows 'Counter.Sound:ok Counter.DISABLED_Broken:violation' -- ./t
  GTEST_TOTAL_SHARDS=3 GTEST_SHARD_INDEX=0 rows 'Counter.Sound:ok Plain.Leaves:ok Named/a:b.IsSmall:violation' -- ./t
  GTEST_TOTAL_SHARDS=3 GTEST_SHARD_INDEX=1 rows 'Counter.Flaky:violation Named/unsigned int.IsSmall:ok' -- ./t
  GTEST_TOTAL_SHARDS=9 GTEST_SHARD_INDEX=8 says 0 '' "$check" exec --each-test -- ./t
  OWN_FILTER=1 rows 'Counter.Sound:gave_up Plain.Skipped:gave_up' -- ./t
  says 0 'cannot confirm that this test ran' "$check" exec --each-test -- ./t --gtest_filter=Plain.Leaves
  says 0 'not today.*skipped: ' "$check" exec -- ./t --gtest_filter=Plain.Skipped
  expect check-failed 'Expected equality.*--> [^ ]*googletest.cpp:11' -- ./t --gtest_filter=Counter.Flaky
  expect exhausted '!RUN' -- ./t --gtest_filter=Counter.Sound
  expect refused 'selects no test' -- ./t '--gtest_filter=Mistyped.*'
  expect refused 'selects no test' --each-test -- ./t '--gtest_filter=*Broken'
}

doctest() {
  build g++ doctest.cpp -o t
  local odd=$'two\nlines, <oddly> \'named\'*'
  rows "sound:ok Sound:violation $odd:ok flaky:violation" -- ./t
  rows 'sound:ok Sound:violation' -- ./t '-tc=s*'
  rows 'Sound:violation skipped:violation' -- ./t '--test-case=s*' --no-skip -f=2
  rows "Sound:violation $odd:ok" -- ./t --dt-first=2 --last=3
  says 0 'listing all.*flaky' "$check" exec -- ./t -ltc
  expect check-failed 'CHECK\( count_twice\(false\) == 2 \) is NOT correct.*doctest.cpp:10' -- ./t -tc=flaky
  expect refused 'selects no test' -- ./t -tc=mistyped
  expect refused 'selects no test' -- ./t --first=9
  expect refused 'selects no test' --each-test -- ./t -tc=mistyped
}

# It takes the version that is installed, or that in $CATCH2_PREFIX.
catch2() {
  local flags=() flaky='flaky, [and] "oddly" <named>:violation'
  [[ -z ${CATCH2_PREFIX:-} ]] || flags=(-I"$CATCH2_PREFIX/include" -L"$CATCH2_PREFIX/lib" "-Wl,-rpath,$CATCH2_PREFIX/lib")
  if g++ "${flags[@]}" -E -include catch2/catch_all.hpp -x c++ /dev/null >/dev/null 2>&1; then
    build g++ catch2.cpp "${flags[@]}" -lCatch2Main -lCatch2 -o t
    rows 'skipped:skipped Sound:violation' -- ./t --order decl '[third]'
    rows '#1 ~alone:ok' -- ./t --order decl --shard-count 3 --shard-index 2
    says 4 'skipped: ' "$check" exec -- ./t skipped
  else
    # Its implementation takes three times as long to compile with the hooks, and no thread shares its state.
    g++ -w -c -DCATCH_CONFIG_MAIN -include catch2/catch.hpp -x c++ /dev/null -o main.o
    build g++ catch2.cpp main.o -o t
  fi
  rows "sound:ok $flaky #1 ~alone:ok" -- ./t --order decl
  rows "sound:ok $flaky hidden:violation" -- ./t --order decl -s '[counter],hidden' --rng-seed 3
  rows "sound:ok $flaky" -- ./t --order decl '[counter]'
  says 0 'oddly' bash -c "'$check' exec -- ./t --list-tests | cat"
  expect check-failed 'CHECK\( count_twice\(false\) == 2 \) with expansion: 1 == 2.*catch2.cpp:' -- ./t 'flaky*'
  expect refused 'selects no test' -- ./t mistyped
  expect refused 'selects no test' --each-test -- ./t mistyped
}

boost() {
  build g++ boost.cpp -lboost_unit_test_framework -o t
  rows 'counter/sound:ok counter/flaky:violation dependent:ok skipped:skipped' -- ./t
  rows 'counter/sound:ok broken:violation' -- ./t -t @threads '--run_test=!*/fl*:broken'
  BOOST_TEST_RUN_FILTERS='+broken:!counter,skip*' rows 'dependent:ok broken:violation' -- ./t
  says 0 'counter\*' "$check" exec -- ./t --list_content
  expect check-failed 'count_twice\(false\) == 2 has failed.*boost.cpp:11' -- ./t -t counter/flaky
  expect refused 'selects no test' -- ./t -t mistyped
  expect refused 'selects no test' --each-test -- ./t -t mistyped
}

manners() {
  build gcc plain.c -o p
  expect check-failed '!build with -g|libc.so' -- ./p 3
  expect exhausted '' --expect-exit 3 -- ./p 3
  expect check-failed 'status 0' --expect-exit 3 -- ./p 0
  expect refused 'from 0 to 255' --expect-exit 256 -- ./p
  says 77 'skipped: ' "$check" exec -- ./p 77

  # The command `timeout` sends its signal twice.
  says 3 'gave_up after .*interrupted' timeout --preserve-status 1 "$check" exec --budget 60 --junit out.xml -- ./p long
  says 0 '^1' xmllint --xpath 'count(//error)' out.xml

  cp p before && echo race:x >input && ln input link
  expect refused 'is a program' --junit p -- ./p
  expect refused "as an input, '--config=input'" --trace link -- ./p --config=input
  expect refused 'as an input' --junit input --suppressions input -- ./p
  TSAN_OPTIONS=suppressions=input expect refused 'as an input' --junit input -- ./p
  expect refused 'another report' --junit both --trace ./both -- ./p
  # shellcheck disable=SC2094 # that is the mistake
  says 2 'standard input' "$check" exec --junit input -- ./p <input
  says 0 'race:x' bash -c 'cmp p before && cat input'

  expect refused "cannot write '/dev/full'" --junit /dev/full -- ./p
  says 2 'cannot write the output' bash -c "'$check' exec -- ./p >/dev/full"
  says 2 'cannot write the output' bash -c "'$check' list >/dev/full"

  # What a refusal asks for is enough.
  for limit in 'v 4000000' 'd 4000000' 'n 100' 'f 10'; do
    says 2 "ulimit -${limit% *} is .* raise it to [0-9]+" bash -c "ulimit -S -$limit; '$check' exec -- ./p"
    [[ $report =~ raise\ it\ to\ ([0-9]+) ]]
    says 1 data-race bash -c "ulimit -S -${limit% *} ${BASH_REMATCH[1]}; '$check' exec -- ./p hits"
  done
}

debug_files() {
  gcc -g -fsanitize=thread plain.c -o p && gcc -g -O1 -fsanitize=thread plain.c -o other || exit
  objcopy --only-keep-debug --compress-debug-sections p p.debug && objcopy --strip-all --add-gnu-debuglink=p.debug p
  expect data-race 'race on hits.*--> plain.c:[0-9].*count_hit at' -- ./p hits
  mkdir .debug && mv p.debug .debug
  expect data-race '!build with -g' -- ./p hits
  # The file of another build is not used.
  objcopy --only-keep-debug other .debug/p.debug
  expect data-race 'build with -g to see files and lines in p' -- ./p hits
}

suppressions() {
  build gcc plain.c -fno-builtin -o p
  expect data-race 'race on hits' -- ./p hits
  # A function, a file, a variable, a module by its name or its path, and the function that started the thread.
  for rule in 'race:^count*t$' race:plain.c race:hits race_top:count_hit 'race:^p$' "race:${work##*/}/p\$" race:run_twice; do
    printf '# benign\r\n%s\r\n' "$rule" >'known races'
    TSAN_OPTIONS="halt_on_error=1:suppressions='known races' exitcode=66" expect pass 'was tolerated' -- ./p hits
  done
  for rule in race:strcpy race_top:strcpy race:copy_line; do
    echo "$rule" >known
    expect pass 'was tolerated' --suppressions known -- ./p copy
  done
  printf 'race_top:run_twice\nrace:^hit$\nrace:strcpy\ndeadlock:*\n' >known
  expect data-race 'deadlock:\* has no effect' --suppressions known -- ./p hits
  TSAN_OPTIONS=suppressions=missing expect refused "cannot read 'missing'" -- ./p hits
  echo 'races: all' >known
  expect refused 'known:1:' --suppressions known -- ./p hits

  # A file that is not in the working folder is looked for beside the program.
  mkdir bin && echo race:count_hit >bin/built-in.supp
  build gcc plain.c -DOPTIONS -o bin/p
  expect pass 'was tolerated' -- bin/p hits
  TSAN_OPTIONS=suppressions= expect data-race '' -- bin/p hits
  # Under ghost-native, nothing makes the linker export the function.
  gcc -g1 -fsanitize=thread -DSUPPRESSIONS -c plain.c && gcc plain.o "${check%/*}/ghost/native/libghost-native.so" -o p
  expect pass 'was tolerated' -- ./p hits
}

"$2"
finish

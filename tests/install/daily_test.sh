#!/usr/bin/env bash
# daily_test.sh PREFIX: uses an installed ghost on existing code, from outside the checkout.
set -u
root=$(cd "$(dirname "$0")/../.." && pwd)
# shellcheck source=tests/ghost/native/support.sh
source "$root/tests/ghost/native/support.sh"
export PKG_CONFIG_PATH=$1/lib/pkgconfig PATH=$1/bin:$PATH
check='ghost-check'
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cp "$root"/tests/install/daily/* "$root"/docs/examples/*.cpp "$root"/tests/ghost/native/plugin.cpp "$work"
cd "$work" || exit
read -r -a native < <(pkg-config --cflags --libs ghost-native)

build() { "$@" || complain "$*"; }

build g++ -g -fsanitize=thread bank.cpp -o 'my bank'
build gcc -g mailbox.c "${native[@]}" -o mailbox
build g++ -g -shared -fPIC plugin.cpp "${native[@]}" -o plugin.so

# Bad input.
gcc mailbox.c -o plain && gcc -c mailbox.c && gcc -fsanitize=thread mailbox.o -o only-linked
build clang-19 -fsanitize=thread mailbox.c -o static-runtime
printf '#!/bin/sh\n' >script && chmod +x script
expect refused 'No such file' -- ./missing
expect refused 'write \./mailbox' -- mailbox
expect refused 'is a script' -- ./script
expect refused 'not instrumented.*-fsanitize=thread' -- ./plain
expect refused 'not instrumented' -- ./only-linked
expect refused 'statically.*ghost-native' -- ./static-runtime
read -r -a wrappers < <(pkg-config --cflags --libs ghost)
printf '#include <ghost/explore.hpp>\nint main() { return ghost::explore({}, [] {}).ok() ? 0 : 1; }\n' >explores.cpp
build g++ -std=c++20 -fsanitize=thread explores.cpp "${wrappers[@]}" -o mixed
build g++ -std=c++20 explores.cpp "${native[@]}" -o explores
expect refused 'linked with the package ghost.*ghost-native' -- ./mixed
expect gave_up 'calls ghost::explore.*without ghost-check exec' -- ./explores
says 1 'note: --memory goes to the program' $check exec -- './my bank' --memory
expect refused 'bad replay token' --replay g1:nonsense -- ./mailbox
expect refused 'no strategy' --strategy threads -- ./mailbox
expect refused 'GoogleTest, doctest' --each-test -- ./mailbox

# The flags of `run`.
says 0 '^\.?$' ./mailbox
expect check-failed "replay: .* -- './my bank' 'it'\\\\''s' '\\\$HOME'" -- './my bank' "it's" "\$HOME"
for strategy in random pct hold bounded dpor; do expect check-failed "\\($strategy, sc\\)" --strategy $strategy -- './my bank'; done
expect check-failed '' --jobs 2 --trace bank.html -- './my bank'
says 0 'balance -= amount' cat bank.html
says 0 '"verdict":"sampled","executions":30,' $check exec --json --runs 30 --jobs 3 -- ./mailbox
says 0 '"executions":10,' $check exec --json --runs 30 --shard 2/3 -- ./mailbox
says 1 '"kind":"check-failed".*"file":"bank.cpp","line":15' $check exec --json -- './my bank'

# The reports that the manual shows.
cp "$root"/tests/ghost/native/programs/realbug-* size.cpp
build g++ -g -w -fsanitize=thread bank.cpp -o bank
build g++ -g -w -fsanitize=thread size.cpp -o size
for name in bank size; do
  report=$($check exec -- ./$name | head -n "$(wc -l <"$root/tests/install/reports/$name.txt")" | diff - "$root/tests/install/reports/$name.txt") ||
    complain "the report on $name has changed"
done

# The build systems, with the package ghost-native.
build cmake -G Ninja -B cmake -DCMAKE_PREFIX_PATH="$1" >/dev/null && build ninja -C cmake >/dev/null
says 8 'assertion failed: balance >= 0' ctest --test-dir cmake --output-on-failure
build meson setup meson >/dev/null 2>&1
says 1 'assertion failed: balance >= 0' meson test -C meson --print-errorlogs --wrapper 'ghost-check exec --'

# A race that is tolerated still has both its orders tried.
echo race:count_hit >known.supp
expect check-failed 'hits == 2' --suppressions known.supp -- ./mailbox hits exactly

# A library that an execution loads, and a large set-up with input.
expect exhausted '' -- ./mailbox ./plugin.so
expect check-failed 'plugin.cpp' -- ./mailbox ./plugin.so carelessly
says 1 "output:.  \\| set up\\.\\.replay" $check exec --races ignore -- ./mailbox large < <(echo x)

says 0 'split-rmw +mailbox.c:15 +fetch_add +caught.*needs the memory orders at:.  mailbox.c:17  store.  mailbox.c:45  load\.$' \
  $check exec --mutate -- ./mailbox

# The debugger reads its commands from standard input.
token=$($check exec -- ./mailbox hits | sed -n 's/^replay: .*--replay \([^ ]*\).*/\1/p')
says 1 'in count_hit .*mailbox.c:22.*hits = hits \+ 1.*[$]1 = 1.*Thread 2.*(twice.*Thread 1.*run_thread|run_thread.*Thread 1.*twice)' \
  $check exec --replay "$token" --debug -- ./mailbox hits <<<$'set pagination off\nprint hits\nthread apply all bt\nkill\nquit'

# A libFuzzer harness, with the manual's flags.
read -r -a fuzz < <(pkg-config --cflags --libs ghost-fuzz)
build clang++-19 -g -O1 -fsanitize=fuzzer "$root/tests/fuzz/unedited.cpp" "${fuzz[@]}" -o harness
says 77 'error\[data-race\].*harness reproduce' ./harness -seed=1 -runs=200000
build clang++-19 -fsanitize=fuzzer,address "$root/tests/fuzz/unedited.cpp" "${fuzz[@]}" -o harness
says 2 'cannot share a program with AddressSanitizer' ./harness -runs=1

build clang-19 -g "$root/tests/ghost/native/c_cases.c" "${native[@]}" -o c-cases
"$root/tests/ghost/native/cases_test.sh" $check ./c-cases || complain "the cases in C built by clang"
finish

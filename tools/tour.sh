# shellcheck shell=bash
# ./run: checks every case study, then shows two faults being caught.
set -euo pipefail
source tools/common.sh

configure build
say "Building ghost-check."
compile build ghost-check
build/ghost-check run

if [[ -f build/ghost/native/libghost-native.so ]]; then
  printf '\nNow an ordinary program with no ghost in it, docs/examples/bank.cpp, built with g++ -g -fsanitize=thread.\n\n'
  g++ -g -fsanitize=thread docs/examples/bank.cpp -o build/bank
  status=0
  build/ghost-check exec -- build/bank || status=$?
  ((status == 1))
fi

# The store that clears the `prev` of the new first process.
site=queue/algorithm.hpp:$(grep -n -m1 'next->prev.write(nullptr)' queue/algorithm.hpp | cut -d: -f1)
printf '\nNow a fault of ownership: the store at %s is dropped.\n\n' "$site"
build/ghost-check mutate dartino/scheduler --mutation drop-store --site "$site" --reports

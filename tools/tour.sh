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

show_fault

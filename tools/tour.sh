# shellcheck shell=bash
# ./run: checks every case study, then shows one fault being caught.
set -euo pipefail
source tools/common.sh

configure build
say "Building ghost-check."
compile build ghost-check
build/ghost-check run

# The store that clears the `prev` of the new first process.
site=queue/algorithm.hpp:$(grep -n -m1 'next->prev.write(nullptr)' queue/algorithm.hpp | cut -d: -f1)
printf '\nNow with a fault: the store at %s is dropped.\n\n' "$site"
build/ghost-check mutate dartino/scheduler --mutation drop-store --site "$site" --reports

# shellcheck shell=bash
# ./run test [SUITE]: builds and runs the tests.
set -euo pipefail
source tools/common.sh

(($# <= 1)) || usage_error "test takes one suite at most"
need parallel catch2 libboost-test-dev libgmock-dev cmake jq libxml2-utils "${library_packages[@]}"
configure build
if (($# == 0)); then
  compile build
  run_tests build
  exit
fi

suites=$(meson test -C build --no-rebuild --list | sed -n 's/^ghost:\([a-z-]*\).*/\1/p' | sort -u)
grep -qxF -- "$1" <<<"$suites" || usage_error "no suite is called $1; there are: ${suites//$'\n'/ }"
if [[ -n ${IRIS_VECTORS:-} && $IRIS_VECTORS != /* ]]; then export IRIS_VECTORS=$GHOST_CALLER_DIR/$IRIS_VECTORS; fi
# Meson builds only what this suite needs.
meson test -C build --print-errorlogs --suite "$1"

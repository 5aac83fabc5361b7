# shellcheck shell=bash
# ./run package: installs ghost in a temporary folder, and builds a consumer in each supported way.
set -euo pipefail
source tools/common.sh

need "${build_packages[@]}" clang-19 libc++-19-dev libc++abi-19-dev cmake git binutils ccache
tests/install/consumers_test.sh

# shellcheck shell=bash
# ./run check ARGS...: builds ghost-check and runs it.
set -euo pipefail
source tools/common.sh

configure build
compile build ghost-check
checker=$PWD/build/ghost-check
cd "$GHOST_CALLER_DIR"
exec "$checker" "$@"

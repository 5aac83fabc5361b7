# shellcheck shell=bash
# ./run install PREFIX: the headers, the libraries, ghost-check, and files for pkg-config and CMake.
set -euo pipefail
source tools/common.sh

[[ $# == 1 && -n $1 ]] || usage_error "install takes one argument, the prefix"
prefix=$1
[[ $prefix == /* ]] || prefix=$GHOST_CALLER_DIR/$prefix
configure build
meson setup --reconfigure build --prefix "$prefix" --libdir lib >/dev/null 2>&1 ||
  usage_error "Meson refuses the prefix $prefix"
# Ninja would configure once more, and print it all.
ninja -C build build.ninja >/dev/null 2>&1
# Meson would build the tests too, so it is asked which targets it installs.
mapfile -t targets < <(meson introspect build --targets | python3 -c '
import json, os, sys
for target in json.load(sys.stdin):
    if target["installed"]:
        print(os.path.relpath(target["filename"][0], os.path.realpath("build")))')
compile build "${targets[@]}"
meson install -C build --no-rebuild --quiet
say "Installed in $prefix. Outside the usual places, set PKG_CONFIG_PATH=$prefix/lib/pkgconfig or CMAKE_PREFIX_PATH=$prefix."

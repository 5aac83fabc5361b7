#!/bin/sh
# install_headers.sh FOLDER: Meson runs this at installation. The headers of the ledger, the rules, the symbols and the native
# front end, and the queue's monoids are private.
set -eu
cd "$MESON_SOURCE_ROOT"
case $1 in
  /*) to=${DESTDIR:-}$1 ;;
  *) to=$MESON_INSTALL_DESTDIR_PREFIX/$1 ;;
esac
find ra ghost queue \( -name '*.hpp' -o -name '*.h' \) ! -path 'ghost/ledger/*' ! -path 'ghost/rules/*' ! -path 'ghost/native/*' \
  ! -path 'ghost/symbols/*' ! -path queue/monoids.hpp | while read -r header; do
  mkdir -p "$to/${header%/*}"
  cp "$header" "$to/$header"
  chmod 644 "$to/$header"
done

#!/bin/sh
# embed.sh PAGE STYLE MODULE...: prints C++ that defines the page, with its style and scripts inside it.
# The modules become one script, so give them in the order of their imports.
set -eu
page=$1 style=$2
shift 2

assemble() {
  while IFS= read -r line; do
    case $line in
      *'<link rel="stylesheet"'*)
        echo '<style>'
        cat "$style"
        echo '</style>'
        ;;
      *'<script type="module"'*)
        echo '<script type="module">'
        sed -e '/^import .*;$/d' -e '/^import /,/;$/d' -e 's/^export //' "$@"
        echo '</script>'
        ;;
      *) printf '%s\n' "$line" ;;
    esac
  done <"$page"
}

echo '#include <ghost/viewer/files.hpp>'
echo 'static const unsigned char bytes[] = {'
assemble "$@" | od -An -v -tu1 | sed 's/[0-9][0-9]*/&,/g'
echo '};'
echo 'const std::string_view ghost::detail::viewer_page{reinterpret_cast<const char*>(bytes), sizeof bytes};'

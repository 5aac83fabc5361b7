#!/bin/sh
# embed.sh PAGE FILE...: prints C++ that defines the page, with its style sheets and modules inside it.
# The modules become one script, so give them in the order of their imports. Their top-level names must differ.
set -eu
page=$1 folder=$(dirname "$1")
shift

assemble() {
  while IFS= read -r line; do
    case $line in
      *'<link rel="stylesheet"'*)
        sheet=${line#*href=\"}
        echo '<style>'
        cat "$folder/${sheet%%\"*}"
        echo '</style>'
        ;;
      *'<script type="module"'*)
        echo '<script type="module">'
        for file; do
          case $file in *.js) sed -e '/^import .*;$/d' -e '/^import /,/;$/d' -e 's/^export //' "$file" ;; esac
        done
        echo '</script>'
        ;;
      *) printf '%s\n' "$line" ;;
    esac
  done <"$page"
}

echo '#include <ghost/viewer/files.hpp>'
echo 'static const unsigned char page_bytes[] = {'
assemble "$@" | od -An -v -tu1 | sed 's/[0-9][0-9]*/&,/g'
echo '};'
echo 'const std::string_view ghost::detail::viewer_page{reinterpret_cast<const char*>(page_bytes), sizeof page_bytes};'

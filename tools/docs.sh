# shellcheck shell=bash
# ./run docs: builds the manual as a site in build/site. A broken link fails.
set -euo pipefail
source tools/common.sh

(($# == 0)) || usage_error "docs takes no arguments"
need mkdocs mkdocs-material python3-pymdownx doxygen
configure build
compile build ghost-check tests/browser/unmodified tests/docs/{,native-}lesson-tests

pages=build/docs/pages
rm -rf "$pages" build/docs/xml
mkdir -p "$pages/traces"

# trace NAME STATUS COMMAND ARGUMENT...: for a line `<!-- trace: NAME.html -->` of the manual.
trace() {
  local status=0
  build/ghost-check "$3" --trace "$pages/traces/$1.html" "${@:4}" >/dev/null || status=$?
  ((status == $2)) || usage_error "the trace '$1' ended with status $status"
}
trace race 1 exec -- build/tests/browser/unmodified
trace lock 0 run lock --strategy random --runs 1
trace queue 1 replay "$(show_fault | sed -n 's/^replay: .* //p')"
for lessons in build/tests/docs/{,native-}lesson-tests; do
  LESSON_TRACES=$pages/traces "$lessons" --no-skip --test-case='write the traces' --minimal
done

doxygen tools/site/Doxyfile
python3 tools/site/api.py build/docs/xml "$pages/api"
python3 tools/site/pages.py "$pages"
# With --quiet, MkDocs would not count its warnings.
log=$(mkdocs build 2>&1) || { say "$log" && exit 1; }
python3 tools/site/links.py build/site
say "The site is in build/site. Search needs a server: python3 -m http.server -b 127.0.0.1 -d build/site"

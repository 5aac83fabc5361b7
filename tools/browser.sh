# shellcheck shell=bash
# ./run browser [firefox]: builds the site, lints the viewer's page, and drives both in a headless browser.
set -euo pipefail
source tools/common.sh

[[ $# == 0 || $* == firefox ]] || usage_error "usage: ./run browser [firefox]"
# Node.js often comes from elsewhere than the system's packages.
command -v node >/dev/null || need nodejs
command -v npm >/dev/null || need npm
if [[ $* == firefox ]]; then
  [[ -n ${FIREFOX:-} ]] || command -v firefox >/dev/null || need firefox-esr
else
  [[ -n ${CHROMIUM:-} ]] || command -v chromium >/dev/null || need chromium
fi
bash tools/docs.sh
compile build tests/browser/page-maker

[[ node_modules/.package-lock.json -nt package-lock.json ]] || npm ci --ignore-scripts --no-audit --no-fund >&2
PATH=$PWD/node_modules/.bin:$PATH
scripts=(ghost/viewer/page tests/browser/*.js tools/site/theme/*.js)
prettier --log-level warn --check "${scripts[@]}" eslint.config.js
eslint "${scripts[@]}"
tsc
for suite in tests/browser/*.test.js; do
  BROWSER_KIND=$* PAGE_MAKER=build/tests/browser/page-maker node --test "$suite"
done
say "The pages and their screenshots are in build/tests/browser/pages."

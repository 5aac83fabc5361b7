# shellcheck shell=bash
# ./run browser: lints the viewer's page, and drives it in headless Chromium.
set -euo pipefail
source tools/common.sh

(($# == 0)) || usage_error "browser takes no arguments"
# Node.js often comes from elsewhere than the system's packages.
command -v node >/dev/null || need nodejs
command -v npm >/dev/null || need npm
[[ -n ${CHROMIUM:-} ]] || command -v chromium >/dev/null || need chromium
configure build
compile build ghost-check tests/browser/page-maker tests/browser/unmodified

[[ node_modules/.package-lock.json -nt package-lock.json ]] || npm ci --ignore-scripts --no-audit --no-fund >&2
PATH=$PWD/node_modules/.bin:$PATH
prettier --log-level warn --check ghost/viewer/page tests/browser/*.js eslint.config.js
eslint ghost/viewer/page tests/browser
tsc
PAGE_MAKER=build/tests/browser/page-maker node --test tests/browser/viewer.test.js
say "The pages and their screenshots are in build/tests/browser/pages."

# shellcheck shell=bash
# expect_golden FILE: standard input must equal the file. With UPDATE_GOLDEN=1 it replaces the file instead.
# The files come from g++. For a call that spans lines clang gives the last line, so with any other COMPILER_ID the
# line numbers do not count, and nor do tokens, which may hold one.
expect_golden() {
  local mask=''
  [[ ${COMPILER_ID:-gcc} == gcc ]] || mask='s/(pp):[0-9]+/\1/g; s/^(replay: .* g2:).*/\1/'
  if [[ -n ${UPDATE_GOLDEN:-} ]]; then
    cat >"$1"
  else
    sed -E "$mask" | diff -u <(sed -E "$mask" "$1") -
  fi
}

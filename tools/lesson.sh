# shellcheck shell=bash
# ./run lesson [N [--solution]]: runs a lesson, judges its exercise and writes its traces; or lists the lessons.
set -euo pipefail
source tools/common.sh

if (($# == 0)); then
  head -qn1 docs/lessons/[0-9]*/README.md | cut -c3-
  exit
fi
[[ $# == 1 || ($# == 2 && $2 == --solution) ]] || usage_error "usage: ./run lesson N [--solution]"
folders=(docs/lessons/[0-9]*/)
[[ $1 =~ ^0?[1-9][0-9]?$ && ${1#0} -le ${#folders[@]} ]] ||
  usage_error "there is no lesson $1; they are numbered from 1 to ${#folders[@]}"

configure build
[[ -f build/ghost/libghost.a ]] || say "Building the library first, which takes a few minutes."
out=build/docs/lessons
mkdir -p "$out" build/lessons
# Left alone if it is the same, so that only an edit causes a rebuild.
choice="#define LESSON $(basename "${folders[${1#0} - 1]}")"
if [[ ! -f $out/chosen_lesson.hpp || $(<"$out/chosen_lesson.hpp") != "$choice" ]]; then
  echo "$choice" >"$out/chosen_lesson.hpp"
  rm -f "$out"/*lesson.p/*.o
fi
program=lesson
[[ $choice != *unedited_code && $choice != *footprints ]] || program=native-lesson
compile build "docs/lessons/$program"
exec "$out/$program" "$PWD/build/lessons" "${@:2}"

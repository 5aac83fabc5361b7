#!/usr/bin/env bash
# Objects that agree on GHOST_CHECKS link, and objects that disagree do not. Usage: link_test.sh ROOT COMPILER...
set -euo pipefail
root=$1
shift
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
for checks in 0 1; do
  echo 'int main() {}' | "$@" -std=c++20 -O2 -DGHOST_CHECKS=$checks -I"$root" -include ghost/config.hpp -xc++ -c - -o main$checks.o
  "$@" -std=c++20 -O2 -DGHOST_CHECKS=$checks -I"$root" -include ghost/config.hpp -xc++ -c /dev/null -o other$checks.o
  "$@" main$checks.o other$checks.o
done
for pair in 'main0.o other1.o' 'main1.o other0.o'; do
  # shellcheck disable=SC2086
  if "$@" $pair 2>errors; then
    echo "linked $pair"
    exit 1
  fi
  grep -q all_objects_must_agree_on_GHOST_CHECKS errors
done

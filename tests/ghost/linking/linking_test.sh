#!/usr/bin/env bash
# However a program and its libraries are linked, ghost sees into them or says that it cannot.
set -euo pipefail
cd "$1"

# says TEXT COMMAND...
says() {
  local output
  output=$("${@:2}")
  [[ $output == *"$1"* ]] || { echo "${*:2} does not say '$1':" "$output" && exit 1; }
}

says 'error[check-failed]: ABA' ./probe aba
says 'the usual new' ./probe aba
for probe in ./probe-archive ./probe-shared; do
  says 'its own new' $probe aba
  says 'caveat: ghost cannot see new and delete' $probe aba
done

for when in before during; do
  says 'an update was lost' ./probe-exporting $when ./libborrowing.so
  says 'an update was lost' ./probe-exporting $when ./libopen.so
  says 'gave_up' ./probe $when ./libopen.so
  says 'libopen.so has a separate copy of ghost' ./probe $when ./libopen.so
  says 'libscripted.so has a separate copy of ghost' ./probe-exporting $when ./libscripted.so
  says 'libexcluding.so has a separate copy of ghost' ./probe-exporting $when ./libexcluding.so
  says 'libunchecked.so was built with checks off' ./probe $when ./libunchecked.so
done

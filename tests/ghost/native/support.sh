# shellcheck shell=bash
# What the tests of `exec` share. $check is the command.
failures=0

# launch COMMAND_LINE [ARGUMENT...]: in a cross build, Meson names an emulator. See tools/emulated_exec.cpp.
launch() { QEMU_SET_ENV=LD_PRELOAD=emulated-exec.so bash -c "${MESON_EXE_WRAPPER:-} $1" launch "${@:2}"; }

complain() {
  printf 'FAILED: %s\n%s\n\n' "$1" "${report:-}"
  failures=$((failures + 1))
}

# The report up to its last line, with a dot for each line's end.
story() { sed '/^replay:/q' <<<"$1" | tr '\n' .; }

# expect OUTCOME PATTERN ARGUMENT...: runs `exec`. A violation must replay, in another process, with the same report.
# The outcome is a verdict, a kind of violation, `pass` or `refused`. A pattern that starts with ! must not match.
expect() {
  local outcome=$1 pattern=$2 status=0 wanted=1 line="error\[($1)\]" again
  shift 2
  # An emulator cannot trap system calls, so no search there is exhausted, and each would use up its budget.
  if [[ -n ${MESON_EXE_WRAPPER:-} && $outcome =~ ^(exhausted|bounded|pass)$ ]]; then
    outcome=pass pattern=
    [[ $* == *--budget* ]] || set -- --budget 0.5 "$@"
  fi
  report=$(launch '"$@"' "${check:?}" exec "$@" 2>&1 </dev/null) || status=$?
  case $outcome in
    pass) wanted=0 line='(exhausted|bounded|sampled) after' ;;
    exhausted | bounded | sampled) wanted=0 line="$outcome after" ;;
    gave_up) wanted=3 line='gave_up after' ;;
    refused) wanted=2 line='' ;;
  esac
  if ((status != wanted)) || ! grep -Eq "^$line" <<<"$report"; then
    complain "$* is not $outcome, and has status $status"
  elif [[ $pattern == !* ]] && tr '\n' . <<<"$report" | grep -Eq -- "${pattern#!}"; then
    complain "$* says $pattern"
  elif [[ $pattern != !* ]] && ! tr '\n' . <<<"$report" | grep -Eq -- "$pattern"; then
    complain "$* does not say $pattern"
  elif ((wanted == 1)); then
    again=$(launch "$(sed -n 's/^replay: //p' <<<"$report")" 2>&1 </dev/null) || true
    [[ $(story "$again") == "$(story "$report")" ]] || complain "$* replays otherwise: $(diff <(echo "$report") <(echo "$again"))"
  fi
}

# says STATUS PATTERN COMMAND...
says() {
  local status=0
  report=$("${@:3}" 2>&1) || status=$?
  if ((status != $1)) || ! tr '\n' . <<<"$report" | grep -Eq -- "$2"; then complain "${*:3} has status $status, or lacks $2"; fi
}

finish() { exit $((failures > 0)); }

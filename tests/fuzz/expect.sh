# shellcheck shell=bash
# Moves to an empty folder, where `expect` leaves what each command prints in the file `output`.
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work" || exit

# expect STATUS TEXT COMMAND...
expect() {
  local status=0
  "${@:3}" >output 2>&1 || status=$?
  if ((status == $1)) && grep -qF -- "$2" output; then return; fi
  echo "${*:3}: expected status $1 and '$2', got $status and:"
  cat output
  exit 1
}

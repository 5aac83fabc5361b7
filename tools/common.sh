# shellcheck shell=bash
# What the commands of ./run share. They run from the project's root.

# The last three are optional and small, and Meson looks for them only once.
build_packages=(g++ meson ninja-build pkg-config libboost-dev libboost-context-dev libfmt-dev libspdlog-dev
  libdw-dev libzydis-dev libcli11-dev nlohmann-json3-dev doctest-dev libgtest-dev libreaderwriterqueue-dev relacy-dev)
# What the tests try ghost on.
# shellcheck disable=SC2034
library_packages=(libconcurrentqueue-dev libatomic-queue-dev libthread-pool-dev libabsl-dev cthreadpool-dev)
clang_packages=(clang-19 libclang-rt-19-dev)

say() { printf '%s\n' "$*" >&2; }
usage_error() {
  say "run: $*"
  exit 2
}

# stage COMMAND...: runs it, and says how long that took.
stage() {
  local start=$SECONDS
  "$@"
  echo "== $* took $((SECONDS - start)) s"
}

is_debian_12() { grep -qx 'ID=debian' /etc/os-release && grep -qx 'VERSION_ID="12"' /etc/os-release; } 2>/dev/null

# need PACKAGE...: installs the missing ones on Debian 12. Elsewhere it only notes them, for `explain_failure`.
needed=()
need() {
  needed+=("$@")
  is_debian_12 || return 0
  local package missing=() as_root=()
  for package; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] || missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  if ((EUID != 0)); then
    command -v sudo >/dev/null || usage_error "as root, run: apt-get install ${missing[*]}"
    as_root=(sudo)
  fi
  say "Installing with ${as_root[*]:+sudo }apt-get: ${missing[*]}"
  # Two commands may run at once, and apt-get would refuse the second.
  {
    flock 9
    "${as_root[@]}" apt-get update -qq
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}"
  } >&2 9<tools/common.sh
}

explain_failure() {
  is_debian_12 || say "This needs what Debian 12 packages as: ${needed[*]}"
  exit 2
}

# configure FOLDER [OPTION...]: sets up a build folder unless it is there. Its output shows only on failure.
configure() {
  need "${build_packages[@]}"
  [[ -f $1/build.ninja ]] && return
  local output
  output=$(meson setup "$@" ${CI:+-Dwerror=true} 2>&1) && return
  say "$output"
  explain_failure
}

# compile FOLDER [TARGET...]: one job a core, and the output on stderr.
compile() {
  local quiet=(--quiet)
  [[ -t 2 ]] && quiet=()
  ninja -C "$1" -j "$(getconf _NPROCESSORS_ONLN)" "${quiet[@]}" "${@:2}" >&2
}

# run_tests FOLDER [OPTION...]
run_tests() { meson test -C "$1" --no-rebuild --print-errorlogs "${@:2}"; }

# The build under AddressSanitizer and UndefinedBehaviorSanitizer. It is also clang's check of the source.
configure_sanitized() {
  need "${clang_packages[@]}"
  CXX=clang++-19 configure build-sanitize -Db_sanitize=address,undefined -Db_lundef=false -Doptimization=0 \
    -Dwerror=true -Dcpp_args='-fno-sanitize-recover=all -gline-tables-only'
}

# Drops the store that clears the `prev` of the queue's new first process, and prints the report.
show_fault() {
  local site
  site=queue/algorithm.hpp:$(grep -n -m1 'next->prev.write(nullptr)' queue/algorithm.hpp | cut -d: -f1)
  printf '\nNow a fault of ownership: the store at %s is dropped.\n\n' "$site"
  build/ghost-check mutate dartino/scheduler --mutation drop-store --site "$site" --reports
}

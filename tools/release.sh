# shellcheck shell=bash
# ./run release [STAGE...]: what a release must pass beyond .ci/run. These stages compile the library many times.
set -euo pipefail
source tools/common.sh
export CI=true

# Each works as the first command in a new clone of the committed HEAD.
first_commands() (
  need git ccache
  work=$(mktemp -d)
  trap 'rm -rf "$work"' EXIT
  # The clones have one path, so that only the first compiles the library.
  unset CCACHE_DISABLE
  export CXX='ccache g++' CCACHE_DIR=$work/cache CCACHE_SLOPPINESS=include_file_mtime,include_file_ctime
  for command in "install $work/prefix" tour test; do
    git clone -q . "$work/clone"
    # shellcheck disable=SC2086 # a command and its argument
    "$work/clone/run" $command
    rm -rf "$work/clone"
  done
)

# The library and its tests on conda-forge's versions of what Debian 12 has, and the suites of Catch2 3.
newer_dependencies() {
  command -v micromamba >/dev/null || usage_error "the stage 'newer' needs micromamba"
  local packages=$PWD/build-newer/packages
  [[ -d $packages ]] || micromamba create -q -y -p "$packages" --override-channels -c conda-forge \
    fmt spdlog cli11 nlohmann_json doctest libboost-devel catch2
  PKG_CONFIG_PATH=$packages/lib/pkgconfig:$packages/share/pkgconfig BOOST_ROOT=$packages \
    configure build-newer -Doptimization=1 -Dcpp_link_args="-L$packages/lib -Wl,-rpath,$packages/lib"
  compile build-newer
  CATCH2_PREFIX=$packages run_tests build-newer --no-suite slow
}

# Programs from the oldest and the newest g++ that `exec` takes.
other_compilers() {
  command -v micromamba >/dev/null || usage_error "the stage 'compilers' needs micromamba"
  configure build
  compile build ghost-check
  for version in 11 16; do
    [[ -d build-g++/$version ]] ||
      micromamba create -q -y -p "$PWD/build-g++/$version" --override-channels -c conda-forge "gxx=$version"
    tests/install/compilers_test.sh build/ghost-check "build-g++/$version/bin/g++"
  done
}

declare -A stages=(
  [compilers]=other_compilers
  [first]=first_commands
  [package]='./run package'
  [sanitize]='./run sanitize --all'
  [fuzz]='env FUZZ_SANITIZE=1 ./run fuzz all 2'
  [afl]='env FUZZ_SANITIZE=1 FUZZER=afl ./run fuzz planted'
  [firefox]='./run browser firefox'
  [aarch64]='./run cross aarch64'
  [libc++]='./run cross libc++'
  [newer]=newer_dependencies
)
order=(first package compilers sanitize fuzz afl firefox aarch64 libc++ newer)
(($# > 0)) || set -- "${order[@]}"
for name; do
  [[ -n $name && -v stages[$name] ]] || usage_error "no stage is called $name; there are: ${order[*]}"
done
for name; do
  # shellcheck disable=SC2086 # a command and its arguments
  stage ${stages[$name]}
done

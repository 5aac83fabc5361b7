// Everything that a fuzz harness uses: all of explore.hpp, tables of operations, and GHOST_FUZZ_TARGET.
#pragma once

#include <ghost/explore.hpp>
#include <ghost/fuzz/operations.hpp>
#include <ghost/fuzz/reproduce.hpp>
#include <ghost/fuzz/target.hpp>

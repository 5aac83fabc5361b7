// The limits that keep any input from exhausting the stack, memory or the user's patience.
#pragma once

#include <cstddef>
#include <cstdint>

namespace ghost::pluscal::detail::limit {

constexpr std::size_t file_bytes = 4 << 20;
constexpr std::size_t modules = 200;
constexpr std::size_t algorithms = 100;  ///< mentions of `--algorithm` in one file
constexpr std::size_t assumptions = 256;
constexpr std::size_t caveats = 2000;
constexpr std::size_t nesting = 200;  ///< of brackets, statements and values
constexpr std::size_t height = 500;   ///< of an expression with the definitions that it uses
constexpr std::size_t recursion = 2000;
constexpr std::size_t nodes = 200'000;       ///< expressions and statements, with macros expanded
constexpr std::size_t elements = 1'000'000;  ///< of one set or function
constexpr std::size_t weight = 4'000'000;    ///< parts of one value, at every depth
constexpr std::size_t eager = 200'000;       ///< parts of a set that is built although it could be enumerated
constexpr std::size_t symmetries = 50'000;   ///< permutations in the group; 8! fits
constexpr std::int64_t work = 20'000'000;    ///< operations in one step or invariant
constexpr std::size_t slots = 10'000;        ///< variables, counting each process's copy and its pc
constexpr std::size_t trace = 1'000'000;     ///< slots in all the states of a trace

}  // namespace ghost::pluscal::detail::limit

// How to explore a scenario.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <string>

namespace ghost {

enum class strategy {
  random,     ///< at each step, any thread that can run
  pct,        ///< threads run by priority, which changes at `depth - 1` random steps
  bounded,    ///< every schedule with no preemption, then with one, and so on up to `preemptions`
  dpor,       ///< every schedule, up to the order of independent steps
  threads,    ///< real threads, as the system schedules them
  hold,       ///< threads wait at a few of the places where they conflict, while the others run
  automatic,  ///< `dpor` if it can finish within `budget`, and otherwise a mix of samplers; printed as "auto"
};

enum class memory {
  sc,         ///< every load reads the last store; races are still judged from the orders written
  cpp20,      ///< stale reads, reordered stores and fences, as C++20 allows them
  automatic,  ///< `sc`, and then `cpp20` if an order is weaker than seq_cst; printed as "auto"
};

std::string to_string(strategy value);
std::string to_string(memory value);

/// Part `index` of `count`, counted from 1. The parts of a search together cover what the whole does.
struct shard {
  unsigned index = 1, count = 1;
};

struct result;

// Every member has an initialiser, so that -Wextra accepts a designated list that leaves it out.
struct options {
  ghost::strategy strategy = strategy::random;
  ghost::memory memory = memory::automatic;
  std::uint64_t runs = 1000;  ///< for random, pct, hold and threads
  std::uint64_t seed = 1;
  bool audit = false;  ///< evaluate every invariant afresh after every step

  unsigned preemptions = 2;  ///< for bounded
  unsigned depth = 3;        ///< for pct
  /// Per thread: failed weak CASes; also spurious wake-ups; also early ends of long time-outs.
  unsigned spurious_failures = 1;
  unsigned stale_reads = 3;     ///< how often in a row a thread may miss the same store
  bool reuse_addresses = true;  ///< try handing a freed block to a later `new`, which finds ABA
  bool check_leaks = true;

  // Passing one of these four limits gives the verdict `gave_up`.
  std::uint32_t max_steps = 4'000'000'000;  ///< in one execution; for dpor and bounded the default is 100,000
  std::uint64_t max_executions = 0;         ///< zero: no limit
  double time_limit = 0;                    ///< in seconds; zero: no limit
  double stall_limit = 10;                  ///< seconds in which a thread takes no step; zero: no limit

  std::size_t stack_size = std::size_t{1} << 20U;  ///< of each fiber, in bytes
  ghost::shard shard{};
  bool shrink = true;      ///< simplify a failing execution before reporting it
  bool trace = false;      ///< keep a trace even of a pass, with the states that `write_trace` shows
  bool uncovered = false;  ///< list the shared data that no predicate claims or reads

  /// Goes into replay tokens: letters, digits and `_ - . /`. The default is the file and line of the call.
  std::string name{};
  /// Called about ten times a second with the result so far. Returning false ends the search as `gave_up`.
  std::function<bool(const result&)> progress{};

  double budget = 10;  ///< in seconds of CPU, for automatic. Using it up is a pass.
  /// In seconds: a shorter sleep or time-out may end at any moment.
  double patience = 1;
  /// An execution that takes more seconds of CPU counts as endless, and the verdict is `gave_up`.
  double execution_limit = 30;
};

}  // namespace ghost

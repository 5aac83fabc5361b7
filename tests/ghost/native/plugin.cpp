// An instrumented shared library, with state of its own.
#include <atomic>
#include <vector>

namespace {
thread_local int calls = 10;
std::vector<int> made_at_load{1};
}  // namespace

/// Loses updates unless it is `careful`. Returns how often this thread has called it, and ten more.
extern "C" int increment(std::atomic<int>* counter, bool careful) {
  careful ? void(*counter += made_at_load[0]) : counter->store(counter->load() + 1);
  return ++calls;
}

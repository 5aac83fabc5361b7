// Someone else's library, with no ghost in it. It can lose an update.
#include <atomic>

void increment(std::atomic<int>& counter) { counter.store(counter.load() + 1); }

#include "tally.hpp"

void add(ghost::atomic<int>& counter, int amount) { counter.store(counter.load() + amount); }

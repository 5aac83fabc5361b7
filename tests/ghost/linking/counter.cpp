// A library with a lost update.
#include <ghost/ghost.hpp>

extern "C" [[gnu::visibility("default")]] void increment(ghost::atomic<int>& n) { n.store(n.load() + 1); }

// Someone else's two libraries, one of which uses the other.
#pragma once

#include <ghost/ghost.hpp>

/// It can lose an update.
void add(ghost::atomic<int>& counter, int amount);
/// Two threads vote. Returns the count.
int hold_vote();

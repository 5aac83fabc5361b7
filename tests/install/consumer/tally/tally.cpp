#include "tally.hpp"

int hold_vote() {
  ghost::atomic<int> votes{0};
  {
    const ghost::jthread other([&] { add(votes, VOTE); });
    add(votes, VOTE);
  }
  return votes.load();
}

// Someone else's program. With an argument it forgets to take the lock, which a checked build reports.
#include <ghost/ghost.hpp>

int main(int argc, char** /*argv*/) {
  ghost::mutex lock;
  ghost::cell<int> balance{0};
  GHOST(const ghost::lock_invariant inv{lock, [&] { ghost::points_to(balance); }};)

  const bool forget = argc > 1;
  if (!forget) lock.lock();
  balance.write(1);
  if (!forget) lock.unlock();
}

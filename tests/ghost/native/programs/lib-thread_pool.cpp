// A correct client of Debian's libthread-pool-dev (not BS::thread_pool): two tasks on two workers, collected
// through futures. Expect: pass.
#include <cassert>

#include <thread_pool/thread_pool.hpp>

int main() {
  thread_pool::ThreadPool pool(2);
  const auto twice = [](int n) { return 2 * n; };
  auto first = pool.Submit(twice, 1);
  auto second = pool.Submit(twice, 2);
  const int sum = first.get() + second.get();
  assert(sum == 6);
  return 0;
}

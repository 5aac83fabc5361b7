// The steps that the standard library takes for one line are folded into one row. Expect: check-failed.
// Says: [0-9]+ more steps in the library\) +folded-steps.cpp:[0-9]
#include <cassert>
#include <future>

int main() {
  const int answer = std::async(std::launch::async, [] { return 1; }).get();
  assert(answer == 2);
}

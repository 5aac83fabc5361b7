// Two threads write one member of a local, and the local's own function names it directly. Needs: sc.
// Expect: race.
#include <thread>

int main() {
  struct {
    int first, second;
  } pair{};
  std::thread other([&] { pair.second = 1; });
#ifdef FIXED
  pair.first = 2;
#else
  pair.second = 2;
#endif
  other.join();
  return pair.second == 0 ? 1 : 0;
}

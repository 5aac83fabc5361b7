// A correct client of Abseil's mutex, which Debian builds without the hooks.
#include <thread>

#include <absl/synchronization/mutex.h>

int main() {
  absl::Mutex guard;
  int count = 0;
  const auto add = [&] {
    const absl::MutexLock lock(&guard);
    ++count;
  };
  const std::jthread other(add);
  add();
}

// The initialiser of a function-local static drops and retakes a lock that a second caller holds while it
// waits for that static. Source: pybind/pybind11 pull request 4877. Needs: sc. Expect: deadlock.
#include <cassert>
#include <mutex>
#include <thread>

std::mutex interpreter;
int imports = 0;  // guarded by `interpreter`

// Called with the lock held. Like most slow calls, it lets others run for a while.
int import_module() {
  interpreter.unlock();
  interpreter.lock();
  imports += 1;
  return 11;
}

// Called with the lock held.
int module_id() {
#ifdef FIXED
  static std::once_flag once;
  static int id;
  interpreter.unlock();
  std::call_once(once, [] {
    const std::lock_guard lock(interpreter);
    id = import_module();
  });
  interpreter.lock();
#else
  static const int id = import_module();
#endif
  return id;
}

void run_script() {
  const std::lock_guard lock(interpreter);
  const int id = module_id();
  assert(id == 11 && imports == 1);
}

int main() {
  std::thread other(run_script);
  run_script();
  other.join();
  return 0;
}

// A container's destructor unhooks a record from its own thread's thread_local instead of the producer's,
// whose destructor then writes to the freed record. Source: cameron314/concurrentqueue issue 288. Needs: sc.
// Expect: lifetime.
#include <cassert>
#include <latch>
#include <memory>
#include <mutex>
#include <thread>

struct ExitHook;
struct Record {
  int items = 0;
  ExitHook* hook = nullptr;  // null once the producing thread has ended
};

std::mutex hooks_guard;

struct ExitHook {
  Record* record = nullptr;
  ~ExitHook() {
    const std::lock_guard lock(hooks_guard);
    if (record) record->hook = nullptr;
  }
};
thread_local ExitHook my_hook;

struct Inbox {
  std::unique_ptr<Record> record = std::make_unique<Record>();
  void add() {
    const std::lock_guard lock(hooks_guard);
    record->items += 1;
    record->hook = &my_hook;
    my_hook.record = record.get();
  }
  ~Inbox() {
    const std::lock_guard lock(hooks_guard);
#ifdef FIXED
    if (record->hook) record->hook->record = nullptr;
#else
    if (my_hook.record == record.get()) my_hook.record = nullptr;
#endif
  }
};

int main() {
  auto inbox = std::make_unique<Inbox>();
  std::latch added(1);
  std::thread producer([&, target = inbox.get()] {
    target->add();
    added.count_down();
  });
  added.wait();
  assert(inbox->record->items == 1);
  inbox.reset();
  producer.join();
  return 0;
}

#include <ghost/fuzz/data.hpp>
#include <ghost/fuzz/harness.hpp>
#include <ghost/native/hooks/library.hpp>
#include <ghost/native/process/program.hpp>
#include <ghost/native/session.hpp>

namespace ghost::detail {

namespace native {

namespace {

/// Gives back what abandoned threads had allocated, whenever the heap has had to grow.
class sweeper {
 public:
  void note_abandonment() { owed_ = true; }
  void sweep_if_due() {
    const std::size_t used = the_heap.arenas[heap::lasting_arena].used;
    if (!owed_ || used < due_at_) return;
    owed_ = false;
    // If most of the heap is in use, sweeping again soon would gain little.
    due_at_ = free_unreachable_blocks() > used / 16 ? used + 1 : 2 * used;
  }

 private:
  bool owed_ = false;
  std::size_t due_at_ = std::size_t{4} << 20U;
};

constinit sweeper the_sweeper;

void leave_other_threads(call& c) {
  if (is_alone(c)) return;
  thread_state& self = c.step("return to the fuzzer");
  the_sweeper.note_abandonment();
  c.run().end_program(self);
}

}  // namespace

}  // namespace native

std::function<void()> harness_scenario(int (*test)(const std::uint8_t*, std::size_t), int& answer) {
  const auto call_test = [test, &answer](std::span<const std::uint8_t> data) {
    answer = test(data.data(), data.size());
  };
  return [body = fuzz::with_data(call_test)] {
    native_thread& main = *controlled_thread();
    native::intercept(main, [](native::call& /*hidden*/) { native::the_sweeper.sweep_if_due(); });
    body();
    native::intercept(main, native::leave_other_threads);
  };
}

}  // namespace ghost::detail

// Accesses outside a block, to locals and thread-local variables that have ended, and on fibers.
#include <array>
#include <atomic>
#include <chrono>
#include <cstdlib>
#include <cstring>
#include <memory>
#include <mutex>
#include <semaphore>
#include <stdexcept>
#include <vector>

#include <sys/mman.h>
#include <ucontext.h>

#include <tests/ghost/native/cases.hpp>

using cases::both;
using cases::twice;
using namespace std::chrono_literals;

extern "C" void* __tsan_get_current_fiber();
extern "C" void* __tsan_create_fiber(unsigned flags);
extern "C" void __tsan_switch_to_fiber(void* fiber, unsigned flags);

namespace {

volatile std::size_t thirteen = 13;
int last_seen;
std::atomic<int> stage;
std::atomic<int*> published;

/// The compiler cannot tell how large it is.
template <class T = char>
T* block_of(std::size_t bytes) {
  void* volatile block = std::malloc(bytes);
  return static_cast<T*>(block);
}

void await_stage(int wanted) {
  while (stage < wanted) std::this_thread::yield();
}

void read_published() {
  await_stage(1);
  last_seen = *published;
  stage = 2;
}

[[gnu::noinline]] void publish_local(bool waits) {
  int local = 1;
  published = &local;
  if (waits) stage = 1, await_stage(2);
}

/// Its frame covers that of the function before it, and it writes none of that.
[[gnu::noinline]] void wait_in_large_frame() {
  std::array<char, 512> room;  // NOLINT(cppcoreguidelines-pro-type-member-init)
  asm volatile("" ::"r"(room.data()) : "memory");
  std::this_thread::sleep_for(10s);
}

[[gnu::noinline]] void give_up_on_worker(std::binary_semaphore& answered, bool shares) {
  std::atomic<bool> local = false;
  const auto shared = std::make_shared<std::atomic<bool>>();
  std::atomic<bool>& finished = shares ? *shared : local;
  std::thread worker([&answered, &finished, shared] { answered.acquire(), finished = true; });
  std::this_thread::sleep_for(2s);
  if (finished) return worker.join();
  worker.detach();
  throw std::runtime_error("no answer in time");
}

void time_out_and_detach(bool shares) {
  static std::binary_semaphore answered{0};
  both([] { std::this_thread::sleep_for(4s), answered.release(); }, [=] {
    try {
      give_up_on_worker(answered, shares);
    } catch (const std::runtime_error&) {
      std::this_thread::sleep_for(4s);
    }
  });
}

void run_on(void* stack, std::size_t size, void (*body)()) {
  ucontext_t home, fiber;
  getcontext(&fiber);
  fiber.uc_stack = {stack, 0, size};
  fiber.uc_link = &home;
  makecontext(&fiber, body, 0);
  swapcontext(&home, &fiber);
}

void on_small_stack(void (*body)()) {
  constexpr std::size_t guard = 1U << 16U, size = 16U << 10U;
  char* block = static_cast<char*>(
      mmap(nullptr, guard + size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0));
  mprotect(block, guard, PROT_NONE);
  run_on(block + guard, size, body);
  munmap(block, guard + size);
}

int fiber_count;
std::mutex fiber_lock;
[[gnu::noinline]] void count_on_fiber() { ++fiber_count; }
[[gnu::noinline]] void fiber_body() { count_on_fiber(), last_seen = 0; }
void locked_fiber_body() {
  const std::lock_guard guard(fiber_lock);
  count_on_fiber();
}

/// One fiber, which whoever holds the lock resumes.
void move_fiber(bool annotated) {
  static ucontext_t fiber, home;
  static void *fiber_name, *home_name;
  getcontext(&fiber);
  fiber.uc_stack = {block_of(32768), 0, 32768};
  if (annotated) fiber_name = __tsan_create_fiber(0), assert(fiber_name != nullptr);
  makecontext(&fiber, [] {
    for (;;) {
      count_on_fiber();
      if (fiber_name != nullptr) __tsan_switch_to_fiber(home_name, 0);
      swapcontext(&fiber, &home);
    }
  }, 0);
  twice([=] {
    for (int round = 0; round < 2; ++round) {
      const std::lock_guard guard(fiber_lock);
      if (annotated) home_name = __tsan_get_current_fiber(), __tsan_switch_to_fiber(fiber_name, 0);
      swapcontext(&home, &fiber);
    }
  });
  assert(fiber_count == 4);
}

}  // namespace

CASE(check_then_act_overflows, "out-of-bounds", "",
     "write of 4 bytes at offset 4 goes past the end of block1.*which has 4.*allocated by main") {
  int* slots = block_of<int>(sizeof(int));
  twice([=] {
    if (stage < 1) slots[stage++] = 7;
  });
}

CASE(last_byte_is_in_bounds, "exhausted") {
  twice([] {
    for (std::size_t size = 1; size < 70; ++size) {
      volatile char* block = block_of(size);
      block[0] = 1;
      block[size - 1] = 1;
      std::free(const_cast<char*>(block));
    }
  });
}

CASE(next_byte_is_not, "out-of-bounds", "", "read of 1 byte at offset 13") {
  both([] {}, [] {
    volatile char* block = block_of(thirteen);
    block[12] = 1;
    last_seen = block[thirteen];
  });
}

CASE(overflow_in_set_up, "out-of-bounds") { last_seen = block_of<int>(16)[thirteen / 3]; }
CASE(underflow, "out-of-bounds", "", "offset -1 goes before the start") {
  last_seen = block_of(8)[0] + block_of(8)[12 - static_cast<long>(thirteen)];
}
CASE(empty_block, "out-of-bounds") { last_seen = *block_of(0); }
CASE(far_past_the_last_block, "out-of-bounds") {
  both([] { last_seen = block_of(8)[thirteen << 12U]; }, [] {});
}
CASE(access_straddles_the_end, "out-of-bounds") { last_seen = block_of<int>(thirteen)[3]; }
CASE(memset_overflows, "out-of-bounds") {
  char* block = block_of(100);
  both([] {}, [=] { std::memset(block, 1, 88 + thirteen), last_seen = block[0]; });
}
CASE(atomic_overflows, "out-of-bounds") {
  int* block = block_of<int>(12);
  twice([=] { ++std::atomic_ref(block[3]); });
}

CASE(returned_frame, "use-after-free", "", "in a frame of main that has returned") {
  both(read_published, [] { publish_local(false), stage = 1; });
}

CASE(returned_frame_under_a_new_one, "use-after-free", "", "in a frame of main that has returned") {
  both([] { std::this_thread::sleep_for(5s), last_seen = *published; },
       [] { publish_local(false), wait_in_large_frame(); });
}

CASE(frame_outlives_its_use, "exhausted") {
  both(read_published, [] { publish_local(true), wait_in_large_frame(); });
}

CASE(return_races_with_use, "use-after-free", "", "local is in a frame that returns while another thread") {
  both([] { await_stage(1), last_seen = *published; }, []() __attribute__((noinline)) {
    int local = 1;
    published = &local, stage = 1;
    std::this_thread::sleep_for(5s);
  });
}

CASE(stack_of_ended_thread, "use-after-free", "", "in the stack of .*, which has ended") {
  std::thread(publish_local, false).join();
  last_seen = *published;
}

static thread_local int own_value;

CASE(thread_local_of_ended_thread, "use-after-free", "",
     "in the thread-local storage of .*, which has ended") {
  std::thread([] { published = &own_value; }).join();
  last_seen = *published;
}

CASE(thread_local_outlives_its_use, "exhausted") {
  both([] { published = &own_value, stage = 1, await_stage(2); }, read_published);
}

CASE(end_races_with_use_of_thread_local, "use-after-free", "", "ends with its thread while another") {
  both([] { published = &own_value, stage = 1, std::this_thread::sleep_for(5s); }, read_published);
}

CASE(worker_outlives_a_time_out, "use-after-free", "", "frame of main that has returned") {
  time_out_and_detach(false);
}
CASE(worker_shares_its_flag, "pass") { time_out_and_detach(true); }

CASE(local_flag_is_enough, "pass", "--budget 0.3") {
  std::vector<std::jthread> workers;
  for (int round = 0; round < 2; ++round) {
    [&]() __attribute__((noinline)) {
      int answer = 0;
      std::atomic<bool> done = false;
      workers.emplace_back([&] { answer = 1, done.store(true, std::memory_order_release); });
      while (!done.load(std::memory_order_acquire)) std::this_thread::yield();
      assert(answer == 1);
    }();
  }
}

CASE(race_on_small_stacks, "data-race", "", "the earlier.*count_on_fiber.*fiber_body") {
  twice([] { on_small_stack(fiber_body); });
}

CASE(lock_on_small_stacks, "exhausted") {
  twice([] { on_small_stack(locked_fiber_body); });
  assert(fiber_count == 2);
}

CASE(first_thread_starts_on_a_fiber, "exhausted") {
  run_on(block_of(16384), 16384, [] { twice(locked_fiber_body); });
  assert(fiber_count == 2);
}

CASE(race_on_stacks_that_are_locals, "data-race") {
  twice([] {
    alignas(16) std::array<char, 16384> stack{};
    run_on(stack.data(), stack.size(), fiber_body);
  });
}

CASE(local_is_used_while_its_thread_is_on_a_fiber, "exhausted") {
  both(read_published, [] {
    alignas(16) std::array<char, 16384> stack{};
    [&]() __attribute__((noinline)) {
      int local = 1;
      published = &local;
      run_on(stack.data(), stack.size(), [] { stage = 1, await_stage(2); });
    }();
  });
}

CASE(fiber_moves_between_threads, "exhausted") { move_fiber(false); }
CASE(annotated_fiber_moves_between_threads, "exhausted") { move_fiber(true); }

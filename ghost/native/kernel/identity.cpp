// What would differ between processes, or between the real threads that lend their storage: random bytes,
// ids, and each thread's name.
#include <cstring>

#include <fmt/format.h>
#include <sched.h>
#include <sys/prctl.h>

#include <ghost/native/kernel/rows.hpp>
#include <ghost/native/process/lender.hpp>
#include <ghost/native/session.hpp>

namespace ghost::detail::native {

namespace rows {

// Each thread has a stream of its own, so what it draws does not depend on the schedule.
void fill_randomly(call& c, void* out, std::size_t size) {
  for (char& byte : std::span(static_cast<char*>(out), size))
    byte = static_cast<char>(c.thread.now.random.next());
  // A loop that draws numbers is not the same each time round.
  if (c.thread.core != nullptr) c.run().progresses(*c.thread.core);
}

std::vector<native_thread*> live_threads(call& c) {
  if (c.thread.core == nullptr) return {&c.thread};
  std::vector<native_thread*> live;
  for (const thread_state* thread : c.run().all_threads()) {
    if (!c.run().facts_of(*thread).finished && !thread->native->now.kernel.is_ghosts)
      live.push_back(thread->native);
  }
  return live;
}

// The C library has the real id of the thread behind a `pthread_t`, and uses that for calls such as
// `pthread_kill`.
native_thread* thread_with_id(call& c, pid_t id) {
  if (id == 0 || id == c.thread.now.kernel.id) return &c.thread;
  for (native_thread* thread : live_threads(c)) {
    if (id == thread->now.kernel.id || id == thread->real_id) return thread;
  }
  return nullptr;
}

void rename_thread(kernel_call& k, native_thread& thread, std::string_view name) {
  auto& kept = thread.now.kernel.inherited.name = {};
  name.copy(kept.data(), kept.size() - 1);
  k.changes(thread_settings);
  if (thread.core != nullptr && k.c.run().naming) k.c.run().names.label_thread(thread.core->id, kept.data());
}

long get_process(kernel_call& k) { return k.kernel.now.process; }
long get_parent(kernel_call& k) { return k.kernel.now.parent; }
long get_thread(kernel_call& k) { return k.self.id; }

// It leads a group and a session of its own.
long about_process(kernel_call& k) {
  if (thread_with_id(k.c, k.number(0)) == nullptr) return k.pass();
  k.given[0] = 0;
  return k.row.number == SYS_sched_rr_get_interval ? k.pass() : first_process_number;
}

long get_processor(kernel_call& k) {
  const std::string& allowed = k.self.inherited.affinity;
  const std::size_t byte = allowed.find_first_not_of('\0');
  if (k.word(0) != 0)
    *k.pointer<unsigned>(0) =
        byte == std::string::npos
            ? 0
            : static_cast<unsigned>(8 * byte) + std::countr_zero(static_cast<unsigned char>(allowed[byte]));
  if (k.word(1) != 0) *k.pointer<unsigned>(1) = 0;
  return 0;
}

long get_random(kernel_call& k) {
  if (k.word(0) == 0 && k.word(1) != 0) return -EFAULT;
  fill_randomly(k.c, k.pointer<void>(0), k.word(1));
  return k.word(1);
}

long control_process(kernel_call& k) {
  constexpr int set_name_of_mapping = 0x53564d41;
  auto& name = k.self.inherited.name;
  switch (k.number(0)) {
    case PR_SET_NAME:
      return k.step(),
             rename_thread(k, k.c.thread, {k.pointer<char>(1), strnlen(k.pointer<char>(1), name.size())}), 0;
    case PR_GET_NAME:
      return k.observes(thread_settings), k.writes(k.pointer<char>(1), name.size()),
             std::ranges::copy(name, k.pointer<char>(1)), 0;
    case PR_GET_DUMPABLE:
    case PR_GET_TIMERSLACK:
    case PR_GET_PDEATHSIG:
    case PR_CAPBSET_READ: return k.pass();
    // These mean nothing under ghost.
    case set_name_of_mapping:
    case PR_SET_DUMPABLE:
    case PR_SET_TIMERSLACK:
    case PR_SET_PDEATHSIG:
    case PR_SET_PTRACER:
    case PR_SET_THP_DISABLE: return 0;
    default:
      return k.doubt(fmt::format("calls prctl {}, which ghost refuses with EINVAL", k.number(0))), -EINVAL;
  }
}

}  // namespace rows

namespace {

unsigned random_word(call& c) {
  unsigned word = 0;
  rows::fill_randomly(c, &word, sizeof word);
  return word;
}

}  // namespace

// These may use an instruction of the processor's, or state that the C library keeps for itself.
// clang-format off
GHOST_REPLACE(unsigned, arc4random, (), (), random_word(c))
GHOST_REPLACE(unsigned, arc4random_uniform, (unsigned count), (count), count < 2 ? 0 : random_word(c) % count)
GHOST_REPLACE(void, arc4random_buf, (void* out, std::size_t size), (out, size), c.writes(out, size), rows::fill_randomly(c, out, size))
// std::random_device's operator(), in libstdc++ and in libc++
GHOST_REPLACE(unsigned, _ZNSt13random_device9_M_getvalEv, (void* device), (device), random_word(c))
GHOST_REPLACE(unsigned, _ZNSt3__113random_deviceclEv, (void* device), (device), random_word(c))
// clang-format on

}  // namespace ghost::detail::native

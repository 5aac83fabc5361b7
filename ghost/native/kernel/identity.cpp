// What would differ between processes, or between the real threads that lend their storage: random bytes,
// ids, and each thread's name and scheduling. The kernel sees one thread, so ghost keeps these for each.
#include <cstring>

#include <fmt/format.h>
#include <sched.h>
#include <sys/prctl.h>

#include <ghost/native/kernel/rows.hpp>
#include <ghost/native/process/lender.hpp>
#include <ghost/native/session.hpp>

namespace ghost::detail::native {

namespace rows {

namespace {

/// The settings of the thread with this id, on which the call then depends.
kernel_thread::settings* settings_of(kernel_call& k, pid_t id, bool changes) {
  if (!changes && id != 0 && id != k.self.id) k.step();
  changes ? k.changes(thread_settings) : k.observes(thread_settings);
  native_thread* const thread = thread_with_id(k.c, id);
  return thread != nullptr ? &thread->now.kernel.inherited : nullptr;
}

bool is_root() { return raw_call(SYS_geteuid) == 0; }

}  // namespace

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

long get_affinity(kernel_call& k) {
  const kernel_thread::settings* const thread = settings_of(k, k.number(0), false);
  if (thread != nullptr) k.given[0] = 0;
  const long size = k.pass();
  if (size > 0) k.writes(k.pointer<void>(2), size);
  if (size > 0 && thread != nullptr) thread->affinity.copy(k.pointer<char>(2), size);
  return size;
}

long set_affinity(kernel_call& k) {
  kernel_thread::settings* const thread = settings_of(k, k.number(0), true);
  if (thread == nullptr) return -ESRCH;
  const std::string_view wanted(k.pointer<char>(2), static_cast<unsigned>(k.word(1)));
  k.reads(wanted.data(), wanted.size());
  std::string allowed(8 * sizeof(cpu_set_t), '\0');
  allowed.resize(raw_call(SYS_sched_getaffinity, 0, allowed.size(), allowed.data()));
  for (std::size_t i = 0; i < allowed.size(); ++i)
    allowed[i] = static_cast<char>(i < wanted.size() ? allowed[i] & wanted[i] : 0);
  if (allowed.find_first_not_of('\0') == std::string::npos) return -EINVAL;
  thread->affinity = allowed;
  return 0;
}

/// The kernel answers with this less the niceness, so that the answer is never negative.
constexpr int niceness_base = 20;

long get_niceness(kernel_call& k) {
  const kernel_thread::settings* const thread =
      k.number(0) == PRIO_PROCESS ? settings_of(k, k.number(1), false) : nullptr;
  if (thread != nullptr) k.given[1] = 0;
  return thread != nullptr && thread->niceness ? niceness_base - *thread->niceness : k.pass();
}

long set_niceness(kernel_call& k) {
  kernel_thread::settings* const thread = settings_of(k, k.number(0) == PRIO_PROCESS ? k.number(1) : 0, true);
  if (thread == nullptr) return -ESRCH;
  const int wanted = std::clamp(k.number(2), -niceness_base, niceness_base - 1);
  if (wanted < thread->niceness.value_or(niceness_base - raw_call(SYS_getpriority, PRIO_PROCESS, 0)) &&
      !is_root())
    return -EACCES;
  thread->niceness = wanted;
  return 0;
}

long get_scheduling(kernel_call& k) {
  const kernel_thread::settings* const thread = settings_of(k, k.number(0), false);
  if (thread != nullptr) k.given[0] = 0;
  const long answer = k.pass();
  if (thread == nullptr || answer < 0) return answer;
  if (k.row.number == SYS_sched_getscheduler) return thread->policy.value_or(answer);
  if (thread->priority) k.pointer<sched_param>(1)->sched_priority = *thread->priority;
  return 0;
}

long set_scheduling(kernel_call& k) {
  kernel_thread::settings* const thread = settings_of(k, k.number(0), true);
  if (thread == nullptr) return -ESRCH;
  const bool has_policy = k.row.number == SYS_sched_setscheduler;
  const int policy = has_policy ? k.number(1) & ~SCHED_RESET_ON_FORK : thread->policy.value_or(SCHED_OTHER);
  const auto* const wanted = k.pointer<sched_param>(has_policy ? 2 : 1);
  const long least = raw_call(SYS_sched_get_priority_min, policy),
             most = raw_call(SYS_sched_get_priority_max, policy);
  if (wanted == nullptr || least < 0 || wanted->sched_priority < least || wanted->sched_priority > most)
    return -EINVAL;
  if (least > 0 && !is_root()) return -EPERM;
  thread->policy = policy;
  thread->priority = wanted->sched_priority;
  return 0;
}

// Only the limit on descriptors takes effect, as the others would bind ghost too.
long change_limit(kernel_call& k) {
  const int resource = k.number(1);
  if (thread_with_id(k.c, k.number(0)) == nullptr) return k.word(2) == 0 ? k.pass() : -EPERM;
  rlimit limit{};
  if (const long error = raw_call(SYS_prlimit64, 0, resource, nullptr, &limit)) return error;
  const rlim_t real_most = limit.rlim_max;
  if (const auto known = k.kernel.now.limits.find(resource); known != k.kernel.now.limits.end())
    limit = known->second;
  if (const auto* const wanted = k.pointer<rlimit>(2)) {
    if (wanted->rlim_cur > wanted->rlim_max) return -EINVAL;
    if (wanted->rlim_max > limit.rlim_max && (!is_root() || resource == RLIMIT_NOFILE)) return -EPERM;
    if (wanted->rlim_cur < limit.rlim_cur && resource != RLIMIT_CORE) k.end_set_up();
    if (wanted->rlim_cur < limit.rlim_cur && resource != RLIMIT_CORE && resource != RLIMIT_NOFILE)
      k.doubt("lowers a limit with setrlimit, which ghost does not enforce");
    k.step();
    k.changes(descriptor_numbers);
    const rlimit soft{wanted->rlim_cur, real_most};
    if (resource == RLIMIT_NOFILE) raw_call(SYS_prlimit64, 0, resource, &soft, nullptr);
    k.kernel.now.limits[resource] = *wanted;
  }
  if (k.word(3) != 0) *k.pointer<rlimit>(3) = limit;
  return 0;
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

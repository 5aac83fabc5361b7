// Each thread's affinity and priority, and the process's limits. The kernel sees one thread, so ghost keeps
// these itself.
#include <sched.h>

#include <ghost/native/kernel/rows.hpp>
#include <ghost/native/session.hpp>

namespace ghost::detail::native::rows {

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

}  // namespace ghost::detail::native::rows

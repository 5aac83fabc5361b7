// The calls about signals.
#include <cstring>

#include <fcntl.h>
#include <sys/signalfd.h>

#include <ghost/native/kernel/rows.hpp>
#include <ghost/native/kernel/time.hpp>

namespace ghost::detail::native::rows {

namespace {

constexpr signal_set blockable = ~(bit_of_signal(SIGKILL) | bit_of_signal(SIGSTOP));

bool is_signal(int number) { return number >= 1 && number <= signal_state::count; }

/// `given` is what `sigqueue` says of the signal, or null.
long send_checked(kernel_call& k, native_thread* target, int number, const siginfo_t* given, int code) {
  if (number == 0) return 0;
  if (!is_signal(number)) return -EINVAL;
  siginfo_t signal = given != nullptr ? *given : signal_from(k.c, number, code);
  signal.si_signo = number;
  k.retitle([&] {
    return "send " + name_of_signal(number) +
           (target != nullptr ? " to " + k.c.run().thread_name(*target->core) : "");
  });
  send_signal(k.c, target, signal);
  return 0;
}

}  // namespace

temporary_mask::temporary_mask(kernel_call& k, const void* wanted)
    : self_(k.self), before_(k.self.inherited.blocked) {
  if (wanted == nullptr) return;
  k.observes(pending_signals);
  self_.inherited.blocked = *static_cast<const signal_set*>(wanted) & blockable;
}

long set_action(kernel_call& k) {
  const int signal = k.number(0);
  const auto* const wanted = k.pointer<signal_action>(1);
  if (!is_signal(signal) || (wanted != nullptr && (bit_of_signal(signal) & blockable) == 0)) return -EINVAL;
  k.step();
  signal_action& action = k.kernel.now.signals.action(signal);
  const signal_action before = action;
  wanted != nullptr ? k.changes(pending_signals) : k.observes(pending_signals);
  if (wanted != nullptr) action = *wanted, action.mask &= blockable;
  if (k.word(2) != 0) *k.pointer<signal_action>(2) = before;
  if (wanted == nullptr || !is_ignored(k.c, signal)) return 0;
  const auto is_this = [&](const siginfo_t& each) { return each.si_signo == signal; };
  std::erase_if(k.kernel.now.signals.pending, is_this);
  for (native_thread* thread : live_threads(k.c)) std::erase_if(thread->now.kernel.pending, is_this);
  return 0;
}

long set_mask(kernel_call& k) {
  signal_set& mask = k.self.inherited.blocked;
  const signal_set before = mask;
  if (k.word(1) != 0) {
    const signal_set given = *k.pointer<signal_set>(1) & blockable;
    const int how = k.number(0);
    if (how != SIG_BLOCK && how != SIG_UNBLOCK && how != SIG_SETMASK) return -EINVAL;
    const signal_set wanted =
        how == SIG_BLOCK ? before | given : (how == SIG_UNBLOCK ? before & ~given : given);
    // `swapcontext` sets the same mask again at each switch.
    if (wanted != before) k.step(), k.observes(pending_signals);
    mask = wanted;
  }
  if (k.word(2) != 0) *k.pointer<signal_set>(2) = before;
  return 0;
}

long get_pending(kernel_call& k) {
  k.observes(pending_signals);
  signal_set& all = *k.pointer<signal_set>(0) = 0;
  for (const std::vector<siginfo_t>* queue : {&k.self.pending, &k.kernel.now.signals.pending}) {
    for (const siginfo_t& each : *queue) all |= bit_of_signal(each.si_signo);
  }
  return 0;
}

// Handlers run on the thread's own stack all the same.
long set_signal_stack(kernel_call& k) {
  const stack_t before = k.self.signal_stack;
  if (k.word(0) != 0) k.self.signal_stack = *k.pointer<stack_t>(0);
  if (k.word(1) != 0) *k.pointer<stack_t>(1) = before;
  return 0;
}

long suspend(kernel_call& k) {
  const temporary_mask mask(k, k.pointer<void>(0));
  return k.await(forever, [] { return -EAGAIN; });
}

long wait_for_signal(kernel_call& k) {
  if (k.word(0) == 0) return -EFAULT;
  if (!is_valid_span(k.pointer<timespec>(2))) return -EINVAL;
  // While it waits, no handler is to have these.
  const signal_set wanted = *k.pointer<signal_set>(0) & blockable, held = wanted | k.self.inherited.blocked;
  const temporary_mask mask(k, &held);
  return k.await(duration_of(k.pointer<timespec>(2)), [&]() -> long {
    k.observes(pending_signals);
    const siginfo_t taken = accept_signal(k.c, wanted);
    if (taken.si_signo == 0) return -EAGAIN;
    if (k.word(1) != 0) *k.pointer<siginfo_t>(1) = taken;
    return taken.si_signo;
  });
}

long make_signal_file(kernel_call& k) {
  if (k.word(1) == 0) return -EFAULT;
  if ((k.number(3) & ~(O_CLOEXEC | O_NONBLOCK)) != 0) return -EINVAL;
  const std::shared_ptr<open_file> file =
      k.number(0) == -1 ? k.make_file(open_file::kind::signals) : k.look_up(k.number(0));
  if (!file || file->is != open_file::kind::signals) return file ? -EINVAL : -EBADF;
  file->signals = *k.pointer<signal_set>(1) & blockable;
  k.changes(file->object);
  return k.number(0) == -1 ? k.opened(raw_call(SYS_eventfd2, 0, k.word(3)), file) : k.number(0);
}

long read_signals(kernel_call& k, const open_file& file, std::span<iovec> parts) {
  if (parts.empty() || parts[0].iov_len < sizeof(signalfd_siginfo)) return -EINVAL;
  long size = 0;
  for (signalfd_siginfo& out : std::span(static_cast<signalfd_siginfo*>(parts[0].iov_base),
                                         parts[0].iov_len / sizeof(signalfd_siginfo))) {
    const siginfo_t taken = accept_signal(k.c, file.signals);
    if (taken.si_signo == 0) break;
    out = {};
    out.ssi_signo = taken.si_signo, out.ssi_code = taken.si_code, out.ssi_pid = taken.si_pid,
    out.ssi_uid = taken.si_uid;
    out.ssi_status = taken.si_status, out.ssi_int = taken.si_int, out.ssi_ptr = number_of(taken.si_ptr);
    size += sizeof out;
  }
  return size > 0 ? size : -EAGAIN;
}

// No real signal is ever sent, as every execution would send it again.
long signal_process(kernel_call& k) {
  const pid_t process = k.number(0);
  if (process == 0 || process == -k.kernel.now.process ||
      (process > 0 && thread_with_id(k.c, process) != nullptr))
    return send_checked(k, nullptr, k.number(1), k.pointer<siginfo_t>(2), SI_USER);
  if (k.number(1) != 0 && !is_signal(k.number(1))) return -EINVAL;
  if (process >= first_process_number - 1) return signal_relative(k, process, k.number(1));
  if (const long error = raw_call(SYS_kill, process, 0); error != 0 || k.number(1) == 0) return error;
  k.c.give_up("sends a signal to another process");
}

long signal_thread(kernel_call& k) {
  const unsigned first = k.row.number == SYS_tkill ? 0 : 1;
  native_thread* const target = k.number(first) > 0 ? thread_with_id(k.c, k.number(first)) : nullptr;
  // `pthread_kill` may name a thread that has ended, until that is joined.
  if (target == nullptr) return k.is_inner ? 0 : -ESRCH;
  return send_checked(k, target, k.number(first + 1), k.pointer<siginfo_t>(3), SI_TKILL);
}

}  // namespace ghost::detail::native::rows

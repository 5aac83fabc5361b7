#include <fcntl.h>
#include <sys/timerfd.h>

#include <ghost/native/hooks/threads.hpp>
#include <ghost/native/kernel/rows.hpp>
#include <ghost/native/kernel/time.hpp>
#include <ghost/native/kernel/timers.hpp>

namespace ghost::detail::native {

namespace {

patience next_due(const timer_state& state) {
  patience soonest = forever;
  for (const auto& [id, timer] : state.timers) {
    if (timer.time.due != forever && (soonest == forever || timer.time.due < soonest))
      soonest = timer.time.due;
  }
  return soonest;
}

void serve_timers(call& c, int /*unused*/) {
  static constexpr call_row waiting{0, "wait for a timer", nullptr, {}, call_row::leaves_files};
  kernel_call k(c, waiting, {}, door::symbol);
  timer_state& state = k.kernel.now.timers;
  k.step();
  // Each new attempt takes a step, which fires what is due.
  k.await(forever, [&] {
    return k.observes(all_timers), k.retry_by(next_due(state)), next_due(state) == forever ? 0 : -EAGAIN;
  });
  k.changes(all_timers);
  state.is_served = false;
}

itimerspec setting_of(call& c, const countdown& timer) {
  return {timespec_of(timer.period),
          timespec_of(timer.due == forever ? 0 : std::max<patience>(timer.due - virtual_time(c), 1))};
}

/// Gives the setting as it was, and then takes the new one. Either may be null.
long exchange_setting(kernel_call& k, countdown& timer, const itimerspec* wanted, itimerspec* before,
                      bool is_absolute) {
  if (wanted != nullptr && (!is_valid_span(&wanted->it_value) || !is_valid_span(&wanted->it_interval)))
    return -EINVAL;
  if (timer.due != forever) read_clock(k.c, CLOCK_MONOTONIC);
  const itimerspec old = setting_of(k.c, timer);
  if (wanted != nullptr) {
    const patience wait =
        is_absolute ? until(k.c, timer.clock, &wanted->it_value) : duration_of(&wanted->it_value);
    timer.due = duration_of(&wanted->it_value) == 0 || wait == forever ? forever : virtual_time(k.c) + wait;
    timer.period = std::max<patience>(duration_of(&wanted->it_interval), 0);
  }
  if (before != nullptr) *before = old;
  return 0;
}

long exchange_signal_timer(kernel_call& k, int id, const itimerspec* wanted, itimerspec* before,
                           bool is_absolute = false) {
  timer_state& state = k.kernel.now.timers;
  const auto known = state.timers.find(id);
  if (known == state.timers.end()) return -EINVAL;
  countdown& timer = known->second.time;
  if (wanted != nullptr) k.end_set_up();
  if (const long error = exchange_setting(k, timer, wanted, before, is_absolute);
      error != 0 || wanted == nullptr)
    return k.observes(all_timers), error;
  k.releases(all_timers);
  k.changes(all_timers);
  if (timer.due == forever) return 0;
  if (timer.clock == CLOCK_PROCESS_CPUTIME_ID || timer.clock == CLOCK_THREAD_CPUTIME_ID || timer.clock < 0) {
    timer.due = forever;
    k.doubt("sets a timer on processor time, which never ends under ghost");
  } else if (!std::exchange(state.is_served, true)) {
    start_own_thread(k.c, "timers", serve_timers, 0);
  }
  return 0;
}

long exchange_interval_timer(kernel_call& k, int which, const itimerval* wanted, itimerval* before) {
  static constexpr std::array<std::pair<int, clockid_t>, 3> sorts{{{SIGALRM, CLOCK_MONOTONIC},
                                                                   {SIGVTALRM, CLOCK_PROCESS_CPUTIME_ID},
                                                                   {SIGPROF, CLOCK_PROCESS_CPUTIME_ID}}};
  if (which < 0 || which >= std::ssize(sorts)) return -EINVAL;
  timer_state::timer& timer = k.kernel.now.timers.timers[~which];
  timer.event.sigev_notify = SIGEV_SIGNAL;
  std::tie(timer.event.sigev_signo, timer.time.clock) = sorts[which];
  const auto precise = [](timeval time) { return timespec{time.tv_sec, time.tv_usec * 1000}; };
  itimerspec setting{}, old{};
  if (wanted != nullptr) setting = {precise(wanted->it_interval), precise(wanted->it_value)};
  const long error = exchange_signal_timer(k, ~which, wanted != nullptr ? &setting : nullptr, &old);
  if (error == 0 && before != nullptr)
    *before = {timeval_of(duration_of(&old.it_interval)), timeval_of(duration_of(&old.it_value))};
  return error;
}

void notify(call& c, int id, const timer_state::timer& timer) {
  const sigevent& event = timer.event;
  if (event.sigev_notify == SIGEV_NONE) return;
  if (event.sigev_notify == SIGEV_THREAD)
    return start_detached_thread(c, event.sigev_notify_function, event.sigev_value);
  siginfo_t signal = signal_from(c, event.sigev_signo, id < 0 ? SI_KERNEL : SI_TIMER);
  signal.si_timerid = std::max(id, 0);
  signal.si_overrun = id < 0 ? 0 : timer.overruns;
  signal.si_value = event.sigev_value;
  native_thread* const target =
      event.sigev_notify == SIGEV_THREAD_ID ? rows::thread_with_id(c, event._sigev_un._tid) : nullptr;
  if (target != nullptr || event.sigev_notify == SIGEV_SIGNAL) send_signal(c, target, signal);
}

}  // namespace

std::uint64_t countdown::expire(patience now) {
  if (due == forever || due > now) return 0;
  const patience times = period == 0 ? 1 : (now - due) / period + 1;
  due = period == 0 ? forever : due + times * period;
  return times;
}

void fire_timers(call& c) {
  if (c.thread.core == nullptr || c.thread.core->depth > 0) return;
  touch_object(c, all_timers, false);
  // Sending a signal may let another thread run, and change the timers.
  for (auto& timers = kernel_of(c).now.timers.timers;;) {
    const auto due = std::ranges::find_if(timers, [&](const auto& each) {
      return each.second.time.due != forever && each.second.time.due <= virtual_time(c);
    });
    if (due == timers.end()) return;
    due->second.overruns =
        static_cast<int>(std::min<std::uint64_t>(due->second.time.expire(virtual_time(c)) - 1, INT_MAX));
    use_channel(c, all_timers, false);
    touch_object(c, all_timers, true);
    notify(c, due->first, timer_state::timer(due->second));
  }
}

void stop_timers(call& c) {
  timer_state& state = kernel_of(c).now.timers;
  if (!state.is_served) return;
  for (auto& [id, timer] : state.timers) timer.time.due = forever;
  touch_object(c, all_timers, true);
}

namespace rows {

long set_alarm(kernel_call& k) {
  const itimerval wanted{{}, {static_cast<unsigned>(k.word(0)), 0}};
  itimerval before{};
  exchange_interval_timer(k, ITIMER_REAL, &wanted, &before);
  // The kernel rounds to the nearest second, but never says zero of an alarm that was still to come.
  const patience left = duration_of(before.it_value);
  return left == 0 ? 0 : std::max<patience>((left + second / 2) / second, 1);
}

long set_interval_timer(kernel_call& k) {
  const itimerval none{};
  return exchange_interval_timer(k, k.number(0), k.word(1) != 0 ? k.pointer<itimerval>(1) : &none,
                                 k.pointer<itimerval>(2));
}

long get_interval_timer(kernel_call& k) {
  return exchange_interval_timer(k, k.number(0), nullptr, k.pointer<itimerval>(1));
}

long make_timer(kernel_call& k) {
  timer_state& state = k.kernel.now.timers;
  timer_state::timer made{{k.number(0)}, {}};
  made.event.sigev_signo = SIGALRM;
  made.event.sigev_value.sival_int = state.next_id;
  if (k.word(1) != 0)
    k.reads(k.pointer<void>(1), offsetof(sigevent, _sigev_un)), made.event = *k.pointer<sigevent>(1);
  const bool signals = made.event.sigev_notify == SIGEV_SIGNAL || made.event.sigev_notify == SIGEV_THREAD_ID;
  if ((k.number(0) >= 0 && !is_clock(k.number(0))) ||
      (signals && (made.event.sigev_signo < 1 || made.event.sigev_signo > signal_state::count)))
    return -EINVAL;
  k.changes(all_timers);
  state.timers[*k.pointer<int>(2) = state.next_id++] = made;
  return 0;
}

long set_timer(kernel_call& k) {
  if (k.number(0) < 0 || k.word(2) == 0) return -EINVAL;
  return exchange_signal_timer(k, k.number(0), k.pointer<itimerspec>(2), k.pointer<itimerspec>(3),
                               (k.number(1) & TIMER_ABSTIME) != 0);
}

long get_timer(kernel_call& k) {
  return k.number(0) < 0 ? -EINVAL : exchange_signal_timer(k, k.number(0), nullptr, k.pointer<itimerspec>(1));
}

long count_overruns(kernel_call& k) {
  const auto known = k.kernel.now.timers.timers.find(k.number(0));
  return k.number(0) >= 0 && known != k.kernel.now.timers.timers.end() ? known->second.overruns : -EINVAL;
}

long delete_timer(kernel_call& k) {
  k.changes(all_timers);
  return k.number(0) >= 0 && k.kernel.now.timers.timers.erase(k.number(0)) != 0 ? 0 : -EINVAL;
}

long make_timer_file(kernel_call& k) {
  const clockid_t clock = k.number(0);
  if ((clock != CLOCK_REALTIME && clock != CLOCK_MONOTONIC && clock != CLOCK_BOOTTIME) ||
      (k.number(1) & ~(O_CLOEXEC | O_NONBLOCK)) != 0)
    return -EINVAL;
  const std::shared_ptr<open_file> file = k.make_file(open_file::kind::timer);
  file->timer.clock = clock;
  return k.opened(raw_call(SYS_eventfd2, 0, k.word(1)), file);
}

long set_timer_file(kernel_call& k) {
  open_file& file = k.file();
  if (file.is != open_file::kind::timer) return k.pass();
  if (k.word(1) == 0) return -EFAULT;
  settle(k, k.descriptor(), file);
  if (const long error = exchange_setting(k, file.timer, k.pointer<itimerspec>(1), k.pointer<itimerspec>(2),
                                          (k.number(0) & TFD_TIMER_ABSTIME) != 0))
    return error;
  std::uint64_t times = 0;
  without_blocking(k.descriptor(), [&] { return raw_call(SYS_read, k.descriptor(), &times, sizeof times); });
  k.releases(file.outbound);
  k.changes(file.object);
  return 0;
}

long get_timer_file(kernel_call& k) {
  if (k.file().is != open_file::kind::timer) return k.pass();
  settle(k, k.descriptor(), k.file());
  return exchange_setting(k, k.file().timer, nullptr, k.pointer<itimerspec>(0), false);
}

}  // namespace rows

}  // namespace ghost::detail::native

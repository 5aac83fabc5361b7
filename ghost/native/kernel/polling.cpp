// Waiting for one of several descriptors: `poll`, `select` and epoll.
#include <fcntl.h>
#include <poll.h>
#include <sys/epoll.h>

#include <ghost/native/kernel/rows.hpp>
#include <ghost/native/kernel/time.hpp>

namespace ghost::detail::native::rows {

namespace {

using kind = open_file::kind;

/// The kernel's own descriptor for these says nothing, as ghost has their content.
bool is_answered_by_ghost(const open_file& file) {
  return file.is == kind::input || file.is == kind::signals || file.is == kind::watcher;
}

long poll_for(std::span<pollfd> wanted, long milliseconds) {
  timespec limit = timespec_of(milliseconds * millisecond);
  long ready = -EINTR;
  while (ready == -EINTR) ready = raw_call(SYS_ppoll, wanted.data(), wanted.size(), &limit, nullptr);
  return ready;
}

/// One attempt, which returns how many are ready.
long look_at(kernel_call& k, std::span<pollfd> wanted) {
  for (const pollfd& each : wanted) {
    if (const std::shared_ptr<open_file> file = k.look_up(each.fd)) settle(k, each.fd, *file);
  }
  if (const long error = poll_for(wanted, 0); error < 0) return error;
  long ready = 0;
  for (pollfd& each : wanted) {
    const std::shared_ptr<open_file> file = k.kernel.descriptors[each.fd];
    if (!file && each.fd >= 0) each.revents = POLLNVAL;
    if (file && is_answered_by_ghost(*file))
      each.revents = static_cast<short>((each.events & POLLIN) != 0 && is_readable(k, *file) ? POLLIN : 0);
    if (file && (each.revents & ~POLLOUT) != 0) k.acquires(file->inbound);
    ready += each.revents != 0 ? 1 : 0;
  }
  return ready;
}

long await_any(kernel_call& k, patience limit, function_ref<long()> look) {
  const long ready = k.await(limit, [&] {
    const long count = look();
    return count == 0 ? -EAGAIN : count;
  });
  return ready == -EAGAIN ? 0 : ready;
}

patience limit_in_milliseconds(int count) { return count < 0 ? forever : count * millisecond; }

/// An eventfd that stands for such a descriptor in the kernel's epoll is readable just while that one is.
void mirror(kernel_call& k, open_file& file, int stand_in) {
  std::uint64_t count = 1;
  raw_call(is_readable(k, file) ? SYS_write : SYS_read, stand_in, &count, sizeof count);
}

}  // namespace

void settle(kernel_call& k, int descriptor, open_file& file) {
  k.observes(file.object);
  if (file.is == kind::signals) k.observes(pending_signals);
  if (file.is == kind::timer) {
    if (const std::uint64_t times = file.timer.expire(virtual_time(k.c)))
      raw_call(SYS_write, descriptor, &times, sizeof times), k.changes(file.object);
    if (file.timer.due != forever) read_clock(k.c, CLOCK_MONOTONIC);
    k.retry_by(file.timer.due);
  }
  for (const open_file::interest& watched : std::vector(file.interests)) {
    const std::shared_ptr<open_file> inner = watched.file.lock();
    if (inner) settle(k, watched.number, *inner);
    if (inner && watched.stand_in) mirror(k, *inner, watched.stand_in->number);
  }
  if (file.is != kind::socket) return;
  // TCP may hold bytes back for a moment, and another process takes real time to answer.
  constexpr long for_bytes_on_their_way = 1000, for_another_process = 50;
  const bool is_owed = k.kernel.now.network.unread.contains(file.inbound);
  pollfd readable{descriptor, POLLIN, 0};
  if ((is_owed || file.is_foreign) &&
      poll_for({&readable, 1}, is_owed ? for_bytes_on_their_way : for_another_process) == 0)
    k.awaits_outside();
}

long poll_list(kernel_call& k) {
  const bool is_ppoll = k.row.number == SYS_ppoll;
  if (is_ppoll && !is_valid_span(k.pointer<timespec>(2))) return -EINVAL;
  const std::span wanted(k.pointer<pollfd>(0), static_cast<unsigned>(k.word(1)));
  k.reads(wanted.data(), wanted.size_bytes());
  const temporary_mask mask(k, k.pointer<void>(3));
  const long ready =
      await_any(k, is_ppoll ? duration_of(k.pointer<timespec>(2)) : limit_in_milliseconds(k.number(2)),
                [&] { return look_at(k, wanted); });
  for (pollfd& each : wanted) k.writes(&each.revents, sizeof each.revents);
  return ready;
}

long poll_sets(kernel_call& k) {
  using word = unsigned long;
  constexpr int bits = 8 * sizeof(word);
  constexpr std::array<short, 3> asked{POLLIN, POLLOUT, POLLPRI},
      meant{POLLIN | POLLHUP | POLLERR, POLLOUT | POLLERR, POLLPRI};
  const bool is_pselect = k.row.number == SYS_pselect6;
  auto* const old_limit = is_pselect ? nullptr : k.pointer<timeval>(4);
  auto* const new_limit = is_pselect ? k.pointer<timespec>(4) : nullptr;
  if (k.number(0) < 0 || !is_valid_span(new_limit) ||
      (old_limit != nullptr && (old_limit->tv_sec | old_limit->tv_usec) < 0))
    return -EINVAL;
  const std::size_t words = (k.number(0) + bits - 1) / bits;
  const auto set = [&](unsigned n) {
    return std::span(k.pointer<word>(1 + n), k.word(1 + n) != 0 ? words : 0);
  };

  std::vector<pollfd> wanted;
  for (unsigned n = 0; n < asked.size(); ++n) {
    k.reads(set(n).data(), set(n).size_bytes());
    for (int number = 0; !set(n).empty() && number < k.number(0); ++number) {
      if ((set(n)[number / bits] >> number % bits & 1U) != 0) wanted.push_back({number, asked[n], 0});
    }
  }
  const auto sort_of = [&](const pollfd& each) {
    return static_cast<unsigned>(std::ranges::find(asked, each.events) - asked.begin());
  };
  const auto is_ready = [&](const pollfd& each) { return (each.revents & meant[sort_of(each)]) != 0; };
  const patience limit = old_limit != nullptr ? duration_of(*old_limit) : duration_of(new_limit),
                 start = virtual_time(k.c);
  const temporary_mask mask(k, k.word(5) != 0 ? *k.pointer<void*>(5) : nullptr);
  const long ready = await_any(k, limit, [&]() -> long {
    look_at(k, wanted);
    return std::ranges::count(wanted, POLLNVAL, &pollfd::revents) != 0
               ? -EBADF
               : std::ranges::count_if(wanted, is_ready);
  });

  const patience left = std::max<patience>(limit - (virtual_time(k.c) - start), 0);
  if (old_limit != nullptr && limit != forever) *old_limit = timeval_of(left);
  if (new_limit != nullptr && limit != forever) *new_limit = timespec_of(left);
  if (ready < 0) return ready;
  for (unsigned n = 0; n < asked.size(); ++n)
    k.writes(set(n).data(), set(n).size_bytes()), std::ranges::fill(set(n), 0);
  for (const pollfd& each : wanted)
    set(sort_of(each))[each.fd / bits] |= word{is_ready(each)} << each.fd % bits;
  return ready;
}

long make_poller(kernel_call& k) { return k.opened(k.pass(), k.make_file(kind::poller)); }

long change_interest(kernel_call& k) {
  open_file& poller = k.file(0);
  const int number = k.descriptor(1);
  const std::shared_ptr<open_file> watched = k.kernel.descriptors[number];
  std::erase_if(poller.interests, [](const open_file::interest& each) { return each.file.expired(); });
  const auto known = std::ranges::find_if(poller.interests, [&](const auto& each) {
    return each.number == number && each.file.lock() == watched;
  });
  open_file::interest changed =
      known != poller.interests.end() ? *known : open_file::interest{number, watched};
  if (is_answered_by_ghost(*watched) && !changed.stand_in)
    changed.stand_in = std::make_shared<own_descriptor>(raw_call(SYS_eventfd2, 0, O_NONBLOCK));
  k.observes(poller.object);
  if (const long error = raw_call(SYS_epoll_ctl, k.descriptor(0), k.word(0),
                                  changed.stand_in ? changed.stand_in->number : number, k.word(1)))
    return error;
  k.releases(poller.outbound);
  k.changes(poller.object);
  if (known != poller.interests.end()) poller.interests.erase(known);
  if (k.number(0) == EPOLL_CTL_DEL) return 0;
  changed.data = k.pointer<epoll_event>(1)->data.u64;
  poller.interests.push_back(changed);
  return 0;
}

long take_events(kernel_call& k) {
  const bool is_precise = k.row.number == SYS_epoll_pwait2;
  if (is_precise && !is_valid_span(k.pointer<timespec>(2))) return -EINVAL;
  open_file& poller = k.file();
  auto* const events = k.pointer<epoll_event>(0);
  const temporary_mask mask(k, k.pointer<void>(3));
  const long ready = await_any(
      k, is_precise ? duration_of(k.pointer<timespec>(2)) : limit_in_milliseconds(k.number(2)), [&] {
    settle(k, k.descriptor(), poller);
    return raw_call(SYS_epoll_pwait, k.descriptor(), events, k.word(1), 0, nullptr);
  });
  if (ready <= 0) return ready;
  // Taking an event may hide it from the other threads. An event tells its descriptor only by the program's
  // own data.
  k.changes(poller.object);
  k.acquires(poller.inbound);
  for (const epoll_event& event : std::span(events, ready)) {
    for (const open_file::interest& each : poller.interests) {
      const std::shared_ptr<open_file> source =
          each.data == event.data.u64 && event.events != EPOLLOUT ? each.file.lock() : nullptr;
      if (source) k.acquires(source->inbound);
    }
  }
  k.writes(events, ready * sizeof *events);
  return ready;
}

}  // namespace ghost::detail::native::rows

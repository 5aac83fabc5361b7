#include <fcntl.h>
#include <fmt/format.h>
#include <linux/futex.h>
#include <sched.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <ghost/explorer/job.hpp>
#include <ghost/explorer/watchdog.hpp>
#include <ghost/native/hooks/threads.hpp>
#include <ghost/native/kernel/places.hpp>
#include <ghost/native/kernel/processes.hpp>
#include <ghost/native/kernel/rows.hpp>
#include <ghost/native/kernel/time.hpp>
#include <ghost/native/kernel/watches.hpp>
#include <ghost/native/process/program.hpp>
#include <ghost/native/session.hpp>
#include <ghost/report/sites.hpp>

namespace ghost::detail::native {

namespace {

using state = process_link::state;

constexpr const char* another_program = "starts another program, which would not be under ghost's control";

/// What stands for the child itself: its end, and the signals that it is sent.
object_id object_of_child(pid_t id) { return scramble(id); }

void set_state(process_link& link, state next) {
  link.child = next;
  raw_call(SYS_futex, &link.child, FUTEX_WAKE, 1);
}

void send_each(call& c, signal_set signals) {
  for (; signals != 0; signals &= signals - 1)
    send_signal(c, nullptr, signal_from(c, std::countr_zero(signals) + 1, SI_USER));
}

void await_parent(call& c) {
  process_link& link = *kernel_of(c).to_parent;
  for (state now{}; (now = link.child) != state::runs;)
    raw_call(SYS_futex, &link.child, FUTEX_WAIT, static_cast<int>(now), nullptr);
  virtual_time(c) = std::max(virtual_time(c), link.time);
  link.note(object_of_child(kernel_of(c).now.process), false);
  send_each(c, std::exchange(link.for_child, 0));
}

void hand_back(call& c, state why, patience limit) {
  process_link& link = *kernel_of(c).to_parent;
  link.time = virtual_time(c);
  link.limit = limit;
  set_state(link, why);
  await_parent(c);
}

void become_child(kernel_call& k, process_link& link, pid_t id) {
  kernel_model& kernel = k.kernel;
  raw_call(SYS_prctl, PR_SET_PDEATHSIG, SIGKILL);
  kernel.door.renew();
  kernel.to_parent = &link;
  kernel.waiters.clear();
  kernel.now.parent = std::exchange(kernel.now.process, id);
  // Its own threads and children get ids that its parent's will not have.
  kernel.now.last_id = id + (id - first_process_number) * 10'000 % 1'000'000'000;
  kernel.now.children.clear();
  kernel.now.timers = {};
  kernel.now.signals.pending.clear();
  k.self.pending.clear();
  k.self.id = id;
  k.c.thread.real_id = static_cast<pid_t>(raw_call(SYS_gettid));
  k.c.run().leave_others(*k.c.thread.core);
  // Timers are not inherited.
  static std::optional<watchdog> guard;
  new (&guard) std::optional<watchdog>(std::in_place, watchdog::limit_of(k.c.run().what().how));
  await_parent(k.c);
}

/// Lets the child run until it hands back, or is gone.
void run_child(call& c, const child_process& child) {
  process_link& link = *child.link;
  link.time = virtual_time(c);
  link.touch_count = 0;
  set_state(link, state::runs);
  while (link.child == state::runs) {
    const timespec nap{0, 50 * millisecond};
    siginfo_t ended{};
    if (raw_call(SYS_futex, &link.child, FUTEX_WAIT, static_cast<int>(state::runs), &nap) != -ETIMEDOUT)
      continue;
    if (the_program != nullptr) the_program->beat();
    if (raw_call(SYS_waitid, P_PID, child.real_id, &ended, WEXITED | WNOHANG | WNOWAIT, nullptr) == 0 &&
        ended.si_pid != 0 && link.child == state::runs)
      c.give_up("has a child process that ended out of ghost's sight");
  }
  virtual_time(c) = std::max(virtual_time(c), link.time);
}

violation in_childs_words(violation found) {
  found.message = "in a child process, " + found.message;
  found.thread = "the child's " + found.thread;
  if (found.kind == violation_kind::deadlock)
    found.help =
        "a child has only the thread that called fork, so take each lock that it needs in a pthread_atfork "
        "handler";
  found.step = 0;
  return found;
}

siginfo_t ending_of(const call& c, const child_process& child) {
  siginfo_t signal = signal_from(c, SIGCHLD, WIFSIGNALED(child.status) ? CLD_KILLED : CLD_EXITED);
  signal.si_pid = child.id;
  signal.si_status = WIFSIGNALED(child.status) ? WTERMSIG(child.status) : WEXITSTATUS(child.status);
  return signal;
}

void bury(kernel_call& k, std::size_t index) {
  call& c = k.c;
  child_process& child = k.kernel.now.children[index];
  const result found = read_reply(child.link->findings).findings.original;
  child.status = child.link->status;
  // Its descriptors are closed only once it is gone.
  child.end();
  child.has_ended = true;
  for (const std::string& caveat : found.caveats) c.run().caveat(caveat);
  if (!found.reason.empty() && found.verdict == verdict::gave_up)
    c.run().give_up(*c.thread.core, "in a child process, " + found.reason);
  if (!found.reason.empty()) c.run().omit(found.reason);
  if (found.violation) {
    const violation_kind kind = found.violation->kind;
    const bool is_death = kind == violation_kind::crash || kind == violation_kind::check_failed ||
                          kind == violation_kind::exception;
    if (!is_death) c.fail(in_childs_words(*found.violation));
    if (!WIFSIGNALED(child.status)) child.status = SIGABRT;
    if ((child.signalled & bit_of_signal(WTERMSIG(child.status))) == 0)
      child.death = in_childs_words(*found.violation);
    if (child.death && the_program != nullptr && the_program->exiting) c.fail(*child.death);
  }
  k.releases(object_of_child(child.id));
  k.changes(object_of_child(child.id));
  send_signal(c, nullptr, ending_of(c, child));
}

void stand_for_child(call& c, int index) {
  static constexpr call_row running{0, "the child process runs", nullptr};
  process_link& link = *kernel_of(c).now.children[index].link;
  for (;;) {
    kernel_call k(c, running, {}, door::symbol);
    k.step();
    run_child(c, k.kernel.now.children[index]);
    const std::vector touches(link.touches.begin(),
                              link.touches.begin() + static_cast<std::ptrdiff_t>(link.touch_count));
    for (const auto [object, changes] : touches) {
      k.acquires(object);
      changes ? (k.releases(object), k.changes(object)) : k.observes(object);
    }
    send_each(c, std::exchange(link.for_parent, 0));
    if (link.child == state::has_ended) return bury(k, index);
    if (link.child != state::waits) continue;
    k.await(link.limit, [&, is_first = true]() mutable {
      for (const process_link::touch& each : touches) k.observes(each.object);
      return std::exchange(is_first, false) ? -EAGAIN : 0;
    });
  }
}

/// Waits for a child with this id, or with none for any. Returns its place among the children.
long await_child(kernel_call& k, pid_t id, bool waits) {
  return k.await(waits ? forever : 0, [&]() -> long {
    long answer = -ECHILD;
    for (const child_process& child : k.kernel.now.children) {
      if (id > 0 && child.id != id) continue;
      k.observes(object_of_child(child.id));
      if (child.is_reaped) continue;
      if (child.has_ended) return &child - k.kernel.now.children.data();
      answer = -EAGAIN;
    }
    return answer;
  });
}

/// `status` is where the program gets the child's. A parent that does not ask for it cannot have expected a
/// death.
void reap(kernel_call& k, child_process& child, const void* status, bool for_good) {
  k.acquires(object_of_child(child.id));
  k.changes(object_of_child(child.id));
  child.is_reaped = for_good;
  if (child.death && status == nullptr) k.c.fail(*child.death);
  if (!child.death) return;
  // A library without the hooks, such as a packaged GoogleTest, cannot be seen to read the status.
  const module* const caller = k.c.host().tree.modules.find(k.c.instruction);
  const std::vector<source_frame> frames = frames_of(k.c.whole_site());
  child.is_noticed = (caller != nullptr && caller->is == module::role::unseen) ||
                     std::ranges::any_of(frames, [](const source_frame& frame) {
    return frame.function.find("DeathTest::Wait") != std::string::npos;
  });
  child.status_at = number_of(status);
  k.c.host().plain.watch_all();
}

}  // namespace

void process_link::note(object_id object, bool changes) {
  const auto end = touches.begin() + touch_count,
             known = std::ranges::find(touches.begin(), end, object, &touch::object);
  if (known != end) known->changes |= changes;
  if (known == end && touch_count < touches.size()) touches[touch_count++] = {object, changes};
}

void child_process::end() {
  if (link == nullptr) return;
  raw_call(SYS_kill, real_id, SIGKILL);
  while (raw_call(SYS_wait4, real_id, nullptr, 0, nullptr) == -EINTR) {
  }
  raw_call(SYS_close, link->findings);
  raw_call(SYS_munmap, std::exchange(link, nullptr), sizeof(process_link));
}

void yield_to_parent(call& c) { hand_back(c, state::steps, 0); }

bool wait_in_parent(call& c, patience& limit) {
  if (c.run().unfinished_threads() == 1) return hand_back(c, state::waits, limit), true;
  // It looks again whenever its other threads have nothing to do.
  limit = limit == forever ? 2 * second : std::min(limit, 2 * second);
  return false;
}

void end_child(session& host) {
  process_link& link = *host.kernel.to_parent;
  for (child_process& grandchild : host.kernel.now.children) grandchild.end();
  for (const auto& file : host.kernel.descriptors.all()) {
    if (file && file->is_stream()) link.note(file->object, true);
    if (file && file->is_locked) link.note(rows::lock_of(*file), true);
  }
  result found = host.run.outcome();
  if (found.reason.empty() && host.run.all_threads().size() > host.threads_at_fork)
    found.reason = "the threads of a child process ran in one order only";
  job_board unused;
  post(link.findings, unused, {.findings = {found}});
  link.time = host.run.time();
  set_state(link, state::has_ended);
  end_process(0);
}

long signal_relative(kernel_call& k, pid_t process, int signal) {
  const signal_set sent = signal != 0 ? bit_of_signal(signal) : 0;
  if (process == k.kernel.now.parent && k.kernel.to_parent != nullptr)
    return k.kernel.to_parent->for_parent |= sent, 0;
  if (process == k.kernel.now.parent) return 0;
  const auto child = std::ranges::find(k.kernel.now.children, process, &child_process::id);
  k.changes(object_of_child(process));
  if (child == k.kernel.now.children.end() || child->is_reaped) return -ESRCH;
  child->signalled |= sent;
  if (!child->has_ended) child->link->for_child |= sent;
  return 0;
}

void note_read_of_status(call& c, std::uintptr_t address, std::size_t size) {
  for (child_process& child : kernel_of(c).now.children)
    child.is_noticed = child.is_noticed || child.status_at - address < size;
}

void check_children(call& c) {
  for (const child_process& child : kernel_of(c).now.children) {
    if (child.death && !child.is_noticed) c.fail(*child.death);
  }
}

const char* session::excuse_for_deadlock() const {
  if (rows::awaits_strangers_change(kernel))
    return "the program waits for a change to its files by another process";
  return kernel.has_relative() && kernel.mappings.has_shared
             ? "the program waits for what another process may do in the memory that they share"
             : nullptr;
}

void explain_children(session& host, violation& found) {
  for (const child_process& child : host.kernel.now.children) {
    if (child.death && child.death->message != found.message)
      found.notes.push_back(fmt::format("{}, at {}", child.death->message, place(child.death->where)));
  }
}

namespace rows {

long start_process(kernel_call& k) {
  const long flags = k.word(0);
  if ((flags & CLONE_THREAD) != 0)
    k.c.give_up(
        "starts a thread other than through pthread_create, as `clone`, `aio_read` and `getaddrinfo_a` do");
  if ((flags & ~(CSIGNAL | CLONE_CHILD_SETTID | CLONE_CHILD_CLEARTID)) != 0) k.c.give_up(another_program);
  if (k.c.run().what().native.isolate)
    k.c.give_up("calls fork, which ghost cannot follow when each execution has a process of its own");
  if (k.kernel.mappings.has_shared)
    k.doubt("shares memory with a child process, and ghost does not see the order of their accesses to it");
  if (!k.kernel.now.watchers.empty()) k.doubt(unheard_relative);
  // The child has a copy of all that the other threads have done, so the search must try this before each of
  // their steps.
  for (thread_state* other : k.c.run().all_threads()) {
    if (other != k.c.thread.core) k.c.run().interrupt(*other);
  }
  const pid_t id = ++k.kernel.now.last_id;
  auto* const link = new (native::map_memory(0, sizeof(process_link), true)) process_link;
  link->findings = set_aside(raw_call(SYS_memfd_create, "findings", 0));
  const long real_id = k.row.number == SYS_clone ? k.pass() : raw_call(SYS_clone, SIGCHLD);
  if (real_id == 0) k.c.host().threads_at_fork = k.c.run().all_threads().size(), become_child(k, *link, id);
  if (real_id <= 0) return real_id;
  k.kernel.now.children.push_back({id, static_cast<pid_t>(real_id), link});
  start_own_thread(k.c, "child", stand_for_child, static_cast<int>(k.kernel.now.children.size() - 1));
  return id;
}

// A call that fails starts nothing, and `execvp` makes one for each folder of the PATH.
long start_program(kernel_call& k) {
  if (k.kernel.view == nullptr) k.c.give_up(another_program);
  const place at = locate_target(k, k.number(2));
  if (const int error = at.error_unless_found()) return -error;
  if (at.found == nullptr) k.c.give_up(another_program);
  k.observes(at.found->id);
  if (at.found->type != S_IFREG) return -EACCES;
  if (const long error = raw_call(SYS_faccessat, AT_FDCWD, k.kernel.view->actual(*at.found).c_str(), X_OK))
    return error;
  k.c.give_up(another_program);
}

long wait_for_child(kernel_call& k) {
  const long index = await_child(k, k.number(0), (k.number(2) & WNOHANG) == 0);
  if (index < 0) return index == -EAGAIN ? 0 : index;
  child_process& child = k.kernel.now.children[index];
  reap(k, child, k.pointer<int>(1), true);
  if (k.word(1) != 0) *k.pointer<int>(1) = child.status;
  if (k.word(3) != 0) *k.pointer<rusage>(3) = {};
  return child.id;
}

long wait_for_child_by_id(kernel_call& k) {
  const long index = await_child(k, k.number(0) == P_PID ? k.number(1) : 0, (k.number(3) & WNOHANG) == 0);
  siginfo_t unused, &out = *(k.word(2) != 0 ? k.pointer<siginfo_t>(2) : &unused) = {};
  if (index < 0) return index == -EAGAIN ? 0 : index;
  child_process& child = k.kernel.now.children[index];
  reap(k, child, k.word(2) != 0 ? &out.si_code : nullptr, (k.number(3) & WNOWAIT) == 0);
  out = ending_of(k.c, child);
  return 0;
}

}  // namespace rows

}  // namespace ghost::detail::native

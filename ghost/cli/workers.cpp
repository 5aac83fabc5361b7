#include <algorithm>
#include <chrono>
#include <csignal>
#include <cstdio>
#include <system_error>
#include <thread>

#include <fmt/format.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <ghost/cli/workers.hpp>
#include <ghost/explorer/watchdog.hpp>

namespace ghost::detail::cli {

namespace {

[[noreturn]] void cannot_start() {
  throw std::system_error(errno, std::generic_category(), "cannot start a process");
}

job_board& map_board(int file) {
  if (ftruncate(file, job_board::room) != 0) cannot_start();
  void* shared = mmap(nullptr, job_board::room, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
  if (shared == MAP_FAILED) cannot_start();
  return *new (shared) job_board;
}

/// How long a worker's heartbeat may stop.
double allowed_silence(job_board::phase now, const options& how) {
  constexpr double never = 1e18, to_load = 10, for_a_report = 2;
  if (how.stall_limit == 0 || now >= job_board::phase::reporting) return never;
  if (now == job_board::phase::loading) return std::max(how.stall_limit, to_load);
  // During the search it has a watchdog of its own, which can say more.
  return now == job_board::phase::setting_up ? how.stall_limit : 1.3 * how.stall_limit + for_a_report;
}

}  // namespace

memory_file::memory_file() : descriptor(memfd_create("ghost", MFD_CLOEXEC)) {
  if (descriptor < 0) cannot_start();
}

memory_file::~memory_file() { close(descriptor); }

std::string memory_file::last_bytes(std::size_t most) const {
  const off_t size = lseek(descriptor, 0, SEEK_END);
  std::string text(std::min<std::size_t>(size, most), '\0');
  text.resize(std::max<ssize_t>(pread(descriptor, text.data(), text.size(), size - std::ssize(text)), 0));
  return text;
}

worker::worker() : board(map_board(channel.descriptor)) {}

worker::~worker() {
  kill();
  munmap(&board, job_board::room);
}

void worker::start(const std::function<void()>& work) {
  std::fflush(nullptr);
  process_ = fork();
  if (process_ < 0) cannot_start();
  // A group of its own keeps Ctrl-C for the command, which asks it to stop.
  setpgid(process_, 0);
  if (process_ != 0) return;
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  try {
    work();
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
  }
  std::fflush(nullptr);
  _exit(0);
}

bool worker::is_running() {
  // It is not reaped yet, so that its group's number stays its own.
  siginfo_t ended{};
  if (!status_ && (waitid(P_PID, process_, &ended, WEXITED | WNOHANG | WNOWAIT) != 0 || ended.si_pid != 0))
    kill();
  return !status_;
}

void worker::kill() {
  if (process_ <= 0 || status_) return;
  ::kill(-process_, SIGKILL);
  waitpid(process_, &status_.emplace(), 0);
}

double worker::cpu_seconds() const {
  clockid_t clock{};
  return clock_getcpuclockid(process_, &clock) == 0 ? seconds_on(clock) : 0;
}

std::optional<reply> worker::answer() const {
  if (board.now != job_board::phase::replied) return std::nullopt;
  return read_reply(channel.descriptor);
}

std::string worker::fate() const {
  const int status = status_.value_or(0);
  return WIFSIGNALED(status) ? fmt::format("was killed by signal {}", WTERMSIG(status))
                             : fmt::format("ended with status {}", WEXITSTATUS(status));
}

options part_of(const options& how, unsigned index, unsigned count) {
  options part = how;
  part.shard = {how.shard.index + index * how.shard.count, count * how.shard.count};
  part.max_executions = (how.max_executions + count - 1) / count;
  return part;
}

double supervise(const crew& workers, const options& how, bool watch) {
  using namespace std::chrono;
  const auto start = steady_clock::now();
  struct pulse {
    std::uint64_t count = 0;
    double silence = 0;  ///< in the time slept here, so that a command that was suspended sees no stall
    double cpu_at_beat = 0, cpu_at_progress = 0;
  };
  std::vector<pulse> pulses(workers.size());
  bool stop = false;
  for (double nap = 0.0005, stopping = 0, since_interrupt = 0;; nap = std::min(nap * 1.5, 0.02)) {
    result so_far{.seconds = duration<double>(steady_clock::now() - start).count()};
    bool going = false;
    for (std::size_t i = 0; i < workers.size(); ++i) {
      worker& each = *workers[i];
      so_far.executions += each.board.executions;
      so_far.estimate += each.board.estimate;
      if (!each.is_running()) continue;
      going = true;
      const std::uint64_t count = each.board.heartbeat + static_cast<int>(each.board.now.load());
      pulse& heard = pulses[i];
      const double cpu = each.cpu_seconds();
      heard.silence += nap;
      if (std::exchange(heard.count, count) != count) heard = {count, 0, cpu, cpu};
      // One execution may last far longer than whoever has interrupted the command will wait.
      const bool overstays = since_interrupt > 2 && each.board.now < job_board::phase::reporting;
      if (watch && (overstays || (stopping > 1 && heard.silence > 1))) each.kill();
      // Work is no stall, unless the user has asked for less patience.
      if (cpu - heard.cpu_at_progress > 0.2 && how.stall_limit >= options{}.stall_limit && stopping == 0)
        heard = {count, 0, heard.cpu_at_beat, cpu};
      each.endless = each.board.now == job_board::phase::setting_up && most_work(how) > 0 &&
                     cpu - heard.cpu_at_beat > most_work(how);
      each.stalled = watch && (each.endless || heard.silence > allowed_silence(each.board.now, how));
      if (each.stalled) each.kill();
    }
    if (!going) return so_far.seconds;
    since_interrupt += how.progress && !how.progress(so_far) ? nap : 0;
    stop = stop || since_interrupt > 0 ||
           std::ranges::any_of(workers, [](const auto& each) { return each->board.stop.load(); });
    const bool late = how.time_limit > 0 && so_far.seconds > how.time_limit;
    stopping += (stop && workers.size() == 1) || late ? nap : 0;
    for (const auto& each : workers) {
      if (stop) each->board.stop = true;
    }
    std::this_thread::sleep_for(duration<double>(nap));
  }
}

// Verdicts are declared from the strongest.
void merge_into(result& whole, const result& part) {
  if (part.reason == empty_shard && whole.executions > 0) return;
  if (whole.executions == 0) {
    whole.memory = part.memory;
    whole.unreached = part.unreached;
    whole.finished = part.finished;
  }
  // A part that ran nothing knows of no label.
  if (part.executions != 0) keep_common(whole.unreached, part.unreached);
  keep_common(whole.finished, part.finished);
  if (part.searched.size() > whole.searched.size()) whole.searched = part.searched;
  if (!whole.violation && !whole.searched.empty()) whole.memory = whole.searched.back();
  whole.threads = std::max(whole.threads, part.threads);
  whole.steps = std::max(whole.steps, part.steps);
  whole.executions += part.executions;
  whole.redundant += part.redundant;
  if (part.verdict > whole.verdict) {
    whole.verdict = part.verdict;
    whole.reason = part.reason;
    whole.violation = part.violation;
    whole.needs = part.needs;
    if (part.violation) whole.memory = part.memory;
    whole.token = part.token;
    whole.trace = part.trace;
    whole.output = part.output;
  }
  if (whole.ok() && whole.output.empty()) whole.output = part.output;
  if (whole.ok() && whole.token.empty()) whole.token = part.token;
  add_missing(whole.caveats, part.caveats);
  add_missing(whole.uncovered, part.uncovered);
}

}  // namespace ghost::detail::cli

// --jobs. Each job is a process, so that a scenario's global variables are its own.
#include <algorithm>
#include <array>
#include <atomic>
#include <chrono>
#include <csignal>
#include <cstdio>
#include <memory>
#include <system_error>
#include <utility>

#include <poll.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <ghost/cli/commands.hpp>
#include <ghost/explorer/explore.hpp>

namespace ghost::detail::cli {

namespace {

/// In memory that the processes share.
struct job_board {
  std::atomic<bool> stop;
  std::atomic<std::uint64_t> executions;
  std::atomic<double> estimate;
};

struct job {
  pid_t process;
  int pipe;  ///< negative once it is closed
  std::string output;
};

[[noreturn]] void do_job(const scenario& chosen, options how, job_board& board, int pipe) {
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  std::uint64_t told = 0;
  double estimated = 0;
  how.progress = [&](const result& so_far) {
    board.executions += so_far.executions - std::exchange(told, so_far.executions);
    board.estimate += so_far.estimate - std::exchange(estimated, so_far.estimate);
    return !board.stop;
  };
  try {
    const result outcome = explore(how, chosen.body);
    if (outcome.violation) board.stop = true;
    std::FILE* out = fdopen(pipe, "w");
    std::fputs(json_of_result(chosen.name, outcome).c_str(), out);
    std::fflush(nullptr);
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
  }
  _exit(0);
}

/// Waits a tenth of a second at most. Returns whether any job is still going.
bool read_from(std::vector<job>& jobs) {
  std::vector<pollfd> pipes(jobs.size());
  std::ranges::transform(jobs, pipes.begin(), [](const job& each) { return pollfd{each.pipe, POLLIN, 0}; });
  poll(pipes.data(), pipes.size(), 100);
  for (std::size_t i = 0; i < jobs.size(); ++i) {
    if (pipes[i].revents == 0) continue;
    std::array<char, 4096> buffer{};
    const ssize_t got = read(jobs[i].pipe, buffer.data(), buffer.size());
    if (got > 0) {
      jobs[i].output.append(buffer.data(), got);
    } else {
      close(std::exchange(jobs[i].pipe, -1));
      waitpid(jobs[i].process, nullptr, 0);
    }
  }
  return std::ranges::any_of(jobs, [](const job& each) { return each.pipe >= 0; });
}

/// The whole is as weak as its weakest part, and verdicts are declared from the strongest.
void merge_into(result& whole, const result& part) {
  // A part that ran nothing knows of no label.
  if (whole.executions == 0) whole.unreached = part.unreached;
  if (part.executions != 0) {
    std::erase_if(whole.unreached,
                  [&](const std::string& label) { return std::ranges::count(part.unreached, label) == 0; });
  }
  whole.executions += part.executions;
  whole.redundant += part.redundant;
  if (part.verdict > whole.verdict) {
    whole.verdict = part.verdict;
    whole.reason = part.reason;
    whole.violation = part.violation;
    whole.token = part.token;
  }
  if (whole.ok() && whole.token.empty()) whole.token = part.token;
  const auto unite = [](std::vector<std::string>& all, const std::vector<std::string>& more) {
    for (const std::string& line : more) {
      if (std::ranges::find(all, line) == all.end()) all.push_back(line);
    }
  };
  unite(whole.caveats, part.caveats);
  unite(whole.uncovered, part.uncovered);
}

}  // namespace

result explore_in_processes(const scenario& chosen, const options& how, unsigned jobs) {
  const auto fail = [] { throw std::system_error(errno, std::generic_category(), "cannot start a job"); };
  void* shared = mmap(nullptr, sizeof(job_board), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  if (shared == MAP_FAILED) fail();
  const auto unmap = [](job_board* mapped) { munmap(mapped, sizeof *mapped); };
  const std::unique_ptr<job_board, decltype(unmap)> board(new (shared) job_board{}, unmap);

  const auto start = std::chrono::steady_clock::now();
  std::fflush(nullptr);
  std::vector<job> started;
  for (unsigned j = 0; j < jobs; ++j) {
    options part = how;
    part.shard = {how.shard.index + j * how.shard.count, jobs * how.shard.count};
    part.max_executions = (how.max_executions + jobs - 1) / jobs;
    std::array<int, 2> ends{};
    if (pipe(ends.data()) != 0) fail();
    const pid_t process = fork();
    if (process < 0) fail();
    if (process == 0) do_job(chosen, part, *board, ends[1]);
    close(ends[1]);
    started.push_back({process, ends[0]});
  }

  result whole{verdict::exhausted, how.strategy, how.memory};
  for (bool going = true; going;) {
    going = read_from(started);
    whole.seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
    if (!how.progress(
            {.executions = board->executions, .seconds = whole.seconds, .estimate = board->estimate}))
      board->stop = true;
  }
  for (const job& each : started) {
    merge_into(whole, result_of_json(each.output).value_or(result{.reason = "a job ended without a result"}));
  }
  if (whole.token.empty()) return whole;
  result replayed = ghost::replay(whole.token, chosen.body, how.trace);
  if (replayed.violation) whole.violation = std::move(replayed.violation);
  whole.trace = std::move(replayed.trace);
  whole.replay_command = std::move(replayed.replay_command);
  return whole;
}

}  // namespace ghost::detail::cli

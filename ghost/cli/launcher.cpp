#include <array>
#include <csignal>
#include <filesystem>
#include <stdexcept>

#include <fcntl.h>
#include <fmt/format.h>
#include <linux/seccomp.h>
#include <sys/personality.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include <ghost/cli/launcher.hpp>
#include <ghost/explorer/watchdog.hpp>

namespace ghost::detail::cli {

namespace {

/// High, so that the program's own descriptors have the numbers that they usually have.
constexpr int channel_descriptor = 900;

std::string channel_variable() { return fmt::format("{}={}", job_board::variable, channel_descriptor); }

/// qemu-user knows neither request.
bool can_trap() {
  return prctl(PR_SET_SYSCALL_USER_DISPATCH, PR_SYS_DISPATCH_OFF, 0, 0, 0) == 0 ||
         (prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, nullptr) != 0 && errno == EFAULT);
}

/// For gdb: selects the frame of the report's line.
constexpr const char* select_frame = R"py(python
file, _, line = gdb.parse_and_eval('(char*)&ghost_failing_place').string().rpartition(':')
frame = gdb.newest_frame()
while frame and not (frame.find_sal().symtab and str(frame.find_sal().line) == line and frame.find_sal().symtab.fullname().endswith(file)):
    frame = frame.older()
if frame:
    frame.select()
end
frame
)py";

}  // namespace

launcher::launcher(const std::string& name)
    : program(name), name_(name), environment_(runtime_environment()) {
  if (!can_trap()) fmt::print(stderr, "note: {}\n", no_trap);
}

void launcher::give_job(worker& made, job task) const {
  for (const std::string& variable : environment_) {
    const std::string name = variable.substr(0, variable.find('='));
    const char* const value = std::getenv(name.c_str());
    task.environment.push_back(value != nullptr ? fmt::format("{}={}", name, value) : name);
  }
  made.board.isolate = task.what.native.isolate;
  made.board.date = task.what.native.date;
  scratch_.path.copy(made.board.scratch.data(), made.board.scratch.size());
  post(made.channel.descriptor, task);
}

void launcher::start(worker& made, const memory_file& output, const std::vector<std::string>& arguments,
                     const job& task) const {
  std::vector<std::string> environment = environment_;
  give_job(made, task);
  environment.push_back(channel_variable());
  made.start([&] {
    // Nobody can type the same again for each execution. The runtime keeps what comes through a file or a
    // pipe.
    if (isatty(STDIN_FILENO) != 0 || fcntl(STDIN_FILENO, F_GETFD) != 0) {
      close(STDIN_FILENO);
      open("/dev/null", O_RDONLY);
    }
    fcntl(output.descriptor, F_SETFL, O_APPEND);
    dup2(output.descriptor, STDOUT_FILENO);
    dup2(output.descriptor, STDERR_FILENO);
    dup2(made.channel.descriptor, channel_descriptor);
    // Where this is refused, only the addresses of code and of globals differ between processes.
    personality(ADDR_NO_RANDOMIZE);
    become(program.path, arguments, environment);
  });
}

result launcher::without_reply(const worker& ended, const memory_file& output, const job& task) const {
  const options& how = task.what.how;
  result out{verdict::gave_up, how.strategy, how.memory, ended.board.executions};
  out.output = output.last_bytes(4096);
  const job_board::phase reached = ended.board.now;
  if (reached == job_board::phase::loading && !ended.stalled) {
    if (out.output.ends_with('\n')) out.output.pop_back();
    throw std::invalid_argument(fmt::format("'{}' {} as it was being loaded: {}", printable(name_),
                                            ended.fate(), printable(out.output)));
  }
  if (ended.endless) {
    out.reason = fmt::format(
        "the program ran for {} s of CPU without starting a thread; if it is meant to take that long, raise "
        "--execution-limit",
        most_work(how));
  } else if (ended.stalled) {
    out.reason = fmt::format(
        "for {} s the program {}; it may be waiting for something that ghost cannot see, and if it is only "
        "slow, raise --stall-limit",
        how.stall_limit,
        reached == job_board::phase::searching ? "took no step" : "ran without starting a thread");
  } else if (ended.board.stop) {
    out.reason = "it was interrupted";
  } else if (how.time_limit > 0 && ended.fate().ends_with(" 9")) {
    out.reason = "the time limit was reached";
  } else {
    out.reason = fmt::format(
        "the program's process {}, out of ghost's sight; it may have run out of memory, or written over "
        "ghost's",
        ended.fate());
  }
  return out;
}

reply launcher::reply_of(const worker& ended, const memory_file& output, const job& task) const {
  std::optional<reply> answer = ended.answer();
  if (!answer) answer.emplace().findings.original = without_reply(ended, output, task);
  if (answer->error == not_instrumented)
    answer->error = fmt::format("'{}' {}", printable(name_), not_instrumented);
  if (!answer->error.empty()) throw std::invalid_argument(answer->error);
  return std::move(*answer);
}

mutation_result launcher::search(const std::vector<std::string>& arguments, job task, unsigned jobs) {
  isolated_ = false;
  mutation_result first = search_once(arguments, task, jobs);
  const result& found = first.original;
  if (!found.violation || !task.token.empty() || task.what.native.isolate || isolated_) return first;
  // The violation may be due to what earlier executions left outside memory.
  job again = task;
  again.token = found.token;
  again.trace_file.clear();
  again.keep_files.clear();
  if (found.token.empty() || !search_once(arguments, again, 1).original.violation) {
    task.what.native.isolate = true;
    if (!task.keep_files.empty()) std::filesystem::remove_all(task.keep_files);
    mutation_result second = search_once(arguments, task, jobs);
    second.original.caveats.push_back(
        fmt::format("each execution had a process of its own (--isolate), as with one for all there was a "
                    "failure that did not replay: {}",
                    found.violation->message));
    return second;
  }
  return first;
}

mutation_result launcher::search_once(const std::vector<std::string>& arguments, job task, unsigned jobs) {
  const options& how = task.what.how;
  crew workers;
  std::vector<memory_file> outputs(jobs);
  for (unsigned j = 0; j < jobs; ++j) {
    job part = task;
    part.what.how = part_of(how, j, jobs);
    if (jobs > 1) part.trace_file.clear(), part.keep_files.clear();
    start(*workers.emplace_back(std::make_unique<worker>()), outputs[j], arguments, part);
  }
  mutation_result whole{{verdict::exhausted, how.strategy, how.memory}};
  whole.original.seconds = supervise(workers, how, true);
  for (unsigned j = 0; j < jobs; ++j) {
    reply part = reply_of(*workers[j], outputs[j], task);
    if (part.needs_isolation) {
      task.what.native.isolate = true;
      isolated_ = true;
      return search_once(arguments, task, jobs);
    }
    if (jobs == 1) {
      part.findings.original.seconds = whole.original.seconds;
      return part.findings;
    }
    merge_into(whole.original, part.findings.original);
  }
  if (!task.keep_files.empty() || (!task.trace_file.empty() && !whole.original.token.empty())) {
    task.token = whole.original.token;
    task.what.how.max_executions = 1;
    search_once(arguments, task, 1);
  }
  return whole;
}

std::string launcher::run_once(const std::vector<std::string>& arguments, double seconds,
                               bool any_status) const {
  job task;
  options& how = task.what.how;
  how.strategy = strategy::random;
  how.memory = memory::sc;
  how.runs = 1;
  how.stall_limit = seconds;
  how.shrink = false;
  task.what.native.ignore_races = true;
  crew workers;
  const memory_file output;
  worker& made = *workers.emplace_back(std::make_unique<worker>());
  start(made, output, arguments, task);
  supervise(workers, how, true);
  const result ran = reply_of(made, output, task).findings.original;
  if (!ran.ok() && (!any_status || !ran.violation || ran.violation->action != "exit")) {
    throw std::invalid_argument(fmt::format("`{}` failed, as {}: {}", command_of(arguments),
                                            ran.violation ? ran.violation->message : ran.reason,
                                            printable(output.last_bytes(400))));
  }
  return output.last_bytes(SIZE_MAX);
}

void launcher::debug(const std::vector<std::string>& arguments, job task) const {
  const std::string gdb = find_in_path("gdb");
  if (gdb.empty()) throw std::invalid_argument("--debug needs gdb, which is not in PATH");
  worker made;
  task.debug = true;
  task.what.how.stall_limit = 0;
  give_job(made, task);
  const memory_file script;
  const std::string commands = fmt::format(
      "set exec-wrapper env {} {}\nset print thread-events off\nset follow-fork-mode child\n"
      "handle SIGSYS SIGSEGV SIGBUS SIGFPE SIGILL SIGABRT nostop noprint pass\nrun\n{}",
      command_of(environment_), channel_variable(), select_frame);
  if (write(script.descriptor, commands.data(), commands.size()) != std::ssize(commands))
    throw std::runtime_error("cannot write gdb's commands");
  std::vector<std::string> words{
      gdb, "-q", "-x", fmt::format("/proc/self/fd/{}", channel_descriptor - 1), "--args", program.path};
  words.insert(words.end(), arguments.begin() + 1, arguments.end());
  // gdb has the terminal, and Ctrl-C with it.
  const auto previous = std::signal(SIGINT, SIG_IGN);
  const pid_t process = fork();
  if (process == 0) {
    std::signal(SIGINT, SIG_DFL);
    dup2(made.channel.descriptor, channel_descriptor);
    dup2(script.descriptor, channel_descriptor - 1);
    become(gdb, words, {});
  }
  waitpid(process, nullptr, 0);
  std::signal(SIGINT, previous);
}

}  // namespace ghost::detail::cli

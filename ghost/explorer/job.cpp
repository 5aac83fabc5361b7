#include <cstring>
#include <stdexcept>
#include <utility>

#include <sys/stat.h>
#include <unistd.h>

#include <ghost/explorer/job.hpp>
#include <ghost/report/sites.hpp>

namespace ghost::detail {

namespace {

template <bool Writes>
struct archive {
  std::string bytes;
  std::size_t position = 0;

  template <class... T>
  void operator()(T&... values) {
    (carry(values), ...);
  }

  void carry_bytes(void* data, std::size_t size) {
    if (Writes) bytes.append(static_cast<char*>(data), size);
    if (!Writes && size > bytes.size() - position) throw std::runtime_error("a job's message is cut short");
    if (!Writes) std::memcpy(data, bytes.data() + std::exchange(position, position + size), size);
  }
  template <class T>
    requires std::is_trivially_copyable_v<T>
  void carry(T& value) {
    carry_bytes(&value, sizeof value);
  }
  void carry_size(auto& container) {
    std::size_t size = container.size();
    carry(size);
    container.resize(size);
  }
  void carry(std::string& text) {
    carry_size(text);
    carry_bytes(text.data(), text.size());
  }
  template <class T>
  void carry(std::vector<T>& items) {
    carry_size(items);
    for (T& item : items) carry(item);
  }
  void carry(std::source_location& where) {
    std::string file = where.file_name();
    unsigned line = where.line(), column = where.column();
    (*this)(file, line, column);
    if (!Writes) where = make_site(file, line, column);
  }

  void carry(violation::stack& s) { (*this)(s.title, s.frames); }
  void carry(trace::note& n) { (*this)(n.kind, n.text, n.access, n.thread, n.where); }
  void carry(trace::step& s) { (*this)(s.thread, s.action, s.where, s.notes, s.in_library); }
  void carry(need& n) { (*this)(n.kind, n.where, n.message, n.help, n.flag); }
  void carry(mutant& m) { (*this)(m.mutation, m.where, m.action, m.outcome); }
  void carry(result& r) {
    bool failed = r.violation.has_value();
    (*this)(r.verdict, r.strategy, r.memory, r.executions, r.redundant, r.seconds, r.estimate, r.reason,
            r.caveats, r.uncovered, r.unreached, r.trace.threads, r.trace.steps, r.trace.omitted, r.token,
            r.replay_command, r.output, r.needs, r.threads, r.steps, r.searched, r.finished, failed);
    if (!failed) return;
    violation& v = Writes ? *r.violation : r.violation.emplace();
    (*this)(v.kind, v.message, v.thread, v.action, v.where, v.step, v.path, v.needed, v.found, v.notes,
            v.help, v.stacks);
  }
  void carry(options& o) {
    (*this)(o.strategy, o.memory, o.runs, o.seed, o.audit, o.preemptions, o.depth, o.spurious_failures,
            o.stale_reads, o.reuse_addresses, o.check_leaks, o.max_steps, o.max_executions, o.time_limit,
            o.stall_limit, o.stack_size, o.shard, o.shrink, o.trace, o.uncovered, o.name, o.budget,
            o.patience, o.execution_limit);
  }
  void carry(job& j) {
    native_plan& native = j.what.native;
    (*this)(j.what.how, native.leaks, native.ignore_races, native.isolate, native.date, j.token, j.mutate,
            j.debug, j.only.kinds, j.only.site, j.suppressions, j.trace_file, j.keep_files, j.environment);
    carry(native.exit_status);
  }
  void carry(reply& r) { (*this)(r.findings.original, r.findings.mutants, r.needs_isolation, r.error); }
};

void write_message(int file, auto& message) {
  archive<true> out;
  out(message);
  if (pwrite(file, out.bytes.data(), out.bytes.size(), job_board::room) != std::ssize(out.bytes))
    throw std::runtime_error("cannot write a job's message");
}

template <class Message>
Message read_message(int file) {
  struct stat status{};
  fstat(file, &status);
  archive<false> in{
      std::string(std::max<off_t>(status.st_size - static_cast<off_t>(job_board::room), 0), '\0')};
  in.bytes.resize(std::max<ssize_t>(pread(file, in.bytes.data(), in.bytes.size(), job_board::room), 0));
  Message message;
  in(message);
  return message;
}

}  // namespace

void post(int file, job message) { write_message(file, message); }
void post(int file, job_board& board, reply message) {
  write_message(file, message);
  board.now = job_board::phase::replied;
  if (message.findings.original.violation || message.needs_isolation) board.stop = true;
}

job read_job(int file) { return read_message<job>(file); }
reply read_reply(int file) { return read_message<reply>(file); }

}  // namespace ghost::detail

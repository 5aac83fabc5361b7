#include <climits>
#include <cstring>

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/uio.h>

#include <ghost/native/kernel/interruptions.hpp>
#include <ghost/native/kernel/kernel_call.hpp>
#include <ghost/native/kernel/time.hpp>
#include <ghost/native/process/program.hpp>
#include <ghost/native/session.hpp>
#include <ghost/report/render.hpp>
#include <ghost/report/sites.hpp>

namespace ghost::detail::native {

namespace {

using sort = parameter::kind;

/// Keeps the kernel's objects apart from locations and ghost state.
object_id tagged(object_id object) { return scramble(object) >> 4U | object_id{8} << 60U; }

object_id id_of_descriptor(int number) { return scramble(descriptor_numbers) + number; }

bool is_in_c_library(const call& c) {
  const module* home = c.thread.tree->modules.find(c.instruction);
  return home != nullptr && home->name.starts_with("libc.so");
}

/// It answers as a kernel does that is older than the call.
long unknown_call(kernel_call& k) {
  k.doubt(
      fmt::format("makes system call {}, which ghost does not know and answers with ENOSYS", k.row.number));
  return -ENOSYS;
}

/// The snapshot must not have a frame that owns memory of ghost's, as each execution would free that again.
/// So a call that ends the set-up is unwound, and then made anew.
struct set_up_must_end {};

}  // namespace

long make_kernel_call(call& c, long number, const call_arguments& given, door through) {
  const int error = errno;
  const call_row unknown{number, "system call", unknown_call}, *const row = find_row(number);
  // The call may make memory unreadable that the thread has just written, and that is still to be compared.
  if (c.thread.core != nullptr) c.host().plain.settle(c.thread);
  std::optional<long> answer;
  while (!answer) {
    const char* refusal = nullptr;
    try {
      answer = kernel_call(c, row != nullptr ? *row : unknown, given, through).make();
    } catch (const set_up_must_end&) {  // NOLINT(bugprone-empty-catch)
      // It ends below, once the exception is gone.
    } catch (const view_refusal& why) {
      refusal = strdup(why.what());
    }
    if (refusal != nullptr) c.give_up(refusal);
    if (!answer) c.enter();
  }
  if (has_signal(c)) take_signals(c);
  errno = error;
  return *answer;
}

void kernel_call::end_set_up() const {
  if (c.thread.core == nullptr) throw set_up_must_end();
}

void touch_object(call& c, object_id object, bool changes) {
  if (process_link* link = kernel_of(c).to_parent) link->note(object, changes);
  if (c.thread.core == nullptr) return;
  port& run = c.run();
  run.touch(tagged(object), changes);
  if (!changes) return;
  run.progresses(*c.thread.core);
  for (kernel_thread* waiter : std::vector<kernel_thread*>(kernel_of(c).waiters)) {
    if (waiter->blocked_in->is_waiting_for(object)) run.unpark(*c.thread.core, waiter);
  }
}

kernel_call::kernel_call(call& from, const call_row& its_row, const call_arguments& arguments, door through)
    : c(from),
      kernel(kernel_of(from)),
      self(from.thread.now.kernel),
      row(its_row),
      given(arguments),
      is_inner(through == door::trap && is_in_c_library(from)),
      is_loaders(is_in_loader(from.instruction)),
      through_(through) {}

long kernel_call::make() {
  if ((row.traits & call_row::lasting) != 0 && !is_loaders) end_set_up();

  check_buffers(false, 0);
  if ((row.traits & call_row::quiet) == 0) step();
  long answer = look_up_descriptors();
  if (answer == 0) answer = row.run(*this);
  if (answer >= 0) check_buffers(true, answer);
  if (traced_at_) tell_outcome(answer);
  return answer;
}

std::size_t kernel_call::index_of(sort wanted, unsigned n) const {
  std::size_t index = 0;
  for (; index < given.size(); ++index) {
    const sort is = row.parameters[index].is;
    if ((wanted == sort::plain ? is == sort::plain || is >= sort::text : is == wanted) && n-- == 0) break;
  }
  return index;
}

long kernel_call::word(unsigned n) const {
  const std::size_t index = index_of(sort::plain, n);
  return index < given.size() ? given[index] : row.implied;
}

int kernel_call::folder_of_path(unsigned n) const {
  const std::size_t index = index_of(sort::path, n);
  return index > 0 && row.parameters[index - 1].is == sort::folder ? static_cast<int>(given[index - 1])
                                                                   : AT_FDCWD;
}

std::shared_ptr<open_file> kernel_call::look_up(int number) {
  observes(id_of_descriptor(number));
  return kernel.descriptors[number];
}

long kernel_call::look_up_descriptors() {
  for (unsigned n = 0; index_of(sort::descriptor, n) < given.size(); ++n) {
    const int number = descriptor(n);
    if (number < 0) return -EBADF;
    files_[n] = kernel.descriptors[number];
    // Steps for the display would make every program that prints far larger to search.
    if (files_[n] && files_[n]->is == open_file::kind::display && (row.traits & call_row::quiet) != 0)
      continue;
    if ((row.traits & call_row::quiet) != 0) step();
    files_[n] = look_up(number);
    if (has_steps()) c.reads(kernel_model::mark_of(number), 1);
    if (!files_[n]) return -EBADF;
    kernel.descriptors.follow_copy(*files_[n]);
  }
  return 0;
}

void kernel_call::check_buffers(bool written, long answer) {
  for (std::size_t i = 0; i < given.size(); ++i) {
    const auto [is, size] = row.parameters[i];
    const char* const address = pointer_to(given[i]);
    if (is < sort::path || address == nullptr) continue;
    const auto next = static_cast<std::size_t>(i + 1 < given.size() ? given[i + 1] : 0);
    if (is <= sort::text && !written) reads(address, std::strlen(address) + 1);
    if (is == sort::in && !written)
      reads(address,
            size != 0 ? size : ((row.traits & call_row::counts) != 0 ? next : static_cast<unsigned>(next)));
    if ((is == sort::out || is == sort::in_out) && written)
      writes(address, size != 0 ? size : std::min<std::size_t>(answer, next));
    if (is < sort::parts_in || static_cast<unsigned>(next) > IOV_MAX) continue;
    const std::span parts(pointer_to<const iovec>(given[i]), static_cast<unsigned>(next));
    if (!written) reads(parts.data(), parts.size_bytes());
    auto left = static_cast<std::size_t>(answer);
    for (const iovec& part : parts) {
      if (is == sort::parts_in && !written) reads(part.iov_base, part.iov_len);
      if (is == sort::parts_out && written) writes(part.iov_base, std::min(part.iov_len, left));
      left -= std::min(part.iov_len, left);
    }
  }
}

// The hooks of `fread` and its kin check the program's own buffers. That of the `FILE` has a lock that ghost
// does not see.
void kernel_call::access(const void* address, std::size_t size, bool writes) {
  if (address == nullptr || size == 0 || (is_inner && (row.traits & call_row::counts) != 0)) return;
  if (c.thread.core == nullptr) return check_usable(c, row.name, number_of(address), size);
  if (has_steps()) writes ? c.writes(address, size) : c.reads(address, size);
}

// Ghost code is part of another step, and the loader holds a lock under which no other thread may run.
bool kernel_call::has_steps() const {
  return c.thread.core != nullptr && c.thread.core->depth == 0 && !is_loaders;
}

void kernel_call::enter() {
  kernel.has_changed = true;
  kernel.has_used_files = kernel.has_used_files || (row.traits & call_row::leaves_files) == 0;
}

// The C library reads files of the system's when it first needs them, as for the time zone. Under `explore`
// only one execution would have those steps.
bool kernel_call::is_librarys_own_business() const {
  if (!is_inner) return false;
  const bool names_descriptor =
      row.parameters[0].is == sort::descriptor ||
      (row.parameters[0].is == sort::folder && path() != nullptr && *path() == '\0');
  const open_file* const opened =
      names_descriptor ? kernel.descriptors[static_cast<int>(given[0])].get() : nullptr;
  const std::string_view name =
      opened != nullptr ? opened->path.c_str() : (has_path() && path() != nullptr ? path() : "");
  return std::ranges::any_of(std::array{"/etc/", "/usr/lib/", "/usr/share/", "/sys/"},
                             [&](const char* folder) { return name.starts_with(folder); });
}

void kernel_call::step() {
  if (has_steps() && !is_librarys_own_business()) {
    if (kernel.to_parent != nullptr) yield_to_parent(c);
    c.step(row.name, &kernel);
    if (c.run().tracing) {
      title_.clear();
      c.run().steps.steps.back().action = title_ = title();
      traced_at_ = c.run().step_count();
    }
    if ((row.traits & call_row::cancels) != 0 && through_ == door::symbol) test_cancel(c);
  }
  enter();
  if (!kernel.now.timers.timers.empty()) fire_timers(c);
}

void kernel_call::observes(object_id object) {
  touch_object(c, object, false);
  if (self.blocked_in == this) observed_.push_back(object);
}

void kernel_call::changes(object_id object) { touch_object(c, object, true); }

// It leaves out the explorer's own versions, which would make every channel depend on every other.
void use_channel(call& c, object_id channel, bool releases) {
  if (c.thread.core == nullptr) return;
  const void* const key = pointer_to(tagged(channel));
  releases ? c.run().runtime::happens_before(*c.thread.core, key)
           : c.run().runtime::happens_after(*c.thread.core, key);
}

object_id kernel_call::fresh_id() {
  return scramble(c.thread.core != nullptr ? c.run().fresh_id(*c.thread.core) + scramble(kernel.now.process)
                                           : ~++kernel.objects_in_set_up);
}

bool kernel_call::is_waiting_for(object_id object) const {
  return std::ranges::find(observed_, object) != observed_.end();
}

void kernel_call::retry_by(patience time) {
  if (time != forever && (retry_by_ == forever || time < retry_by_)) retry_by_ = time;
}

long kernel_call::await(patience limit, function_ref<long()> attempt) {
  // Each real wait for the outside takes a moment, and then the program's other threads may use a second.
  constexpr int most_waits_for_outside = 600;
  const patience deadline = limit == forever ? forever : virtual_time(c) + limit;
  for (int waits_for_outside = 0;;) {
    observed_.clear();
    retry_by_ = deadline;
    awaits_outside_ = false;
    kernel_call* const outer = std::exchange(self.blocked_in, this);
    const long answer = attempt();
    self.blocked_in = outer;
    if (answer != -EAGAIN || (deadline != forever && deadline <= virtual_time(c))) return answer;
    end_set_up();
    if (has_signal(c)) {
      if (take_signals(c) || (row.traits & call_row::restarts) == 0 || deadline != forever) return -EINTR;
    } else {
      if (awaits_outside_ && ++waits_for_outside > most_waits_for_outside)
        c.give_up(fmt::format("waits in {} for something from outside that does not come", title()));
      if (awaits_outside_) retry_by(virtual_time(c) + 2 * second);
      if (wait_for_change(retry_by_ == forever ? forever : std::max<patience>(retry_by_ - virtual_time(c), 1),
                          deadline == forever))
        return -EINTR;
    }
    step();
  }
}

bool kernel_call::wait_for_change(patience limit, bool is_untimed) {
  if (traced_at_) c.run().steps.steps.back().action += " → waits";
  traced_at_.reset();
  if (kernel.to_parent != nullptr && wait_in_parent(c, limit)) return false;
  const bool is_cut_short = wait_interruptibly(is_untimed, [&] {
    self.blocked_in = this;
    kernel.waiters.push_back(&self);
    const wait_end end = c.run().park(*c.thread.core, &self, limit, "waits in {}");
    std::erase(kernel.waiters, &self);
    self.blocked_in = nullptr;
    return end;
  }) == -EINTR;
  // Being woken has begun a turn, to which the next attempt belongs.
  if (!is_cut_short) c.run().keep_turn(*c.thread.core);
  return is_cut_short;
}

long kernel_call::wait_interruptibly(bool is_untimed, function_ref<wait_end()> wait) {
  const bool cancels = (row.traits & call_row::cancels) != 0;
  return native::wait_interruptibly(c, {cancels, true, is_untimed && (row.traits & call_row::restarts) != 0},
                                    wait);
}

std::shared_ptr<open_file> kernel_call::make_file(open_file::kind is) {
  const object_id id = fresh_id();
  auto made = std::make_shared<open_file>(is, id, id, id, id);
  made->made_at = c.where();
  return made;
}

long kernel_call::opened(long made, std::shared_ptr<open_file> file) {
  if (made < 0) return made;
  const auto number = static_cast<int>(made);
  kernel.descriptors.set(number, std::move(file));
  changes(descriptor_numbers);
  changes(id_of_descriptor(number));
  // The number begins a new life, which races with no use of the last.
  if (has_steps()) c.host().plain.end_life(c, kernel_model::mark_of(number), 1, false);
  return made;
}

void kernel_call::closed(int number) {
  kernel.descriptors.set(number, nullptr);
  changes(descriptor_numbers);
  changes(id_of_descriptor(number));
}

bool kernel_call::is_non_blocking(int descriptor) {
  return (raw_call(SYS_fcntl, descriptor, F_GETFL) & O_NONBLOCK) != 0;
}

void kernel_call::doubt(std::string_view what) {
  end_set_up();
  if (!kernel.doubted.insert(scramble(c.instruction) + std::bit_cast<std::uint64_t>(c.where())).second)
    return c.run().omit(kernel.first_doubt);
  const std::string text = c.sentence(what);
  if (kernel.first_doubt.empty()) kernel.first_doubt = text;
  c.run().omit(text);
  c.run().caveat(text);
}

std::string kernel_call::title() const {
  if (!title_.empty()) return title_;
  std::string text = row.name;
  const char* separator = " ";
  for (std::size_t i = 0; i < given.size(); ++i) {
    const sort is = row.parameters[i].is;
    const auto number = static_cast<int>(given[i]);
    const bool has_no_path = is == sort::folder && (given[i + 1] == 0 || *pointer_to(given[i + 1]) == '\0');
    if (is == sort::descriptor || has_no_path) {
      text += std::exchange(separator, ", ") + describe_descriptor(number, kernel.descriptors[number].get());
    } else if ((is == sort::path || is == sort::text) && given[i] != 0 && *pointer_to(given[i]) != '\0') {
      text += fmt::format("{}\"{}\"", std::exchange(separator, " → "), printable(pointer_to(given[i])));
    }
  }
  return text;
}

void kernel_call::tell_outcome(long answer) {
  std::string outcome;
  if (answer < 0) {
    const char* name = strerrorname_np(static_cast<int>(-answer));
    outcome = name != nullptr ? name : "an error";
  } else if ((row.traits & call_row::counts) != 0) {
    outcome = fmt::format("{} byte{}", answer, answer == 1 ? "" : "s");
  } else if ((row.traits & call_row::opens) != 0) {
    outcome = fmt::format("fd {}", answer);
  } else if (answer != 0 && answer < first_own_descriptor) {
    outcome = std::to_string(answer);
  }
  // The call's step may be followed by others, such as those of a handler.
  auto& steps = c.run().steps.steps;
  const std::size_t later = c.run().step_count() - *traced_at_;
  if (!outcome.empty() && later < steps.size()) steps[steps.size() - 1 - later].action += " → " + outcome;
}

}  // namespace ghost::detail::native

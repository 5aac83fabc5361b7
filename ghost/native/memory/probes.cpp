#include <algorithm>

#include <sys/mman.h>
#include <unistd.h>

#include <ghost/explorer/watchdog.hpp>
#include <ghost/native/memory/probes.hpp>
#include <ghost/native/session.hpp>

namespace ghost::detail::native {

namespace {

constexpr char breakpoint = '\xcc';
/// A hit takes microseconds.
constexpr unsigned most_hits = 10'000, most_local_hits = 64;

constinit std::mutex code_of_process;
constinit std::atomic<probe_set*> armed = nullptr;
constinit signal_action earlier_action{};

void put_byte(std::uintptr_t code, char byte) { *pointer_to<volatile char>(code) = byte; }

bool is_constant(module_list& modules, std::uintptr_t address) {
  const module* const home = the_heap.contains(pointer_to(address)) ? nullptr : modules.find(address);
  const auto has_it = [&](std::span<char> data) { return address - number_of(data.data()) < data.size(); };
  return home != nullptr && std::ranges::none_of(home->data, has_it);
}

}  // namespace

bool probe_set::add_for_new_functions() {
  const std::uintptr_t page = getpagesize(), before = probes_.size();
  const std::span<const std::uintptr_t> ran = host_.tree.entered.all();
  for (const std::uintptr_t entered : ran.subspan(std::exchange(functions_seen_, ran.size()))) {
    const std::optional<machine_function> function = doubted_ == 0 ? function_around(entered) : std::nullopt;
    if (!function) continue;
    const std::size_t known = probes_.size(), first = function->begin / page * page;
    for (const auto [instruction, global] : unannounced_in(*function, hooks_)) {
      if (global == 0 || !is_constant(host_.tree.modules, global))
        probes_.try_emplace(instruction, *pointer_to(instruction));
    }
    if (probes_.size() != known) pages_.emplace_back(pointer_to(first), function->end - first);
  }
  return probes_.size() != before;
}

void probe_set::arm() {
  if (probes_.empty() || doubted_ != 0 || in_force_ || !host_.kernel.door.works()) return;
  // Each execution may have a new process, with the code as it was.
  if (host_.run.what().native.isolate) pages_writable_ = 0;
  if (pages_writable_ == 0) {
    // A debugger would take the breakpoints for its own.
    if (is_being_debugged()) return doubt(probes_.begin()->first);
    const signal_action before = handle_past_trap(SIGTRAP, on_trap, SA_ONSTACK);
    if (!is_in_ghost(before.handler)) earlier_action = before;
  }
  for (const std::span<char> code :
       std::span(pages_).subspan(std::exchange(pages_writable_, pages_.size()))) {
    if (raw_call(SYS_mprotect, code.data(), code.size(), PROT_READ | PROT_WRITE | PROT_EXEC) != 0)
      return doubt(probes_.begin()->first);
  }
  in_force_ = std::unique_lock(code_of_process);
  armed = this;
  hits_ = 0;
  for (const auto& [instruction, known] : probes_) put_byte(instruction, breakpoint);
}

void probe_set::disarm() {
  if (!in_force_) return;
  end_single_step();
  for (const auto& [instruction, known] : probes_) put_byte(instruction, known.first_byte);
  lifted_.clear();
  armed = nullptr;
  in_force_.unlock();
}

void probe_set::end_single_step() {
  if (next_ == 0) return;
  put_byte(std::exchange(next_, 0), next_byte_);
  put_byte(stepped_, breakpoint);
}

void probe_set::arm_lifted() {
  if (host_.run.is_alone()) return;
  for (const entry* each : lifted_) put_byte(each->first, breakpoint);
  lifted_.clear();
}

std::size_t probe_set::hit(entry& known, const void* context) {
  auto& [instruction, state] = known;
  if (doubted_ != 0) return 0;
  // Ghost, and ghost code, may be running the program's copy of a function.
  native_thread* const thread = controlled_thread();
  const ghost_scope in_ghost(*running);
  if (thread == nullptr || host_.run.is_alone()) return lifted_.push_back(&known), 0;
  const machine_step step = decode_step(instruction, context);
  bool is_local = true;
  for (const auto [address, size, writes] : step.accesses) {
    if (size == 0) continue;
    // A table of constants or of jumps. The copy of a literal has wider parts too.
    if (is_constant(host_.tree.modules, address) && size <= word_size)
      return probes_.erase(std::uintptr_t{instruction}), 0;
    is_local = is_local && thread->is_on_stack(address);
    if (host_.plain.races_unannounced(*thread, address, size, writes, instruction)) doubt(instruction);
  }
  if (!is_local && ++hits_ > most_hits) doubt(instruction);
  if (is_local && ++state.local_hits % most_local_hits == 0) return lifted_.push_back(&known), 0;
  return step.length;
}

// NOLINTNEXTLINE(bugprone-signal-handler): the trap is synchronous
void probe_set::on_trap(int signal, siginfo_t* info, void* context) {
  const std::uintptr_t at = instruction_in(context) - 1;
  probe_set* const self = armed;
  const native_thread* const thread = calling_thread();
  const bool is_explored = self != nullptr && thread != nullptr && thread->host == &self->host_;
  const auto known = is_explored ? self->probes_.find(at) : decltype(probes_)::iterator();
  if (info->si_code <= 0) {
    raw_call(SYS_rt_sigaction, signal, &earlier_action, nullptr, sizeof(signal_set));
    return void(raw_call(SYS_tkill, raw_call(SYS_gettid), signal));
  }
  resume_at(context, at);
  if (is_explored && at == self->next_) {
    self->end_single_step();
  } else if (is_explored && known != self->probes_.end()) {
    // The last instruction may have faulted.
    self->end_single_step();
    put_byte(at, known->second.first_byte);
    if (const std::size_t length = self->hit(*known, context)) {
      self->stepped_ = at;
      self->next_ = at + length;
      self->next_byte_ = *pointer_to(self->next_);
      put_byte(self->next_, breakpoint);
    }
  } else if (is_explored || (self == nullptr && *pointer_to(at) == breakpoint)) {
    // It is the program's own. Any other thread tries again until the execution is over.
    raw_call(SYS_rt_sigaction, signal, &earlier_action, nullptr, sizeof(signal_set));
  }
}

}  // namespace ghost::detail::native

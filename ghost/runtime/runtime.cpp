#include <algorithm>
#include <string_view>

#include <ghost/report/sites.hpp>
#include <ghost/runtime/runtime.hpp>
#include <ghost/runtime/state_recorder.hpp>
#include <ra/detail/print.hpp>

// The linker's bounds of the program's static data.
extern "C" char etext, end;

namespace ghost {

std::string to_string(mutation kind) {
  switch (kind) {
    case mutation::drop_store: return "drop-store";
    case mutation::split_rmw: return "split-rmw";
    case mutation::weaken_order: return "weaken-order";
  }
  return "unknown";
}

namespace detail {

[[gnu::tls_model("initial-exec")]] constinit thread_local thread_state* running = nullptr;
void (*before_adoption)() = nullptr;
bool (*is_in_any_module)(const void*) = nullptr;
constinit thread_local bool in_static_initialiser = false;

namespace {

const char* name_of_event(event_kind kind) {
  switch (kind) {
    using enum event_kind;
    case open: return "open";
    case close: return "close";
    case borrow: return "borrow";
    case give_back: return "give-back";
    case commit: return "commit";
    case update: return "update";
    case transfer: return "transfer";
    case call: return "call";
    case ret: return "return";
    case reuse: return "reuse";
    case foresee: return "foresee";
    case resolve: return "resolve";
  }
  return "unknown";
}

}  // namespace

std::uint32_t file_hash(std::source_location where) {
  const std::string_view path = where.file_name();
  std::uint32_t hash = 0;
  for (const char c : path.substr(path.find_last_of('/') + 1))
    hash = hash * 31 + static_cast<unsigned char>(c);
  return hash % 32749;
}

fault fault::at(mutation kind, std::source_location where) {
  return {kind, file_hash(where), where.line(), where.column()};
}

runtime::runtime(bool threaded) : names(threaded) {
  static std::once_flag hooked;
  std::call_once(hooked, [] {
    ra::detail::name_pointer = [](const void* address) {
      return runtime_of(running_thread()).names.of_pointer(address);
    };
  });
}

bool runtime::is_static(const void* address) {
  return key_of(address) - key_of(&etext) < key_of(&end) - key_of(&etext) ||
         (is_in_any_module != nullptr && is_in_any_module(address));
}

void runtime::begin_execution() {
  // Serials are drawn in blocks, to keep explorations on different threads off each other's cache lines.
  constexpr std::uint64_t block = 1U << 16U;
  static std::atomic<std::uint64_t> serials = 0;
  serial = serial % block == 0 ? serials.fetch_add(block) + 1 : serial + 1;
  stopped.store(false, std::memory_order_relaxed);
  found.reset();
  names.clear();
  if (!channels_.empty()) channels_.clear();
  if (!steps.steps.empty() || !steps.threads.empty()) steps = {};
  if (keeps_states || recorder_) recorder_ = keeps_states ? std::make_shared<state_recorder>(*this) : nullptr;
}

void runtime::remember_external(location_record& at) {
  at.external = true;
  at.born = 0;
  at.history.restart() = {};
  if (!at.type->trivial || at.type->bare) return;
  std::string bytes(static_cast<const char*>(at.address), at.type->size);
  const std::lock_guard lock(shared_);
  externals_.push_back({&at, at.address, std::move(bytes)});
}

void runtime::restore_externals() {
  for (const auto& [at, address, bytes] : externals_) {
    if (at->address == address && at->external && !at->destroyed) {
      bytes.copy(static_cast<char*>(const_cast<void*>(address)), bytes.size());
    }
  }
  externals_.clear();
}

void runtime::touched_by_stranger(const void* address) {
  const std::lock_guard lock(shared_);
  constexpr std::size_t kept = 64;
  if (strangers_.size() < kept && std::ranges::find(strangers_, address) == strangers_.end()) {
    strangers_.push_back(address);
  }
  has_strangers_ = true;
}

std::vector<const void*> runtime::take_strangers() {
  const std::lock_guard lock(shared_);
  has_strangers_ = false;
  return std::exchange(strangers_, {});
}

bool runtime::injects(mutation kind, const char* action, site where) {
  where = resolved(where);
  if (survey == nullptr) return injected->line == where.line() && *injected == fault::at(kind, where);
  const fault here = fault::at(kind, where);
  const std::lock_guard lock(shared_);
  if (std::ranges::find(*survey, here, &fault_site::injected) == survey->end()) {
    survey->push_back({here, where, action});
  }
  return false;
}

void runtime::caveat(std::string text) {
  const std::lock_guard lock(shared_);
  if (std::ranges::find(caveats, text) == caveats.end()) caveats.push_back(std::move(text));
}

void runtime::waypoint(std::string name, bool reached) {
  const std::lock_guard lock(shared_);
  waypoints_[std::move(name)] |= reached;
}

std::vector<std::string> runtime::unreached() {
  const std::lock_guard lock(shared_);
  std::vector<std::string> missed;
  for (const auto& [name, reached] : waypoints_) {
    if (!reached) missed.push_back(name);
  }
  return missed;
}

void runtime::record_state(const thread_state* next) {
  if (!recorder_) return;
  const ghost_scope in_ghost(running_thread());
  recorder_->capture(next);
}

void runtime::trace_step(thread_state& self, std::string action) {
  if (!has_stopped()) record_state(&self);
  steps.steps.push_back({static_cast<unsigned>(thread_index(self)),
                         std::move(action),
                         resolved(self.where),
                         {},
                         self.clocks.latest()});
  // A system call or a reading of the clock has no subject, and is always worth a row.
  steps.steps.back().in_library =
      self.subject != nullptr && self.where.column() == unresolved_column && is_library_site(self.where);
}

void runtime::note(event_kind kind, std::string text) {
  if (!steps.steps.empty()) steps.steps.back().notes.push_back({name_of_event(kind), std::move(text)});
}

void runtime::happens_before(thread_state& self, const void* channel) {
  const std::lock_guard lock(shared_);
  self.clocks.tick();
  channels_[channel].join(self.clocks.now());
}

void runtime::happens_after(thread_state& self, const void* channel) {
  const std::lock_guard lock(shared_);
  if (const auto known = channels_.find(channel); known != channels_.end()) self.clocks.learn(known->second);
}

void runtime::reset_mutex(location_record& at) {
  at.mutex().owner = at.mutex().holds = 0;
  at.mutex().readers.clear();
  at.mutex().released_by_readers.clear();
}

void runtime::observe(thread_state& self, location_record& at, bool writes, site where) {
  if (logic) logic->accessed(self, at, writes, where);
  self.lagging_read = self.lagging_write = nullptr;
}

std::string runtime::object_name(object_id object) {
  const std::string name = names.of_object(object);
  return name.empty() ? "a destroyed object" : name;
}

std::string runtime::location_name(const location& at) {
  const auto& known = static_cast<const location_record&>(at);
  std::string own = names.of_location(at.address, known.born);
  std::string around = names.enclosing(at.address, known.born);
  if (own.empty() && at.type->bare) {
    if (std::string name = name_memory(at.address, at.type->size); !name.empty()) return name;
  }
  if (known.external && own.empty()) own = free_runtime().names.of_location(at.address, 0);
  if (own.empty()) own = at.type->kind + std::to_string(known.ordinal);
  return around.empty() ? own : around + "." + own;
}

std::string runtime::thread_name(const thread_context& thread) {
  return thread_name(static_cast<const thread_state&>(thread).id);
}

std::string runtime::thread_name(std::uint64_t thread) {
  if (std::string label = names.of_thread(thread); !label.empty()) return label;
  const std::uint64_t number = (thread - 1) % real_thread_ids;
  return number == 0 ? "main" : "thread" + std::to_string(number);
}

}  // namespace detail

}  // namespace ghost

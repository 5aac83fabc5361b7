// Routes each operation to the calling thread's runtime, and injects faults on the way.
#include <ghost/report/render.hpp>
#include <ghost/runtime/unwind.hpp>

namespace ghost::detail {

namespace {

/// An access through a null pointer would otherwise crash without naming its line.
struct call_on_location : call_into_ghost {
  explicit call_on_location(const request& asked) {
    if (key_of(asked.address) < 4096) [[unlikely]]
      refuse(asked);
  }
  [[gnu::noinline]] void refuse(const request& asked) {
    host.fail_for_good(self, {.kind = violation_kind::crash,
                              .message = std::string(asked.name) + " through a null pointer",
                              .action = asked.name,
                              .where = asked.where});
  }
};

struct noexcept_call : call_into_ghost {
  noexcept_call() { ++self.shielded; }
  ~noexcept_call() { --self.shielded; }
};

[[gnu::noinline]] void refuse_order(const call_into_ghost& call, const request& asked) {
  call.host.fail(call.self, {.message = std::string("this memory order is not valid for a ") + asked.name,
                             .action = asked.name,
                             .where = asked.where,
                             .help = "a load or a failed CAS cannot release, and a store cannot acquire"});
}

[[gnu::always_inline]] inline void check_order(const call_into_ghost& call, const atomic_request& asked) {
  using enum std::memory_order;
  bool invalid = asked.failure_order == release || asked.failure_order == acq_rel;
  if (asked.order != seq_cst) {
    if (asked.op == operation::store) invalid = acquires(asked.order);
    if (asked.op == operation::load || asked.op == operation::wait) invalid = releases(asked.order);
  }
  if (invalid) [[unlikely]]
    refuse_order(call, asked);
}

bool drops(const call_into_ghost& call, const request& asked) {
  if (!call.host.injects(mutation::drop_store, asked.name, asked.where)) return false;
  call.self.store_dropped = call.self.watched;
  return true;
}

void weaken(const call_into_ghost& call, atomic_request& asked) {
  const bool relaxed =
      asked.order == std::memory_order_relaxed && asked.failure_order == std::memory_order_relaxed;
  if (!relaxed && call.host.injects(mutation::weaken_order, asked.name, asked.where)) {
    asked.order = asked.failure_order = std::memory_order_relaxed;
  }
}

bool perform_split(const call_into_ghost& call, atomic_request& asked) {
  const std::string expected(static_cast<const char*>(asked.seen),
                             asked.op == operation::compare_exchange ? asked.type->size : 0);
  atomic_request half = asked;
  half.probe = true;
  half.weak = false;
  if (asked.order != std::memory_order_seq_cst) {
    half.order = acquires(asked.order) ? std::memory_order_acquire : std::memory_order_relaxed;
  }
  call.host.access(call.self, half);
  if (!same_value(expected.data(), asked.seen, expected.size())) return false;

  if (asked.combine != nullptr) asked.combine(asked.seen, asked.value);
  half.probe = false;
  half.op = operation::store;
  half.name = "store";
  if (asked.order != std::memory_order_seq_cst) {
    half.order = releases(asked.order) ? std::memory_order_release : std::memory_order_relaxed;
  }
  return call.host.access(call.self, half);
}

[[gnu::noinline]] bool perform_mutated(const call_into_ghost& call, atomic_request& asked) {
  weaken(call, asked);
  if (asked.op == operation::store) {
    if (drops(call, asked)) return false;
  } else if (asked.op != operation::load && call.host.injects(mutation::split_rmw, asked.name, asked.where)) {
    return perform_split(call, asked);
  }
  return call.host.access(call.self, asked);
}

}  // namespace

thread_context& current_thread() { return settled_thread(); }
thread_values& current_values() { return running_thread().values; }
std::uint64_t current_thread_id() { return running_thread().id; }
bool clocks_advance() { return runtime_of(running_thread()).clocks_advance(); }

std::uint64_t fresh_per_thread_key() {
  static constinit std::atomic<std::uint64_t> last = 0;
  return ++last;
}

void created(void* address, const location_type& type, site where) noexcept {
  const noexcept_call call;
  call.host.create(call.self, address, type, where);
}

void destroyed(const void* address, const location_type& type) noexcept {
  const noexcept_call call;
  call.host.destroy(call.self, address, type);
}

[[gnu::noinline, gnu::no_sanitize_address, gnu::no_sanitize_thread]] void wipe_stack(
    const thread_context& self) {
  const std::size_t size = key_of(__builtin_frame_address(0)) - key_of(self.wipe_to);
  if (size > self.wipe_reach) return;
  auto* words = static_cast<volatile std::uintptr_t*>(__builtin_alloca(size));
  for (std::size_t i = 0; i < size / sizeof *words; ++i) words[i] = 0;
}

[[gnu::noinline]] bool perform(atomic_request& access) {
  const call_on_location call(access);
  call.self.caller = GHOST_DETAIL_CALLER();
  check_order(call, access);
  return call.host.mutating ? perform_mutated(call, access) : call.host.access(call.self, access);
}

void perform(const cell_request& access) {
  const call_on_location call(access);
  if (call.host.mutating && access.op == operation::write && drops(call, access)) return;
  call.host.access(call.self, access);
}

void fence(std::memory_order order, site where) {
  const call_into_ghost call;
  if (order == std::memory_order_relaxed) return;
  if (call.host.mutating && call.host.injects(mutation::weaken_order, "fence", where)) return;
  call.host.fence(call.self, order, where);
}

[[gnu::noinline]] bool lock(const lock_request& access) {
  const call_on_location call(access);
  call.self.caller = GHOST_DETAIL_CALLER();
  return call.host.lock(call.self, access);
}

void unlock(const lock_request& access) {
  const call_on_location call(access);
  call.host.unlock(call.self, access);
}

[[gnu::noinline]] bool wait(const request& condition, const lock_request& mutex, patience limit) {
  const call_on_location call(key_of(condition.address) < key_of(mutex.address) ? condition : mutex);
  call.self.caller = GHOST_DETAIL_CALLER();
  return call.host.wait(call.self, condition, mutex, limit);
}

void wait(atomic_request& access) {
  const call_on_location call(access);
  check_order(call, access);
  if (call.host.mutating) weaken(call, access);
  call.host.wait(call.self, access);
}

void notify(const request& access) {
  const call_on_location call(access);
  call.host.notify(call.self, access);
}

std::uint64_t spawn(const thread_body& body, site where) {
  const call_into_ghost call;
  return call.host.spawn(call.self, body, where);
}

void require_joinable(std::uint64_t thread, bool to_join, site where) {
  const call_into_ghost call;
  if (thread != 0 && (!to_join || thread != call.self.id)) return;
  runtime::begin_step(call.self, to_join ? "join" : "detach", where, nullptr);
  if (thread != 0)
    throw thread_error(std::errc::resource_deadlock_would_occur, "cannot join this thread: it is the caller");
  throw thread_error(std::errc::invalid_argument,
                     std::string("cannot ") + call.self.action + " this thread: it is not joinable");
}

void join(std::uint64_t thread, site where) {
  const call_into_ghost call;
  call.host.join(call.self, thread, where);
}

void detach(std::uint64_t thread, site where) {
  const call_into_ghost call;
  call.host.detach(call.self, thread, where);
}

void mirror(std::uint64_t thread, std::uint64_t elder) {
  const call_into_ghost call;
  call.host.mirror(thread, elder);
}

void forgotten(std::uint64_t thread) noexcept {
  const noexcept_call call;
  const bool unwinding = std::uncaught_exceptions() > 0;
  call.host.fail(call.self, {.message = call.host.thread_name(thread) + " is neither joined nor detached" +
                                        (unwinding ? " when an exception destroys its handle" : ""),
                             .action = "destroy the handle of " + call.host.thread_name(thread),
                             .help = "join it, or use ghost::jthread, which joins by itself"});
  call.host.detach(call.self, thread, {});
}

[[gnu::noinline]] void sleep(patience duration) {
  const call_into_ghost call;
  call.self.caller = GHOST_DETAIL_CALLER();
  call.host.sleep(call.self, duration);
}

void label_thread(std::uint64_t thread, std::string_view name) {
  const call_into_ghost call;
  if (call.host.naming) call.host.names.label_thread(thread, name);
}

void label_object(const void* address, std::size_t size, bool is_location, std::string_view name) {
  const call_into_ghost call;
  if (call.host.naming) call.host.names.label(address, size, is_location, name);
}

void begin_identity(const void* address, std::size_t size, const char* kind) noexcept {
  const call_into_ghost call;
  call.host.names.begin_identity(address, size, kind, call.host.fresh_id(call.self));
}

void end_identity(const void* address, std::size_t size) noexcept {
  const call_into_ghost call;
  const object_id ended = call.host.names.end_identity(address, size);
  call.host.enter(call.self, nullptr, {});
  if (call.host.logic && !call.host.has_stopped()) call.host.logic->ended(call.self, ended);
  call.host.leave(call.self);
}

}  // namespace ghost::detail

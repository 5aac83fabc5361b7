// What both runtimes keep for each location and each thread.
#pragma once

#include <algorithm>
#include <array>
#include <cstring>
#include <memory>
#include <string>
#include <vector>

#include <ghost/memory/access_history.hpp>
#include <ghost/runtime/caller.hpp>
#include <ghost/runtime/operations.hpp>
#include <ghost/runtime/thread_values.hpp>

namespace ghost::detail {

class assertion_context;
struct location_record;
struct native_thread;

/// A load read another thread's store without synchronising. A race report may then name the order to change.
struct missed_edge {
  access_mark store;
  site load;
  bool released = false, acquired = false;
};

struct thread_state : thread_context {
  std::uint64_t id = 0;  ///< what a `ghost::thread` holds
  object_id last_id = 0;
  std::uint32_t section_ids = 0;  ///< how many it has drawn under `runtime::splits_ids`
  thread_clocks clocks;
  thread_values values;
  thread_body body{};
  const assertion_context* context = nullptr;  ///< the innermost
  native_thread* native = nullptr;             ///< set if the native front end sees this thread's code

  unsigned depth = 0;     ///< of sections
  unsigned shielded = 0;  ///< it is in one of ghost's noexcept functions, so nothing may be thrown
  bool in_ghost = false;  ///< what it allocates now is ghost's and not the program's

  caller_state caller;

  /// The latest step, for reports.
  const char* action = "";
  site where;
  const location_record* subject = nullptr;
  bool wrote = false;
  std::uintptr_t called_from = 0;  ///< on real threads: the return address of the last call that has no site

  std::array<missed_edge, 4> missed{};
  unsigned missed_count = 0;

  // For unwinding after a violation.
  const void* base_frame = nullptr;
  void* thrown = nullptr;
  int stopped_budget = 0;

  /// Marks the latest step. It writes in place, as copying a fresh mark would stall on the stores that made
  /// it.
  [[gnu::always_inline]] void mark(access_mark& out, const char* name, site at) const {
    out.when = clocks.latest();
    out.name = name;
    out.where = at;
    out.thread_id = id;
    out.thread = clocks.index;
  }
};

/// Sets `in_ghost` for as long as it lives.
class ghost_scope {
 public:
  explicit ghost_scope(thread_state& thread) : self(thread), before_(std::exchange(thread.in_ghost, true)) {}
  ghost_scope(const ghost_scope&) = delete;
  ghost_scope& operator=(const ghost_scope&) = delete;
  ~ghost_scope() { self.in_ghost = before_; }

  thread_state& self;

 private:
  bool before_;
};

/// Makes the calls to the logic that follow an access part of the access's step.
class observing {
 public:
  explicit observing(thread_state& self) : self_(self) { ++self.depth; }
  observing(const observing&) = delete;
  observing& operator=(const observing&) = delete;
  ~observing() { self_.depth -= self_.depth > 0 ? 1 : 0; }

 private:
  thread_state& self_;
};

/// Hides from a GHOST_STEP a load that is not yet its access: the first half of a split read-modify-write, or
/// a `wait` that goes on to block.
class unwatched_scope {
 public:
  unwatched_scope(thread_state& self, bool hide) : self_(hide && self.watched ? &self : nullptr) {
    if (self_ != nullptr) self.watched = false;
  }
  unwatched_scope(const unwatched_scope&) = delete;
  unwatched_scope& operator=(const unwatched_scope&) = delete;
  ~unwatched_scope() {
    if (self_ != nullptr) self_->watched = true;
  }

 private:
  thread_state* self_;
};

struct mutex_state {
  std::uint64_t owner = 0;  ///< a thread's id
  unsigned holds = 0;
  std::vector<std::uint64_t> readers;
  vector_clock released_by_readers;
  site locked_at;

  bool idle() const { return owner == 0 && readers.empty(); }
  bool held_by(std::uint64_t thread, bool shared) const {
    return shared ? std::ranges::find(readers, thread) != readers.end() : owner == thread;
  }
  bool admits(std::uint64_t thread, const lock_request& wanted) const {
    return wanted.shared ? owner == 0 : idle() || (wanted.recursive && owner == thread);
  }
};

struct location_record : location {
  bool destroyed = false;
  bool external = false;  ///< made before the execution, or static; it is put back afterwards
  bool last_store_released = false;
  std::uint64_t ordinal = 0;  ///< for its default name
  std::uint64_t born = 0;     ///< by the name table's time
  site made_at;
  access_history history;
  vector_clock carried;  ///< what its last store, or unlock, released
  access_mark last_store;
  // For one in ordinary memory: see native/memory/anchors.cpp.
  std::uint64_t known_bits = 0;   ///< its first bytes, after the last access
  std::uint64_t cleared_for = 0;  ///< a bit for each thread whose accesses no plain access can race with
  std::vector<thread_state*> waiters;
  /// Made on first use, as most locations are not mutexes.
  mutable std::unique_ptr<mutex_state> as_mutex;

  mutex_state& mutex() const {
    if (!as_mutex) as_mutex = std::make_unique<mutex_state>();
    return *as_mutex;
  }
};

/// The sizes that matter are copied without a call.
[[gnu::always_inline]] inline void copy_value(void* to, const void* from, std::size_t size) {
  switch (size) {
    case 1: std::memcpy(to, from, 1); break;
    case 4: std::memcpy(to, from, 4); break;
    case 8: std::memcpy(to, from, 8); break;
    default: std::memcpy(to, from, size);
  }
}

[[gnu::always_inline]] inline bool same_value(const void* a, const void* b, std::size_t size) {
  switch (size) {
    case 1: return std::memcmp(a, b, 1) == 0;
    case 4: return std::memcmp(a, b, 4) == 0;
    case 8: return std::memcmp(a, b, 8) == 0;
    default: return std::memcmp(a, b, size) == 0;
  }
}

[[gnu::always_inline]] inline std::uint64_t bits_of(const void* value, std::size_t size) {
  const auto load = [&](auto bits) {
    std::memcpy(&bits, value, size < sizeof bits ? size : sizeof bits);
    return bits;
  };
  if (size == 1) return load(std::uint8_t{});
  if (size == 4) return load(std::uint32_t{});
  if (size == 8) return load(std::uint64_t{});
  return size == 0 || size > 8 ? 0 : load(std::uint64_t{});
}

/// Whether the access stores, given that it finds these bytes.
[[gnu::always_inline]] inline bool would_write(const atomic_request& access, const void* current,
                                               std::size_t size) {
  if (access.probe || access.op == operation::load || access.op == operation::wait) return false;
  return access.op != operation::compare_exchange || same_value(access.seen, current, size);
}

/// Hands them to the access. Afterwards `access.value` is what it stores, if it `writes`.
[[gnu::always_inline]] inline void deliver(atomic_request& access, const void* current, std::size_t size,
                                           bool writes) {
  if (access.op == operation::store) return;
  copy_value(access.seen, current, size);
  if (access.combine != nullptr && writes) access.combine(access.seen, access.value);
}

inline std::memory_order order_of(const atomic_request& access, bool writes) {
  return access.op == operation::compare_exchange && !writes && !access.probe ? access.failure_order
                                                                              : access.order;
}

}  // namespace ghost::detail

// The calls through which the std-shaped types reach whichever runtime drives the calling thread.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <string_view>

#include <ghost/config.hpp>
#include <ghost/runtime/host.hpp>

namespace ghost::detail {

enum class operation : std::uint8_t {
  // On atomics.
  load,
  store,
  update,
  compare_exchange,
  // On cells.
  read,
  write,
  take,
  // On mutexes.
  lock,
  unlock,
  // On atomics and condition variables.
  wait,
  notify_one,
  notify_all,
  // On any location.
  create,
  destroy,
  // On none.
  fence,
  spawn,
  join,
  spin,
  section,
};

/// How long an operation may block, in nanoseconds.
using patience = std::int64_t;
inline constexpr patience forever = -1;
enum class wait_end : std::uint8_t { woken, timed_out, interrupted };

struct request {
  void* address;
  const location_type* type;
  const char* name;  ///< the member function, for reports
  site where;
  operation op;
};

struct atomic_request : request {
  std::memory_order order;
  void* seen = nullptr;   ///< receives the value read; a CAS or a wait passes what it expects in it
  void* value = nullptr;  ///< the value to store
  /// For an update other than an exchange: turns the operand in `value` into the value to store.
  void (*combine)(const void* seen, void* value) = nullptr;
  std::memory_order failure_order = std::memory_order_relaxed;
  bool weak = false;
  bool probe = false;  ///< a mutation keeps only the load of this read-modify-write
  bool fresh = false;  ///< it reads the last store under any memory model, as the kernel does
};

struct cell_request : request {
  void (*run)(void* context);  ///< reads or writes the value
  void* context;
};

struct lock_request : request {
  bool shared = false;
  bool recursive = false;
  patience limit = forever;
  bool rechecks = false;  ///< it is for a wait with a predicate
};

/// A thread's function, as bytes that may be copied.
struct thread_body {
  void (*run)(void* closure);
  alignas(std::max_align_t) unsigned char closure[64];
  std::uint64_t* handle = nullptr;  ///< gets the thread's id before the thread begins
};

struct thread_state;

// Not `const void*`, for which g++ would warn that the object is not initialised yet.
void created(void* address, const location_type& type, site where) noexcept;
void destroyed(const void* address, const location_type& type) noexcept;

/// Returns whether it wrote.
bool perform(atomic_request& access);
void perform(const cell_request& access);
void fence(std::memory_order order, site where);

/// Returns whether the mutex was taken.
bool lock(const lock_request& access);
void unlock(const lock_request& access);
/// Returns false if `limit` passed.
bool wait(const request& condition, const lock_request& mutex, patience limit);
void wait(atomic_request& access);
void notify(const request& access);

/// The id names the thread in the calls below, and is never zero.
std::uint64_t spawn(const thread_body& body, site where);
/// Throws `std::system_error` where `std::thread::join`, or `detach`, does.
void require_joinable(std::uint64_t thread, bool to_join, site where);
void join(std::uint64_t thread, site where);
void detach(std::uint64_t thread, site where);
/// The thread runs the same code, from the same state, as `elder`.
void mirror(std::uint64_t thread, std::uint64_t elder);
/// The handle of a joinable thread was destroyed or overwritten.
void forgotten(std::uint64_t thread) noexcept;
std::uint64_t current_thread_id();
void sleep(patience duration);
/// Whether the program's clocks show the time that a wait or a sleep has taken.
bool clocks_advance();

void label_thread(std::uint64_t thread, std::string_view name);
void label_object(const void* address, std::size_t size, bool is_location, std::string_view name);
void begin_identity(const void* address, std::size_t size, const char* kind) noexcept;
void end_identity(const void* address, std::size_t size) noexcept;

}  // namespace ghost::detail

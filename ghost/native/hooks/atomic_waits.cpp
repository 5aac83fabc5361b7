// The waits on atomics that are compiled into the C++ libraries: those of libc++, and of libstdc++ from
// GCC 16. Their names are also in exports.map.
//
// Both libraries wait on a 32-bit atomic with a futex. For any other they wait for a change in a count of
// notifications, which they keep in a hashed table. Here each atomic has a count of its own, so that a
// notification of one cannot make up for a missing one of another.
#include <climits>

#include <ghost/native/hooks/annotations.hpp>
#include <ghost/native/hooks/atomics.hpp>
#include <ghost/native/hooks/library.hpp>
#include <ghost/native/kernel/time.hpp>

namespace ghost::detail::native {

// A hook whose parameters had types of an unnamed namespace would not be exported.
/// libstdc++'s `__wait_args_base`.
struct gnu_wait_terms {
  std::uint32_t flags;
  int order;
  std::uint64_t old;
  const void* counted;  ///< the library's own state; here, the atomic whose notifications are counted
  const void* object;   ///< the atomic, unless it is counted
  unsigned char size;
};

/// Its `__wait_result_type`.
struct gnu_wait_result {
  std::uint64_t value;
  unsigned char has_value : 1, timed_out : 1;
};

namespace {

/// After a step that found that the thread must wait. Returns false if the time ran out.
bool await_wake(call& c, const void* atomic, patience limit = forever) {
  return c.run().park(*c.thread.core, atomic, limit, "waits on {}") != wait_end::timed_out;
}

void wake_waiters(call& c, const void* atomic, bool all) {
  if (c.in_set_up()) return;
  thread_state& self = c.step("wake", atomic);
  c.retitle([&] { return "wake " + c.host().name_memory(atomic, 1); });
  c.run().unpark(self, atomic, all ? UINT_MAX : 1);
}

int count_notices(call& c, const void* atomic, const char* step) {
  c.step(step, atomic, false);
  c.run().touch(port::id_of_key(atomic), false);
  acquire_from(c, atomic);
  return c.host().notices[atomic];
}

/// It wakes all, as both libraries do.
void give_notice(call& c, const void* atomic) {
  if (c.in_set_up()) return;
  wake_waiters(c, atomic, true);
  release_to(c, atomic);
  ++c.host().notices[atomic];
}

int word_before_wait(call& c, const void* word, std::memory_order order) {
  c.enter();
  return read_word<int>(c, word, "wait", order);
}

bool gnu_prepare(call& c, gnu_wait_terms& terms, const void* atomic) {
  if (atomic == terms.object) {
    if (terms.size == sizeof(int)) return false;
    // The header tells a counted wait by an object that is not the atomic.
    terms.counted = atomic;
    terms.object = &terms.counted;
  }
  terms.old = static_cast<unsigned>(count_notices(c, terms.counted, "prepare to wait"));
  return true;
}

gnu_wait_result gnu_wait(call& c, const gnu_wait_terms& terms, const patience* deadline) {
  constexpr std::uint32_t only_spins = 8;
  const void* atomic = terms.counted != nullptr ? terms.counted : terms.object;
  const auto seen = static_cast<unsigned>(
      terms.counted != nullptr ? count_notices(c, atomic, "wait")
                               : word_before_wait(c, atomic, static_cast<std::memory_order>(terms.order)));
  const bool changed = seen != static_cast<unsigned>(terms.old);
  if (changed || (terms.flags & only_spins) != 0) return {seen, 1, !changed};
  const timespec end = timespec_of(deadline != nullptr ? std::max<patience>(*deadline, 0) : 0);
  return {terms.old, 0,
          !await_wake(c, atomic, until(c, CLOCK_MONOTONIC, deadline != nullptr ? &end : nullptr))};
}

/// libc++ counts the arrivals at a barrier out of sight. Its first word stands for them, and never changes.
void arrive_unseen(call& c, void* barrier) {
  update_word<long, plus<0L>>(c, barrier, "arrive at", std::memory_order_release);
  progresses(c);
}

}  // namespace

// clang-format off
GHOST_REPLACE(bool, _ZNSt8__detail11__wait_args19_M_setup_proxy_waitEPKv, (gnu_wait_terms* terms, const void* atomic), (terms, atomic), gnu_prepare(c, *terms, atomic))
GHOST_REPLACE(gnu_wait_result, _ZNSt8__detail11__wait_implEPKvRNS_16__wait_args_baseE, (const void* atomic, gnu_wait_terms* terms), (atomic, terms), gnu_wait(c, *terms, nullptr))
GHOST_REPLACE(gnu_wait_result, _ZNSt8__detail17__wait_until_implEPKvRNS_16__wait_args_baseERKNSt6chrono8durationIlSt5ratioILl1ELl1000000000EEEE, (const void* atomic, gnu_wait_terms* terms, const patience* deadline), (atomic, terms, deadline), gnu_wait(c, *terms, deadline))
GHOST_REPLACE(void, _ZNSt8__detail13__notify_implEPKvbRKNS_16__wait_args_baseE, (const void* atomic, bool all, gnu_wait_terms* terms), (atomic, all, terms), terms->size == sizeof(int) ? wake_waiters(c, atomic, all) : give_notice(c, atomic))

// libc++'s waits on 32 bits, on other sizes, and its barrier
GHOST_REPLACE(int, _ZNSt3__123__libcpp_atomic_monitorEPVKNS_17__cxx_atomic_implIiNS_22__cxx_atomic_base_implIiEEEE, (int* word), (word), read_word<int>(c, word, "prepare to wait on", std::memory_order_acquire))
GHOST_REPLACE(void, _ZNSt3__120__libcpp_atomic_waitEPVKNS_17__cxx_atomic_implIiNS_22__cxx_atomic_base_implIiEEEEi, (int* word, int seen), (word, seen), void(word_before_wait(c, word, std::memory_order_relaxed) == seen && await_wake(c, word)))
GHOST_REPLACE(void, _ZNSt3__123__cxx_atomic_notify_oneEPVKNS_17__cxx_atomic_implIiNS_22__cxx_atomic_base_implIiEEEE, (int* word), (word), wake_waiters(c, word, false))
GHOST_REPLACE(void, _ZNSt3__123__cxx_atomic_notify_allEPVKNS_17__cxx_atomic_implIiNS_22__cxx_atomic_base_implIiEEEE, (int* word), (word), wake_waiters(c, word, true))
GHOST_REPLACE(int, _ZNSt3__123__libcpp_atomic_monitorEPVKv, (void* atomic), (atomic), count_notices(c, atomic, "prepare to wait"))
GHOST_REPLACE(void, _ZNSt3__120__libcpp_atomic_waitEPVKvi, (void* atomic, int seen), (atomic, seen), void(count_notices(c, atomic, "wait") == seen && await_wake(c, atomic)))
GHOST_REPLACE(void, _ZNSt3__123__cxx_atomic_notify_oneEPVKv, (void* atomic), (atomic), give_notice(c, atomic))
GHOST_ALIAS(_ZNSt3__123__cxx_atomic_notify_allEPVKv, _ZNSt3__123__cxx_atomic_notify_oneEPVKv);
GHOST_SURROUND(bool, _ZNSt3__131__arrive_barrier_algorithm_baseEPNS_24__barrier_algorithm_baseEh, (void* barrier, unsigned char phase), (barrier, phase), arrive_unseen(c, barrier), if (answer) read_word<long>(c, barrier, "complete", std::memory_order_acquire))
// clang-format on

}  // namespace ghost::detail::native

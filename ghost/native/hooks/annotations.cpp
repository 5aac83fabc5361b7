// What libraries tell ThreadSanitizer about their own synchronisation.
#include <ghost/native/hooks/annotations.hpp>
#include <ghost/native/hooks/string_members.hpp>
#include <ghost/native/process/program.hpp>
#include <ghost/native/session.hpp>

namespace ghost::detail::native {

namespace {

[[gnu::always_inline]] inline void annotate(auto body) {
  if (native_thread* const caller = controlled_thread()) intercept(*caller, body);
}

/// In ThreadSanitizer an annotation and an atomic at one address share a clock.
void release_at(call& c, const void* address) {
  if (c.thread.core != nullptr) c.host().plain.note_release_at(address);
  release_to(c, address);
}

void acquire_at(call& c, const void* address) {
  acquire_from(c, address);
  if (const location_record* atomic = c.thread.core != nullptr ? c.run().known_location(address) : nullptr) {
    c.run().touch(atomic->id, false);
    c.thread.core->clocks.learn(atomic->carried);
  }
}

/// A fiber's accesses count as those of the thread that runs it, so a switch only orders each fiber's own
/// past before what it does next. A name is an address in no object.
void* running_fiber(call& c) {
  return c.thread.now.fiber != nullptr ? c.thread.now.fiber
                                       : pointer_to(~std::uintptr_t{c.thread.clocks->index});
}

void* name_fiber(call& c) {
  return pointer_to(std::uintptr_t{3} << 62U | std::uintptr_t{c.thread.clocks->index} << 32U |
                    ++c.thread.now.allocations);
}

void switch_fiber(call& c, void* next) {
  release_to(c, running_fiber(c));
  acquire_from(c, c.thread.now.fiber = next);
}

/// Outside an exploration, a name need only not be null.
[[gnu::always_inline]] inline void* fiber_hook(void* (*name)(call&)) {
  native_thread* const caller = controlled_thread();
  return caller != nullptr ? intercept(*caller, name) : pointer_to(~std::uintptr_t{0});
}

void acquire_as_told(call& c, const void* channel) {
  if (c.thread.core == nullptr) return;
  c.thread.now.acquired = {c.thread.core->clocks.now(), c.run().step_count(), gate.saved};
  acquire_at(c, channel);
}

void ignore(call& c, bool begins) {
  c.thread.now.ignoring += begins ? 1 : -static_cast<int>(c.thread.now.ignoring > 0);
}

}  // namespace

void release_to(call& c, const void* channel) {
  if (c.thread.core != nullptr) c.run().happens_before(*c.thread.core, channel);
}

void acquire_from(call& c, const void* channel) {
  if (c.thread.core != nullptr) c.run().happens_after(*c.thread.core, channel);
}

void drop_annotation_of_fence(call& c) {
  // Unoptimised code passes the order through a few locals.
  constexpr unsigned most_between = 6;
  native_thread::annotation& last = c.thread.now.acquired;
  if (c.thread.core != nullptr && std::exchange(last.step, ~0U) == c.run().step_count() &&
      static_cast<unsigned>(last.accesses_left - gate.saved) <= most_between)
    c.thread.core->clocks.unlearn(last.before);
}

using file = const char*;

// clang-format off
GHOST_HOOK(void, __tsan_release, void* channel) { annotate([=](call& c) { release_at(c, channel); }); }
GHOST_HOOK(void, __tsan_acquire, void* channel) { annotate([=](call& c) { acquire_at(c, channel); }); }
GHOST_HOOK(void, AnnotateHappensBefore, file /*file*/, int /*line*/, void* channel) { annotate([=](call& c) { release_at(c, channel); }); }
GHOST_HOOK(void, AnnotateHappensAfter, file /*file*/, int /*line*/, void* channel) { annotate([=](call& c) { acquire_as_told(c, channel); }); }
GHOST_ALIAS(WTFAnnotateHappensBefore, AnnotateHappensBefore);
GHOST_ALIAS(WTFAnnotateHappensAfter, AnnotateHappensAfter);
GHOST_ALIAS(AnnotateRWLockReleased, AnnotateHappensBefore);
GHOST_ALIAS(AnnotateRWLockAcquired, AnnotateHappensAfter);

GHOST_HOOK(void, __tsan_ignore_thread_begin) { annotate([](call& c) { ignore(c, true); }); }
GHOST_HOOK(void, __tsan_ignore_thread_end) { annotate([](call& c) { ignore(c, false); }); }
GHOST_ALIAS(AnnotateIgnoreReadsBegin, __tsan_ignore_thread_begin);
GHOST_ALIAS(AnnotateIgnoreReadsEnd, __tsan_ignore_thread_end);
GHOST_ALIAS(AnnotateIgnoreWritesBegin, __tsan_ignore_thread_begin);
GHOST_ALIAS(AnnotateIgnoreWritesEnd, __tsan_ignore_thread_end);

GHOST_HOOK(void, AnnotateBenignRaceSized, file /*file*/, int /*line*/, void* at, std::size_t size) { annotate([=](call& c) { c.enter(), c.host().plain.tolerate(at, size); }); }
GHOST_HOOK(void, AnnotateBenignRace, file /*file*/, int /*line*/, void* at) { annotate([=](call& c) { c.enter(), c.host().plain.tolerate(at, 1); }); }
GHOST_ALIAS(WTFAnnotateBenignRaceSized, AnnotateBenignRaceSized);

// A mutex of the library's own. Its atomics are scheduled, and its plain accesses are taken on trust.
constexpr unsigned lock_failed = 1U << 5U;
GHOST_ALIAS(__tsan_mutex_pre_lock, __tsan_ignore_thread_begin);
GHOST_HOOK(void, __tsan_mutex_post_lock, void* mutex, unsigned flags) { annotate([=](call& c) { ignore(c, false), (flags & lock_failed) == 0 ? acquire_from(c, mutex) : void(); }); }
GHOST_HOOK(int, __tsan_mutex_pre_unlock, void* mutex) { return annotate([=](call& c) { release_to(c, mutex), ignore(c, true); }), 0; }
GHOST_ALIAS(__tsan_mutex_post_unlock, __tsan_ignore_thread_end);
GHOST_ALIAS(__tsan_mutex_pre_signal, __tsan_ignore_thread_begin);
GHOST_ALIAS(__tsan_mutex_post_signal, __tsan_ignore_thread_end);
GHOST_ALIAS(__tsan_mutex_pre_divert, __tsan_ignore_thread_end);
GHOST_ALIAS(__tsan_mutex_post_divert, __tsan_ignore_thread_begin);

GHOST_HOOK(void*, __tsan_get_current_fiber) { return fiber_hook(running_fiber); }
GHOST_HOOK(void*, __tsan_create_fiber, unsigned /*flags*/) { return fiber_hook(name_fiber); }
GHOST_HOOK(void, __tsan_switch_to_fiber, void* fiber, unsigned /*flags*/) { annotate([=](call& c) { switch_fiber(c, fiber); }); }

// Each instrumented module calls this as it is loaded. Those of the set-up are seen to when the search begins.
GHOST_HOOK(void, __tsan_init) { is_whole_program(), annotate([](call& c) { if (c.thread.core != nullptr) watch_string_members(); }); }

// A program that was linked against ThreadSanitizer's runtime names these without a version, and would get glibc's
// oldest.
#define GHOST_FORWARD(name) GHOST_HOOK(long, name, long a, long b, long c, long d, long e) { return GHOST_REAL(name)(a, b, c, d, e); }
GHOST_FORWARD(fmemopen) GHOST_FORWARD(glob) GHOST_FORWARD(glob64) GHOST_FORWARD(realpath) GHOST_FORWARD(regexec)
GHOST_FORWARD(sched_getaffinity) GHOST_FORWARD(pthread_attr_getaffinity_np)
// clang-format on

}  // namespace ghost::detail::native

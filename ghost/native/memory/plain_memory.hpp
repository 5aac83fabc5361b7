// Ordinary memory in one execution: what becomes of an access that needs more than a record in the shadow,
// and the locations that lie in that memory.
#pragma once

#include <map>
#include <set>
#include <vector>

#include <ghost/native/hooks/call.hpp>
#include <ghost/native/memory/suppressions.hpp>

namespace ghost::detail::native {

/// Zero for a lock, whose state is not in its bytes.
[[gnu::always_inline]] inline std::uint64_t first_bits(const location& at) {
  return at.type->trivial
             ? bits_of(at.address,
                       at.type->size == 4 ? 4 : std::min<std::size_t>(std::bit_floor(at.type->size), 8))
             : 0;
}

class plain_memory {
 public:
  plain_memory(session& host, port& run);
  void begin_run();
  void end_run();
  void made(native_thread& thread);
  /// On the thread, before its first access.
  void begins(native_thread& thread);
  /// For the rest of the execution every access comes to `access_plainly`, and every return to `leave_frame`.
  void watch_all() {
    detector.watches_all = true;
    gate.close();
  }

  /// Gives the access a scheduling point if it needs one. Returns whether it did.
  bool schedule(call& c, std::uintptr_t address, std::size_t size, bool writes);
  /// Checks and records an access, after that and before it is made.
  void access(call& c, std::uintptr_t address, std::size_t size, bool writes);
  /// Records an access that has no hook, unless it races or misses its block. Nothing else comes of it.
  bool races_unannounced(native_thread& thread, std::uintptr_t address, std::size_t size, bool writes,
                         std::uintptr_t instruction);
  /// The memory is claimed for the first time. Accesses that might have come later are to be steps.
  void order_claim(thread_state& self, std::uintptr_t address, std::size_t size);
  /// Tells the explorer if the thread's plain writes have changed anything.
  void settle(native_thread& thread) {
    if (!thread.now.written.is_empty()) settle_writes(thread);
  }
  /// The memory is a new block. With `checked`, its allocation counts as a write.
  void begin_life(call& c, const void* address, std::size_t size, bool checked);
  /// The memory is freed, or with no `checked` only begins a new life.
  void end_life(call& c, const void* address, std::size_t size, bool checked);
  /// The thread's calls from this depth on are over. Depth zero is its thread-local storage.
  void end_frames(call& c, std::size_t depth);

  /// A step has begun on a location in it.
  [[gnu::always_inline]] void reaches(thread_state& self, location_record& at, const request& asked) {
    if (!is_cleared(self, at) || at.type != asked.type || at.known_bits != first_bits(at))
      look_around(self, at, asked);
  }
  /// The thread is about to release to some atomic, unseen. From now on each may have been that one.
  void release_unseen(thread_state& self);
  /// An annotation has released to this address, so an atomic there that acquires learns of that.
  void note_release_at(const void* address) { annotated_[key_of(address)] = true; }
  /// Ghost itself has let the atomic change unseen.
  void accept_change(location_record& at);
  /// That step has ended.
  [[gnu::always_inline]] void accessed_atomically(call& c, const request& asked, bool wrote) {
    const thread_state& self = *c.thread.core;
    auto* const at = const_cast<location_record*>(self.subject);
    if (at == nullptr || at->address != asked.address || !is_cleared(self, *at))
      return check_atomic(c, asked, wrote);
    at->known_bits = first_bits(*at);
    if (wrote) at->history.note_store(self.clocks.index);
  }

  /// Adds the instructions that the last execution showed to need a step. Returns whether any is new.
  bool revise(native_plan& what);
  /// From now on the shadow says where each access was made, as whether a race counts may depend on that.
  void need_sites();
  void tolerate(const void* address, std::size_t size);
  bool is_tolerated(site now, site before, std::uintptr_t address, std::size_t size);

  suppressions accepted;

 private:
  std::unique_ptr<race_detector, race_detector::unmapper> own_detector_;

 public:
  race_detector& detector;  ///< a whole program has had one since its set-up

 private:
  /// What the running thread does to some memory.
  struct deed {
    enum class kind : std::uint8_t { read, write, atomic, free, leave };
    kind what;
    const char* name;
  };
  static constexpr deed reading{deed::kind::read, "read"}, writing{deed::kind::write, "write"},
      freeing{deed::kind::free, "free"}, leaving{deed::kind::leave, "return"};

  void settle_writes(native_thread& thread);
  void take_step(call& c, std::uintptr_t address, std::size_t size, bool writes);
  void touch_words(std::uintptr_t address, std::size_t size, bool writes);
  bool is_racy(call& c);
  /// Deals with each conflict of a plain access, or of the end of a life, in one word.
  void resolve(call& c, deed doing, const cell& at, std::uintptr_t word, stamp bytes, std::size_t size);
  /// Ends the location, unless it is claimed or a race with it is tolerated.
  void overwrite(call& c, location_record& at, const deed* checked);
  void forget(call& c, std::uintptr_t address, std::size_t size, const deed* checked);

  // In anchors.cpp.
  [[gnu::always_inline]] bool is_cleared(const thread_state& self, const location_record& at) const {
    return self.clocks.index < 64 && (at.cleared_for >> self.clocks.index & 1U) != 0 &&
           !detector.watches_all && !released_unseen_ && annotated_.size() == 0;
  }
  void look_around(thread_state& self, location_record& at, const request& asked);
  void check_atomic(call& c, const request& asked, bool wrote);
  void blur(thread_state& self, location_record& at, const char* why);

  // In frames.cpp.
  /// Gives the bytes cells. If they are another thread's stack or thread-local storage, it checks that they
  /// are still alive, and notes that they are shared. Returns the violation, if they are not.
  std::optional<violation> reach(thread_state& self, const char* action, std::uintptr_t address,
                                 std::size_t size);
  /// Whether that would do nothing, for bytes in one word.
  [[gnu::always_inline]] bool is_reached(const thread_state& self, std::uintptr_t address,
                                         std::size_t size) const {
    const shadow_memory& shadow = detector.shadow;
    const std::uint32_t page = shadow.page_of(address);
    const unsigned owner = shadow.owner_of(page);
    return page != 0 && address % word_size + size <= word_size &&
           (owner == 0 || owner == self.clocks.index + 1 || shadow.is_shared(shadow.at(page, address)));
  }
  unsigned owner_of(std::uintptr_t address) const;
  /// Returns the depth of the owner's frame that has the word, or sets `ended` to what has ended.
  std::size_t find_frame(const thread_state& self, const native_thread& owner, std::uintptr_t word,
                         const char*& ended) const;

  // In races.cpp. These return if the race is tolerated.
  void race(call& c, deed doing, std::uintptr_t address, std::size_t size, const mark& earlier, bool wrote);
  void race(call& c, deed doing, std::uintptr_t address, std::size_t size, const access_mark& earlier);
  bool tolerates_any() const;

  session& host_;
  port& run_;
  bool released_unseen_ = false;
  bool overwrote_racily_ = false;  ///< a plain write to a location has raced, and was tolerated
  bool needs_sites_ = false;       ///< in every execution, as a race may be tolerated
  bool lacked_sites_ = false;      ///< the last execution tolerated a race whose earlier site was not kept

  /// A word of a thread's stack or thread-local storage that another thread has used.
  struct shared_word {
    std::size_t depth;
    std::uintptr_t address;
    auto operator<=>(const shared_word&) const = default;
  };
  std::vector<std::vector<shared_word>> shared_;  ///< by owner, as heaps with the deepest first

  std::set<std::pair<std::uintptr_t, std::size_t>> benign_;
  std::map<std::pair<const void*, const void*>, bool> suppressed_;  ///< by pair of sites
  std::set<std::uint32_t> newly_racy_;
  address_map<bool> annotated_;
  address_map<bool> racy_;  ///< by instruction: whether the plan lists it
};

/// Checks an access of the program's, in the set-up too.
void access_plainly(call& c, const void* address, std::size_t size, bool writes);
/// The bytes are not all in one live block of the heap.
[[noreturn]] void report_unusable(call& c, const char* action, std::uintptr_t address, std::size_t size);
violation unusable_memory(session& host, const char* action, std::uintptr_t address, std::size_t size);
inline void check_usable(call& c, const char* action, std::uintptr_t address, std::size_t size) {
  if (!the_heap.is_usable(address, size)) [[unlikely]]
    report_unusable(c, action, address, size);
}

}  // namespace ghost::detail::native

// For `--uncovered`: the members that a mutex seems to guard, and that no invariant speaks of.
//
// Each address keeps the mutexes that were held at every access to it, as in the lockset algorithm. Accesses
// that a lone thread makes before the first locked one, or after the last, are the object's set-up and
// tear-down. A member is what lies beside the mutex: in its heap block, in its function's frame, or among the
// globals.
#pragma once

#include <map>
#include <set>
#include <string>
#include <unordered_map>
#include <vector>

#include <ghost/native/hooks/call.hpp>

namespace ghost::detail::native {

class lock_proposals {
 public:
  lock_proposals(session& host, port& run) : host_(host), run_(run) {}

  void note_mutex(const location_record& mutex) { mutexes_.insert(&mutex); }
  void note(call& c, std::uintptr_t address, std::size_t size);
  /// Brings the result's list up to date.
  void end_run();

 private:
  struct candidate {
    const location_record* mutex;
    std::string line;  ///< what the result would say
    bool stands = true;
  };
  struct member {
    std::vector<candidate> candidates;
    bool was_locked = false, was_shared_unlocked = false, was_used_alone = false;
  };

  bool are_neighbours(std::uintptr_t address, std::uintptr_t mutex) const;
  std::string name_of(std::uintptr_t address, std::size_t size);

  session& host_;
  port& run_;
  std::set<const location_record*> mutexes_;
  std::unordered_map<std::uintptr_t, member> members_;
  std::map<std::string, bool> lines_;  ///< over all executions: whether each still stands
};

}  // namespace ghost::detail::native

// Running one execution several times over, until its prophecies have had the right values.
#pragma once

#include <deque>
#include <functional>
#include <map>
#include <optional>
#include <tuple>
#include <vector>

#include <ghost/explorer/fiber_thread.hpp>
#include <ghost/explorer/script.hpp>

namespace ghost::detail {

/// The search directs only the first pass, in which the logic is not checked past the first prophecy.
class repeated_passes {
 public:
  explicit repeated_passes(execution& run) : run_(run) {}
  repeated_passes(const repeated_passes&) = delete;
  repeated_passes& operator=(const repeated_passes&) = delete;
  ~repeated_passes() { drop_blocks(); }

  void begin_first(const decisions& source);
  /// After the first pass of an execution that used a prophecy.
  void complete(const std::function<void()>& scenario, const decisions& source);

  /// Whether a pass that scouts goes on past one more false assumption. The first pass allows few, since the
  /// search must try all that follows them, and more once a later pass has shown that to be too few.
  bool excuses();
  struct assumption_log {
    unsigned excused = 0;
    bool ran_out = false;
    std::uint32_t discarded_at = 0;  ///< a step
  } assumptions;                     ///< of the running pass

  // A search that compares steps cannot see what the logic touches in the later passes. So the first pass
  // gives each step all that its thread has ever touched at that site, and the search begins again when that
  // grows.
  void note_touch(const fiber_thread& self, object_id object, bool writes);
  void widen(fiber_thread& self);
  bool has_widened();

  // A prophecy may be a pointer, so each pass gets the blocks of the one before.
  void note_block(void* block, std::uint64_t shape);
  void* same_block(std::uint64_t shape);
  void keep_blocks();
  void drop_blocks();

  bool in_use = false;  ///< some execution has used a prophecy
  bool noting = false;  ///< this is a later pass, for a search that compares steps
  /// The decisions of the first pass, if there were others. A prophecy depends on those past a violation too.
  std::optional<script> decided;

 private:
  using step_key = std::tuple<unsigned, const char*, std::uint32_t, std::uint32_t>;
  static step_key key_of_step(const fiber_thread& self);

  /// The search has not seen all that the execution does.
  void fall_short(const std::string& why);

  static constexpr unsigned most_excuses = 512;

  execution& run_;
  unsigned first_excuses_ = 8, excuses_ = 0;  ///< the limits for a first pass, and for the running one
  std::map<step_key, std::map<object_id, bool>> touched_;
  bool grew_ = false;
  unsigned fresh_starts_ = 0;
  std::vector<std::pair<void*, std::uint64_t>> allocated_;
  std::map<std::uint64_t, std::deque<void*>> spare_;  ///< by shape; null for a block that was never freed
};

}  // namespace ghost::detail

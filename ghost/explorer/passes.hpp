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

  /// After the first pass of an execution that used a prophecy.
  void complete(const std::function<void()>& scenario, const decisions& source);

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

  execution& run_;
  std::map<step_key, std::map<object_id, bool>> touched_;
  bool grew_ = false;
  unsigned fresh_starts_ = 0;
  std::vector<std::pair<void*, std::uint64_t>> allocated_;
  std::map<std::uint64_t, std::deque<void*>> spare_;  ///< by shape; null for a block that was never freed
};

}  // namespace ghost::detail

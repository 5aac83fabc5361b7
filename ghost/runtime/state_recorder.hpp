// Records the state after each step of one execution, as differences.
#pragma once

#include <map>
#include <memory>
#include <string>

#include <ghost/report/states.hpp>
#include <ghost/runtime/runtime.hpp>

namespace ghost::detail {

/// Nothing marks the end of a step, so its state is taken when the next one begins. Call it inside a section.
class state_recorder {
 public:
  /// Attaches its log to the trace of `host`.
  explicit state_recorder(runtime& host);

  /// Completes the trace's last step, unless that is done. `next`, if any, is about to add a step.
  void capture(const thread_state* next);
  /// A step has printed the location's value. That is how a change to one that is not plain bytes is known,
  /// and the last value of a location that ends before the next step.
  void saw(const location_record& at, std::string_view action, bool wrote, const std::string& value);

 private:
  struct tracked {
    state_log::field now, logged;
    std::string bytes;  ///< from which `now.value` was printed
    bool alive = false, lingered = false;
  };
  using live_set = std::map<std::uint64_t, const location_record*>;
  using holder_map = std::map<holder_key, state_log::holder>;

  void capture_holders(const ledger_view& view, live_set& live, state_log::step& changes);
  void capture_moves(const ledger_view& view, const holder_map& before, live_set& live,
                     state_log::step& changes);
  void capture_heap(const live_set& live, const location_record* next, state_log::step& changes);
  void apply_write();
  void read_value(const location_record& at, tracked& known);
  std::vector<std::size_t> intern(const std::vector<ledger_view::term>& terms, live_set& live);

  runtime& host_;
  std::shared_ptr<state_log> log_ = std::make_shared<state_log>();
  std::size_t completed_ = 0;
  bool destroying_ = false;                        ///< the last step destroys the location that it accesses
  std::pair<std::uint64_t, std::string> written_;  ///< a location and its next value, or zero
  std::uint64_t holder_count_ = 0;
  holder_map holders_;
  std::map<std::uint64_t, tracked> heap_;
  std::map<std::pair<std::uint64_t, std::uint64_t>, std::uint64_t> slots_;
  std::map<state_log::term, std::size_t> term_indices_;
};

}  // namespace ghost::detail

// A depth-first search that remembers its dead ends, after Lowe, "Testing for linearizability". It needs only
// a partial order, so it serves happens-before as well as real time.
#include <algorithm>
#include <map>
#include <utility>

#include <ghost/linearizability/order_search.hpp>

namespace ghost::detail {

namespace {

class order_search {
 public:
  explicit order_search(const call_log& log) : log_(log), placed_(log.lanes.size()) {}

  order_found run() {
    std::unique_ptr<model_state> model = log_.initial->copy();
    while (order_.size() < log_.calls.size()) {
      if (steps_ > most_model_steps) return {order_found::too_costly};
      std::vector<placed_call> next = candidates();
      if (order_.size() >= best_.longest.size()) remember_best(next);
      // With no choice there is nothing to come back to, so a sequential stretch never copies the model.
      if (next.size() == 1) {
        if (place(next.front(), *model)) continue;
      } else if (!is_dead_end(*model)) {
        forks_.push_back({std::move(model), order_.size(), std::move(next)});
      }
      model = take_next_branch();
      if (!model) return std::move(best_);
    }
    return {};
  }

 private:
  struct fork {
    std::unique_ptr<model_state> model;
    std::size_t depth;
    std::vector<placed_call> untried;  ///< the last goes first
  };
  using position = std::pair<std::vector<std::size_t>, std::uint64_t>;

  const recorded_call* first_unplaced(std::size_t lane) const {
    const auto& calls = log_.lanes[lane].calls;
    return placed_[lane] < calls.size() ? calls[placed_[lane]] : nullptr;
  }

  /// The calls that no unplaced one precedes. The first to return comes last, as it is the likeliest.
  std::vector<placed_call> candidates() const {
    std::vector<const recorded_call*> firsts;
    for (std::size_t lane = 0; lane < placed_.size(); ++lane) {
      if (const recorded_call* call = first_unplaced(lane)) firsts.push_back(call);
    }
    std::sort(firsts.begin(), firsts.end(), [](auto* a, auto* b) { return a->ended > b->ended; });
    std::vector<placed_call> found;
    for (const recorded_call* call : firsts) {
      const auto precedes = [&](const recorded_call* other) { return log_.precedes(*other, *call); };
      if (std::any_of(firsts.rbegin(), firsts.rend(), precedes)) continue;
      if (call->threw) found.push_back({call, false});
      found.push_back({call, true});
    }
    return found;
  }

  bool place(placed_call next, model_state& model) {
    ++steps_;
    if (next.takes_effect && !next.call->meaning->apply(model, nullptr)) return false;
    order_.push_back(next);
    ++placed_[next.call->lane];
    return true;
  }

  /// Returns the model after one more call, or null when every branch has failed.
  std::unique_ptr<model_state> take_next_branch() {
    while (!forks_.empty()) {
      fork& at = forks_.back();
      for (; order_.size() > at.depth; order_.pop_back()) --placed_[order_.back().call->lane];
      shared_with_best_ = std::min(shared_with_best_, at.depth);
      if (at.untried.empty()) {
        if (at.model->comparable()) dead_ends_[{placed_, at.model->hash()}].push_back(std::move(at.model));
        forks_.pop_back();
        continue;
      }
      const placed_call next = at.untried.back();
      at.untried.pop_back();
      if (auto model = at.model->copy(); place(next, *model)) return model;
    }
    return nullptr;
  }

  bool is_dead_end(const model_state& model) {
    if (dead_ends_.empty()) return false;
    const auto known = dead_ends_.find({placed_, model.hash()});
    if (known == dead_ends_.end()) return false;
    steps_ += known->second.size();
    return std::any_of(known->second.begin(), known->second.end(),
                       [&](const auto& other) { return model.same(*other); });
  }

  void remember_best(const std::vector<placed_call>& next) {
    if (order_.size() == best_.longest.size() && !best_.refused.empty()) return;
    best_.longest.resize(shared_with_best_);
    for (; shared_with_best_ < order_.size(); ++shared_with_best_)
      best_.longest.push_back(order_[shared_with_best_]);
    best_.refused.assign(next.rbegin(), next.rend());
  }

  const call_log& log_;
  std::vector<std::size_t> placed_;  ///< by lane
  std::vector<placed_call> order_;
  std::vector<fork> forks_;
  std::map<position, std::vector<std::unique_ptr<model_state>>> dead_ends_;
  order_found best_{order_found::impossible};
  std::size_t shared_with_best_ = 0;  ///< the length of the common prefix
  std::uint64_t steps_ = 0;
};

}  // namespace

order_found find_order(const call_log& log) { return order_search(log).run(); }

}  // namespace ghost::detail

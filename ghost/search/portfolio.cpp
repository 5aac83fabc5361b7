#include <algorithm>

#include <ghost/search/portfolio.hpp>

namespace ghost::detail {

namespace {

/// A search that takes no more steps than this is finished before any sampling.
constexpr double head_start = 2000;

std::unique_ptr<search> make_search(const options& how) {
  switch (how.strategy) {
    case strategy::pct: return pct_search(how);
    case strategy::bounded: return bounded_search(how);
    case strategy::dpor:
    case strategy::automatic: return dpor_search(how);
    case strategy::hold: return hold_search(how);
    default: return random_search(how);
  }
}

}  // namespace

portfolio::portfolio(options how) : how_(std::move(how)) {
  members_.push_back({make_search(how_)});
  if (!automatic()) return;
  options endless = how_;
  endless.runs = UINT64_MAX;
  // The samplers' shares add up to 1.
  members_.push_back({hold_search(endless, &traces_), 0.625, head_start});
  members_.push_back({random_search(endless), 0.125, head_start});
  members_.push_back({pos_search(endless), 0.125, head_start});
  members_.push_back({pct_search(endless), 0.125, head_start});
}

double portfolio::estimate() const {
  if (!automatic()) return 0;
  const auto searched = static_cast<double>(searched_);
  return finished_ ? searched : std::max(traces_.estimate() / how_.shard.count, searched + 1);
}

// The estimate can be wrong either way, so neither side is ever left with nothing.
double portfolio::exhaustive_share(double seconds) const {
  // The estimate grows with the samples, and the first ones find most faults.
  if (seconds < how_.budget / 20) return 0.5;
  const double affordable = (how_.budget - seconds) * static_cast<double>(executions_) / seconds;
  return estimate() - static_cast<double>(searched_) <= affordable ? 4 : 0.125;
}

search* portfolio::advance(std::uint32_t steps, double seconds) {
  if (last_ != nullptr) last_->spent += (steps + 10) / last_->share;
  if (automatic()) members_.front().share = exhaustive_share(seconds);
  for (;;) {
    last_ = nullptr;
    for (member& m : members_) {
      if (m.source && (last_ == nullptr || m.spent < last_->spent)) last_ = &m;
    }
    if (last_ == nullptr || (automatic() && executions_ > 0 && seconds >= how_.budget)) return nullptr;
    if (last_->source->advance()) break;
    std::unique_ptr<search> over = std::move(last_->source);
    if (!over->exhaustive) continue;
    finished_ = std::move(over);
    if (!omitted_ && finished_->omission.empty()) return nullptr;
  }
  ++executions_;
  searched_ += last_->source->exhaustive ? 1 : 0;
  return last_->source.get();
}

bool portfolio::restart(shard part) {
  member& first = members_.front();
  if (!finished_ && !(first.source && first.source->exhaustive)) return false;
  how_.shard = part;
  if (automatic()) first.spent = std::max(first.spent, members_.back().spent - head_start);
  first.source = make_search(how_);
  finished_ = nullptr;
  omitted_ = false;
  searched_ = 0;
  return true;
}

bool portfolio::drop_exhaustive() {
  if (automatic()) members_.front().source = nullptr;
  return automatic();
}

}  // namespace ghost::detail

#include <algorithm>

#include <ghost/search/portfolio.hpp>

namespace ghost::detail {

namespace {

/// A search that takes no more steps than this is finished before any sampling.
constexpr double head_start = 2000;
constexpr unsigned second_opinion = 300;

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
  members_.push_back({random_search(endless), 0.0625, head_start});
  members_.push_back({pos_search(endless), 0.125, head_start});
  members_.push_back({pct_search(endless), 0.125, head_start});
  members_.push_back({contrary_search(endless), 0.0625, head_start});
}

double portfolio::estimate() const {
  if (!automatic()) return 0;
  const auto searched = static_cast<double>(searched_);
  return finished_ ? searched : std::max(traces_.estimate() / how_.shard.count, searched + 1);
}

// The estimate can be wrong either way, so neither side is ever left with nothing.
double portfolio::exhaustive_share(double spent, double allowed) const {
  // The estimate grows with the samples, and the first ones find most faults.
  if (spent < allowed / 20) return 0.5;
  const double affordable = (allowed - spent) * static_cast<double>(executions_) / spent;
  return estimate() - static_cast<double>(searched_) <= affordable ? 4 : 0.125;
}

portfolio::member* portfolio::next_member() {
  if (automatic() && finished_ && !has_omission()) {
    if (opinions_ * how_.shard.count >= second_opinion) return nullptr;
    return &members_[1 + opinions_++ % (members_.size() - 1)];
  }
  member* next = nullptr;
  for (member& m : members_) {
    if (m.source && (next == nullptr || m.spent < next->spent)) next = &m;
  }
  return next;
}

search* portfolio::advance(std::uint32_t steps, double spent, double allowed) {
  if (last_ != nullptr) last_->spent += (steps + 10.0) / last_->share;
  if (automatic()) members_.front().share = exhaustive_share(spent, allowed);
  const turn_number usual_turns = last_ != nullptr && last_->source ? last_->source->usual_turns : 0;
  while ((last_ = next_member()) != nullptr) {
    search& source = *last_->source;
    if (source.usual_turns == 0) source.usual_turns = usual_turns;
    if (source.advance()) {
      ++executions_;
      searched_ += source.exhaustive ? 1 : 0;
      return &source;
    }
    std::unique_ptr<search> over = std::move(last_->source);
    if (over->exhaustive) finished_ = std::move(over);
  }
  return nullptr;
}

void portfolio::look_for_end() {
  std::unique_ptr<search>& whole = members_.front().source;
  if (whole && !whole->advance()) finished_ = std::move(whole);
}

bool portfolio::has_exhaustive() const {
  return finished_ || (members_.front().source && members_.front().source->exhaustive);
}

bool portfolio::restart(shard part) {
  if (!has_exhaustive()) return false;
  member& first = members_.front();
  how_.shard = part;
  if (automatic()) first.spent = std::max(first.spent, members_[1].spent - head_start);
  first.source = make_search(how_);
  finished_ = nullptr;
  omitted_ = false;
  searched_ = opinions_ = 0;
  return true;
}

void portfolio::change_model(shard part) {
  restart(part);
  traces_ = {};
  executions_ = 0;
  for (member& m : members_) m.spent = &m == &members_.front() ? 0 : head_start;
}

bool portfolio::drop_exhaustive() {
  if (!automatic()) return false;
  if (members_.front().source) members_[1].source->usual_turns = members_.front().source->usual_turns;
  members_.front().source = nullptr;
  return true;
}

}  // namespace ghost::detail

#include <bit>

#include <ghost/explorer/execution.hpp>
#include <ghost/replay/guide.hpp>
#include <ghost/search/holding.hpp>

namespace ghost::detail {

namespace {

/// One attempt. It stands between the execution and the stored decisions.
class loose_follower final : public decisions {
 public:
  loose_follower(const execution& engine, decisions& stored, std::uint64_t attempt, bool keeps_schedule)
      : engine_(engine),
        stored_(stored),
        rests_at_spin_(attempt % 3 != 0 && !keeps_schedule && stored.persists == persistence::never),
        random_(attempt),
        keeps_schedule_(keeps_schedule) {
    wakes_all_ = attempt % 3 == 2;
    times_out_late_ = rests_at_spin_ && attempt % 4 == 1;
    wants_objects = stored.wants_objects;
    hears_lone_steps = stored.hears_lone_steps;
    persists = stored.persists;
    if (attempt < plain_attempts) return;
    if (!keeps_schedule) hiding_ = static_cast<hiding>(random_.below(4));
    salt_ = random_.next();
    hidden_in_8_ = 1 + random_.below(5);
    // After some hundreds of attempts, as many as one decision in two may be made at random.
    const auto wildest =
        static_cast<unsigned>(std::max(1, 5 - static_cast<int>(std::bit_width(attempt)) / 2));
    if (hiding_ == hiding::nothing || random_.below(2) == 0) odds_ = 1U << (wildest + random_.below(5));
    if (random_.below(2) == 0) delay_odds_ = 1 + random_.below(4);
    liberties = hiding_ == hiding::nothing ? 0 : 1;
  }

  // Up to 0.2.0, a thread was not enabled after `spin()` until what it had read changed.
  unsigned next_thread(const scheduling_point& at) override {
    if (!rests_at_spin_) return follow(at);
    pass_old_iterations(at);
    if (std::exchange(changes_, engine_.loops.changes()) != engine_.loops.changes()) {
      for (const unsigned t : spun_) {
        if (at.next[t].address == last_address_ || last_address_ == nullptr || wakes_all_) spun_.erase(t);
      }
    }
    if (const fiber_thread& last = engine_.threads[at.previous];
        last.action == std::string_view("spin") && !last.laps.now.missed_last)
      spun_.insert(at.previous);
    scheduling_point then = at;
    if (!(at.enabled - spun_).empty()) then.enabled = at.enabled - spun_;
    if (!(then.enabled - timing_out_).empty()) then.enabled = then.enabled - timing_out_;
    const unsigned next = follow(then);
    spun_.erase(next);
    timing_out_.erase(next);
    last_address_ = engine_.threads[next].turns.count > 0 ? at.next[next].address : nullptr;
    return next;
  }

  unsigned follow(const scheduling_point& at) {
    if (keeps_schedule_ || (at.is_lone && hiding_ != hiding::lone_turns)) return stored_.next_thread(at);
    const bool can_go_on = at.enabled.contains(at.previous);
    in_hidden_turn_ = can_go_on && is_hidden(at);
    if (in_hidden_turn_) return at.previous;
    // A switch may have been lost altogether, as one that an old rule forced.
    if (at.enabled.size() > 1 && takes_liberty(2 * odds_)) return any_of(at.enabled, random_);
    if (!postponed_) {
      // A point that the earlier release had may be gone.
      if (takes_liberty(odds_)) stored_.next_thread(at);
      postponed_ = stored_.next_thread(at);
      const bool preempts = can_go_on && *postponed_ != at.previous;
      delay_ = takes_liberty(preempts ? delay_odds_ : odds_) ? 1 + random_.below(1U << random_.below(8)) : 0;
      liberties += std::bit_width(delay_ / 2);
    }
    if (can_go_on && delay_ > 0) return --delay_, at.previous;
    const unsigned next = *std::exchange(postponed_, std::nullopt);
    return (at.enabled | at.passed_over).contains(next) ? next : at.natural();
  }

  unsigned choose(const choice_point& at) override {
    // The values that a program asks for are the same in every release.
    if (at.kind == choice_kind::value) return stored_.choose(at);
    if (in_hidden_turn_ && hiding_ != hiding::lone_turns) return 0;
    // A timed wait ended as soon as every other thread had spun, and such a thread now goes on for longer. So
    // the wait times out at once, and its thread is held back until then.
    if (times_out_late_ && at.kind == choice_kind::spurious && at.count == 3) {
      if (const unsigned stored = stored_.choose(at); stored != 0) return stored;
      return timing_out_.insert(at.thread), 1;
    }
    if (!takes_liberty(odds_)) return stored_.choose(at);
    // The choice is new, or stands for two old ones, or has other options than it had.
    const unsigned old_choices = random_.below(3);
    unsigned option = 0;
    for (unsigned i = 0; i < old_choices; ++i) option = stored_.choose(at);
    return random_.below(2) == 0 ? option : random_.below(at.count);
  }

  /// The first few attempts take no liberty, and differ only as the guide itself makes them.
  static constexpr std::uint64_t plain_attempts = 3;
  unsigned liberties = 0;

 private:
  enum class hiding : std::uint8_t { nothing, lone_turns, kinds, sites };

  /// A loop with no hint went round 32 times before it rested, and each time used up a decision.
  void pass_old_iterations(const scheduling_point& at) {
    const fiber_thread& last = engine_.threads[at.previous];
    if (last.state != status::resting || last.laps.resting.hinted) return;
    scheduling_point then = at;
    then.enabled.insert(at.previous);
    for (unsigned left = random_.below(30); left > 0 && stored_.next_thread(then) == at.previous;) --left;
  }

  bool takes_liberty(unsigned odds) {
    const bool takes = odds != 0 && random_.below(odds) == 0;
    liberties += takes ? 2 : 0;
    return takes;
  }

  bool is_hidden(const scheduling_point& at) const {
    if (hiding_ == hiding::nothing) return false;
    if (hiding_ == hiding::lone_turns) return at.enabled.size() == 1;
    const next_step& next = at.next[at.previous];
    const std::uint64_t kind = next.address == nullptr ? 0 : 1 + static_cast<unsigned>(next.op);
    const std::uint64_t line = hiding_ == hiding::sites ? next.where.line() : 0;
    return scramble(salt_ + (line << 8U | kind)) % 8 < hidden_in_8_;
  }

  const execution& engine_;
  decisions& stored_;
  bool rests_at_spin_, wakes_all_ = false, times_out_late_ = false;
  thread_set spun_, timing_out_;
  std::uint32_t changes_ = 0;           ///< before the last turn
  const void* last_address_ = nullptr;  ///< of its first step, if that is known
  random_numbers random_;
  bool keeps_schedule_;
  hiding hiding_ = hiding::nothing;
  std::uint64_t salt_ = 0;
  unsigned hidden_in_8_ = 0;
  unsigned odds_ = 0, delay_odds_ = 0;  ///< one in so many, or never if zero
  std::optional<unsigned> postponed_;   ///< the thread that is to run once `delay_` is over
  unsigned delay_ = 0;
  bool in_hidden_turn_ = false;
};

}  // namespace

guided_search follow(guide& stored, execution& engine, const std::function<void()>& scenario) {
  guided_search out;
  std::string closest_name;
  unsigned least = 0;
  std::uint64_t last_attempt = stored.most_attempts;
  for (std::uint64_t steps = 0; out.attempts < last_attempt && steps < stored.most_steps;) {
    loose_follower follower(engine, stored.start(out.attempts), out.attempts, stored.keeps_schedule);
    engine.run(scenario, follower);
    ++out.attempts;
    steps += engine.step_count();
    if (!engine.stall.empty()) break;
    if (!engine.found) {
      // A script has its meaning only under the plan that it was made with.
      if (stored.may_revise && !out.closest && engine.overrun.empty()) engine.revise_plan(scenario);
      continue;
    }
    std::string name = to_string(engine.found->kind);
    // Which thread is the last to wait makes no difference.
    if (engine.found->kind != violation_kind::deadlock) name += " at " + place(engine.found->where);
    out.others.insert(name);
    const std::optional<unsigned> misfit = stored.misfit(engine);
    if (!misfit || (out.closest && *misfit + follower.liberties >= least)) continue;
    if (!out.closest) last_attempt = out.attempts + stored.second_thoughts;
    out.closest = engine.decided();
    least = *misfit + follower.liberties;
    closest_name = name;
  }
  out.others.erase(closest_name);
  return out;
}

}  // namespace ghost::detail

// Runs the execution of a token: exactly if this release made it, and otherwise with the token as a guide.
#include <algorithm>
#include <bit>
#include <map>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <ghost/explorer/execution.hpp>
#include <ghost/explorer/watchdog.hpp>
#include <ghost/replay/guide.hpp>

namespace ghost::detail {

namespace {

/// Plays a token's script. Unlike `script_player`, it numbers turns and choices by those that it is asked
/// about, and it keeps count of what did not fit.
class token_guide final : public guide, private decisions {
 public:
  /// With `same_steps`, only an execution that passes all the token's checks will do.
  token_guide(const detail::recording& recorded, bool same_steps, bool is_native) : recorded_(recorded) {
    hears_lone_steps = recorded.counts_turns;
    persists = persistence::always_asked;
    most_lone_turns_ = is_native ? 64 : UINT32_MAX;
    most_attempts = same_steps ? 5000 : 20'000;
    most_steps = 5'000'000;
    second_thoughts = 500;
    may_revise = true;
    keeps_schedule = same_steps;
    for (const script::deviation& d : recorded.decisions.deviations) {
      options_[{d.thread, d.ordinal, d.reuse}] = d.option;
      asked_[d.thread] = {};
    }
  }

  decisions& start(std::uint64_t attempt) override {
    stint_ = taken_ = misfit_ = overtime_ = turns_ = checks_passed_ = lone_turns_ = 0;
    follows_loops_ = attempt % 32 == 1;
    waits_ = static_cast<waiting>(attempt % 3);
    for (auto& [thread, counts] : asked_) counts = {};
    return *this;
  }

  /// Whether the last execution took the token's steps.
  bool fits(const execution& engine) const {
    if (!recorded_.counts_turns)
      return engine.step_count() == recorded_.length && recorded_.first_difference(engine).empty();
    return turns_ == recorded_.length && checks_passed_ == recorded_.checks.size();
  }
  std::uint32_t turns() const { return turns_; }

  std::optional<unsigned> misfit(const execution& engine) const override {
    if (recorded_.ending && engine.found->kind != recorded_.ending) return std::nullopt;
    if (fits(engine)) return 0;
    if (keeps_schedule) return std::nullopt;
    // Each term grows slowly, as a loop that goes round more often than it did says little.
    unsigned sum = 2 + misfit_ + 2 * static_cast<unsigned>(std::bit_width(overtime_));
    const std::vector<script::stint>& stints = recorded_.decisions.stints;
    for (std::size_t i = stint_; i < stints.size(); ++i)
      sum += 2 * static_cast<unsigned>(std::bit_width(stints[i].turns - (i == stint_ ? taken_ : 0)));
    const bool ends_alike = stints.empty() || engine.schedule.current == stints.back().thread;
    return sum + (ends_alike ? 0 : 8);
  }

 private:
  /// Who runs while the thread of the next stint cannot yet. With `nobody`, that stint is dropped.
  enum class waiting : std::uint8_t { nobody, previous, anyone };
  struct counts {
    std::uint32_t turns = 0, choices = 0;
  };

  unsigned next_thread(const scheduling_point& at) override {
    lone_turns_ = at.is_lone ? lone_turns_ + 1 : 0;
    if (lone_turns_ > most_lone_turns_) return at.previous;
    const std::vector<std::uint8_t>& checks = recorded_.checks;
    ++turns_;
    if (checks_passed_ < checks.size() &&
        turns_ == (checks_passed_ + std::size_t{1}) * recorded_.length / checks.size() &&
        checks[checks_passed_] == at.digest >> 26U)
      ++checks_passed_;
    const unsigned next = pick(at);
    if (const auto known = asked_.find(next); known != asked_.end()) ++known->second.turns;
    return next;
  }

  unsigned pick(const scheduling_point& at) {
    const thread_set able = at.enabled | at.passed_over;
    for (; stint_ < recorded_.decisions.stints.size(); ++stint_, taken_ = 0) {
      const auto [thread, turns] = recorded_.decisions.stints[stint_];
      if (taken_ == turns) continue;
      if (thread < thread_set::capacity && able.contains(thread)) return ++taken_, thread;
      if (taken_ == 0 &&
          (waits_ == waiting::anyone || (waits_ == waiting::previous && at.enabled.contains(at.previous))))
        break;
      misfit_ += 2 * static_cast<unsigned>(std::bit_width(turns - taken_));
    }
    ++overtime_;
    return at.natural();
  }

  unsigned choose(const choice_point& at) override {
    // That was no choice then: a thread went round a loop that gives up for as long as its stint lasted.
    if (at.ordinal >= choice_point::first_persistence) {
      if (!recorded_.counts_turns) return options_.contains({at.thread, at.ordinal, false}) ? 1 : 0;
      const std::vector<script::stint>& stints = recorded_.decisions.stints;
      return follows_loops_ && stint_ < stints.size() && taken_ + 2 < stints[stint_].turns ? 1 : 0;
    }
    const auto known = asked_.find(at.thread);
    if (known == asked_.end()) return 0;
    const bool reuse = at.kind == choice_kind::reuse;
    const auto found =
        options_.find({at.thread, reuse ? known->second.turns : known->second.choices++, reuse});
    return found == options_.end() ? 0 : std::min(found->second, at.count - 1);
  }

  const detail::recording& recorded_;
  std::map<std::tuple<unsigned, std::uint32_t, bool>, unsigned> options_;
  std::map<unsigned, counts> asked_;  ///< for the threads that have deviations
  waiting waits_ = waiting::nobody;
  bool follows_loops_ = false;
  std::size_t stint_ = 0;
  std::uint32_t taken_ = 0;     ///< of the stint's turns
  std::uint32_t overtime_ = 0;  ///< turns that no stint accounts for
  unsigned misfit_ = 0;
  std::uint32_t turns_ = 0;
  std::uint32_t checks_passed_ = 0;
  /// In a row. In native code, a lone thread's later steps were no turns then either.
  std::uint32_t lone_turns_ = 0, most_lone_turns_ = 0;
};

void run_as_recorded(execution& engine, const std::function<void()>& scenario, const script& decided,
                     result& out) {
  out = {verdict::sampled, out.strategy, out.memory, out.executions};
  report_script(engine, scenario, decided, out);
  out.caveats = engine.caveats;
  if (!engine.is_discarded) return;
  out.verdict = verdict::gave_up;
  out.reason = "ghost::assume discarded the execution";
}

/// For a token of this release.
void note_changes(const recording& recorded, const execution& engine, result& out) {
  if (const std::string difference = recorded.first_difference(engine); !difference.empty()) {
    std::string changed =
        "the scenario has changed since the token was made, or is not deterministic: it first differs " +
        difference;
    if (out.ok()) out.verdict = verdict::gave_up;
    (out.reason.empty() && !out.violation ? out.reason : out.caveats.emplace_back()) = std::move(changed);
  }
  if (recorded.ending && (!out.violation || out.violation->kind != recorded.ending))
    out.caveats.push_back(
        fmt::format("the token was made for a violation of the kind {}, which did not recur",
                    to_string(*recorded.ending)));
}

constexpr const char* earlier_release = "an earlier release made the token, and its steps no longer fit";

/// Returns false if the token does not fit, and nothing near it fails.
bool follow_token(const recording& recorded, execution& engine, const std::function<void()>& scenario,
                  result& out) {
  token_guide plain(recorded, true, engine.front != nullptr);
  engine.run(scenario, plain.start(0));
  const bool fits = plain.fits(engine);
  const script as_it_is = engine.decided();
  run_as_recorded(engine, scenario, as_it_is, out);
  // With the same steps, only the options of a choice can have changed their meaning.
  if (fits && (!out.ok() || recorded.decisions.deviations.empty())) return true;
  const bool ends_as_before =
      !engine.stall.empty() ||
      (!engine.overrun.empty() && !recorded.ending &&
       recorded.length >= (recorded.counts_turns ? plain.turns() : engine.step_count()) / 2);
  if (ends_as_before) return true;
  token_guide stored(recorded, fits, engine.front != nullptr);
  const guided_search near = follow(stored, engine, scenario);
  out.executions += near.attempts;
  run_as_recorded(engine, scenario, near.closest.value_or(as_it_is), out);
  if (!near.closest || !out.violation) return fits;
  out.caveats.push_back(fmt::format(
      "{}; this is the failing execution that is closest to them, and has a "
      "token of its own{}{}",
      earlier_release, near.others.empty() ? "" : "; less close is ", fmt::join(near.others, ", and ")));
  return true;
}

/// The last resort for a token that leads nowhere.
void search_afresh(const recording& recorded, const std::function<void()>& scenario, result& out) {
  plan what = recorded.what;
  what.how.strategy = strategy::automatic;
  what.how.max_executions = 50'000;
  what.how.budget = 5;
  result found = carry_out(what, scenario);
  found.executions += out.executions;
  if (found.violation && recorded.ending.value_or(found.violation->kind) == found.violation->kind) {
    out = std::move(found);
    out.caveats.push_back(
        fmt::format("{}; no execution near them fails, so a new search found this violation, which may not "
                    "be the token's",
                    earlier_release));
    return;
  }
  out = {verdict::gave_up, out.strategy, out.memory, found.executions};
  out.reason = fmt::format(
      "{}; neither an execution near them nor a short new search has its violation, "
      "so the scenario may have changed or been mended",
      earlier_release);
}

}  // namespace

void play_back(const recording& recorded, const std::function<void()>& scenario, result& out) {
  {
    execution engine(recorded.what);
    const watchdog guard(watchdog::limit_of(recorded.what.how));
    if (recorded.rules == recording::present_rules) {
      run_as_recorded(engine, scenario, recorded.decisions, out);
      return note_changes(recorded, engine, out);
    }
    if (follow_token(recorded, engine, scenario, out)) return;
  }
  search_afresh(recorded, scenario, out);
}

}  // namespace ghost::detail

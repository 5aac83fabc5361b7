#include <algorithm>
#include <cstdlib>

#include <fmt/format.h>

#include <ghost/explorer/execution.hpp>
#include <ghost/report/render.hpp>

namespace ghost::detail {

void repeated_passes::begin_first(const decisions& source) {
  // A script may come from a search that had raised the limit.
  excuses_ = source.is_scripted ? most_excuses : first_excuses_;
}

bool repeated_passes::excuses() {
  assumptions.ran_out = assumptions.excused == excuses_;
  if (assumptions.ran_out) return false;
  ++assumptions.excused;
  run_.foreseen->excused_assumption();
  return true;
}

void repeated_passes::fall_short(const std::string& why) {
  run_.omit(why);
  run_.caveat(why);
}

void repeated_passes::complete(const std::function<void()>& scenario, const decisions& source) {
  const script first = run_.schedule.history.decided;
  const turn_number turns = run_.schedule.turn;
  const bool whole = !run_.has_failed();
  const bool discarded = run_.is_discarded;
  const assumption_log assumed = assumptions;
  const std::string cut =
      run_.found ? fmt::format("{}: {}", place(run_.found->where), run_.found->message) : run_.overrun;
  excuses_ = most_excuses;
  if (!std::exchange(in_use, true)) {
    // So far the ids have been others, and the blocks have not been kept.
    run_.splits_ids = true;
    grew_ = source.wants_footprints;
    if (run_.has_foreseen) {
      run_.foreseen.reset();
      script_player player(first);
      run_.run_pass(scenario, player);
    }
  }
  std::string obstacle;
  for (unsigned pass = 1; run_.foreseen && run_.stall.empty(); ++pass) {
    if (!run_.foreseen->needs_pass(run_.has_failed(), obstacle)) break;
    script_player player(first);
    noting = player.wants_footprints = source.wants_footprints;
    // A ghost name is equal only to one with the same serial. That is seldom needed, and blunts a check.
    run_.run_pass(scenario, player, pass > 4 ? run_.serial : 0);
    noting = false;
    decided = first;
  }
  // The violation stands only if it also happens without the resolutions that an assumption rules out.
  if (run_.found && obstacle.empty() && run_.foreseen && run_.foreseen->drop_excused_resolutions()) {
    excuses_ = 0;
    script_player player(first);
    run_.run_pass(scenario, player);
    run_.is_discarded = !run_.found;
    return;
  }
  if (!obstacle.empty()) {
    run_.found.reset();
    run_.stall = obstacle;
  }
  if (run_.found || !run_.overrun.empty() || !run_.stall.empty()) return;

  const bool went_further =
      discarded && (!run_.is_discarded || assumptions.discarded_at > assumed.discarded_at);
  if (went_further && assumed.ran_out && first_excuses_ < most_excuses) {
    first_excuses_ *= 4;
    grew_ = true;
  } else if (went_further || !cut.empty()) {
    fall_short(
        fmt::format("the first run of an execution, in which a prophecy's next() is empty, ended early ({}), "
                    "so what follows "
                    "was tried in one order only; only ghost code, ghost::check and ghost::assume may depend "
                    "on a prophecy",
                    went_further ? "after an assumption was false" : cut));
  } else if (whole && !run_.is_discarded && turns != run_.schedule.turn) {
    fall_short("some steps exist only once the prophecies are known, and not every order of those was tried");
  }
}

repeated_passes::step_key repeated_passes::key_of_step(const fiber_thread& self) {
  return {self.index(), self.where.file_name(), self.where.line(), self.where.column()};
}

void repeated_passes::note_touch(const fiber_thread& self, object_id object, bool writes) {
  const auto [known, fresh] = touched_[key_of_step(self)].try_emplace(object, writes);
  grew_ = grew_ || fresh || (writes && !known->second);
  known->second = known->second || writes;
}

void repeated_passes::widen(fiber_thread& self) {
  const auto known = touched_.find(key_of_step(self));
  if (noting || known == touched_.end()) return;
  for (const auto& [object, writes] : known->second) {
    if (run_.schedule.source->recording) run_.schedule.add_touch({object, writes});
  }
}

bool repeated_passes::has_widened() {
  constexpr unsigned most_fresh_starts = 1000;
  if (!std::exchange(grew_, false)) return false;
  if (++fresh_starts_ <= most_fresh_starts) return true;
  run_.omit(
      "what the ghost code touches kept changing with the prophecies, so some orders of it were not tried");
  return false;
}

void repeated_passes::note_block(void* block, std::uint64_t shape) { allocated_.emplace_back(block, shape); }

void* repeated_passes::same_block(std::uint64_t shape) {
  const auto blocks = spare_.find(shape);
  if (blocks == spare_.end() || blocks->second.empty()) return nullptr;
  void* const block = blocks->second.front();
  blocks->second.pop_front();
  return block;
}

void repeated_passes::keep_blocks() {
  // A pass that ended early has left the later blocks untaken, and they stay in line.
  std::map<std::uint64_t, std::vector<void*>> used;
  std::set<void*> seen;
  for (const auto& [block, shape] : std::exchange(allocated_, {})) {
    if (seen.insert(block).second) used[shape].push_back(run_.heap.blocks.withhold(block) ? block : nullptr);
  }
  for (const auto& [shape, blocks] : used)
    spare_[shape].insert(spare_[shape].begin(), blocks.begin(), blocks.end());
}

void repeated_passes::drop_blocks() {
  for (const auto& [shape, blocks] : std::exchange(spare_, {})) {
    for (void* block : blocks) std::free(block);
  }
}

}  // namespace ghost::detail

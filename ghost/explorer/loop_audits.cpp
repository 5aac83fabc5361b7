// What is learnt of loops from one execution to the next.
//
// A loop may count where its thread's state does not show it: inside a library, or with no front end in a
// global or on the heap. So rule 1 is tested once at each place where it is used. The execution is run again,
// and the thread persists there. If it comes out of the loop, or such memory changes meanwhile, the rule does
// not hold for that loop.
#include <algorithm>

#include <sys/stat.h>

#include <ghost/explorer/execution.hpp>

namespace ghost::detail {

namespace {

/// Each iteration is a place at which another thread may write, so a longer loop would swamp a search.
constexpr unsigned most_searched_iterations = 128;

auto find_finite_loop(auto& loops, site where) {
  return std::ranges::find_if(loops, [&](const finite_loop& loop) {
    return loop.line == where.line() && loop.file == file_hash(where);
  });
}

}  // namespace

unsigned loop_watcher::searched_iterations(site where) const {
  const auto known = find_finite_loop(run_.what().finite_loops, where);
  return known == run_.what().finite_loops.end() ? 0 : std::min(known->iterations, most_searched_iterations);
}

void loop_watcher::plan_audit(const fiber_thread& self, const lap& at) {
  if (auditing_ != nullptr) return;
  const std::uint64_t line = std::uint64_t{at.line} << 32U;
  const std::uint64_t loop = 1 + (std::min(self.index(), 7U) << 16U | std::min(self.laps.now.own, 15U) << 8U |
                                  std::min(at.count, 7U));
  if (!audited_.insert(line | loop).second) return;
  audits_.push_back(
      {self.index(), run_.schedule.step,
       audited_.insert(line).second ? (run_.front ? long_stint / 8 : long_stint) : short_stint});
}

// What another real thread changes says nothing of the loop. This folder has a link for each thread, and two
// more.
std::uint64_t loop_watcher::digest_for_audit() const {
  struct stat threads{};
  return !run_.front && stat("/proc/self/task", &threads) == 0 && threads.st_nlink == 3
             ? digest_of_plain_memory(run_)
             : 0;
}

void loop_watcher::run_audits(const std::function<void()>& scenario) {
  const script original = run_.decided();
  const std::string omitted = run_.omission;
  // An audit repeats the whole execution. A search whose verdict does not rest on rule 1 can afford few.
  constexpr std::uint64_t free_steps = 1'000'000;
  const std::uint64_t length = run_.schedule.step;

  for (audit& next : audits_) {
    if (!run_.may_be_exhausted && steps_audited_ + length > free_steps + steps_ / 8) break;
    next.length = std::min(next.length, (run_.what().how.max_steps - next.step) / 4 * 3);
    script_player player(original);
    auditing_ = &next;
    run_.run(scenario, player);
    steps_audited_ += run_.schedule.step;
    // What an audit runs into, the search is to find for itself.
    if (run_.found && !run_.has_prophecies) lessons_.push_back({stint_at_, 0, true});
  }
  auditing_ = nullptr;
  run_.found.reset();
  run_.overrun.clear();
  run_.stall.clear();
  run_.omission = omitted;
}

bool loop_watcher::learn(const lesson& seen) {
  lore& known = lore_[seen.where.line()];
  const bool was_trusted = seen.counts_unseen && !std::exchange(known.counts_unseen, true);
  if (seen.iterations == 0 || seen.iterations > most_searched_iterations) {
    known.gives_up = true;
    return was_trusted;
  }
  if (seen.iterations <= searched_iterations(seen.where)) return was_trusted;
  std::vector<finite_loop>& loops = run_.finite_loops();
  const auto listed = find_finite_loop(loops, seen.where);
  (listed == loops.end() ? loops.emplace_back() : *listed) = {file_hash(seen.where), seen.where.line(),
                                                              seen.iterations};
  return true;
}

bool loop_watcher::revise(const std::function<void()>& scenario, bool repeats) {
  if (repeats) audits_.push_back({decisions::stop, 0, 0});
  if (!audits_.empty()) run_audits(scenario);
  bool revised = run_.clock.was_read && std::exchange(ignored_a_sleep_, false);
  for (const lesson& seen : lessons_) revised = learn(seen) || revised;
  // What a search has done so far is still right, but all that builds on it has iterations for nothing.
  const bool has_new_loop = std::exchange(revised_lines_, loop_lines_) != loop_lines_;
  revised = revised || (has_new_loop && steps_ < 10'000 && run_.what().how.shard.count == 1);
  if (revised) run_.omission.clear();
  return revised;
}

}  // namespace ghost::detail

#include <algorithm>
#include <utility>

#include <fmt/format.h>

#include <ghost/explorer/execution.hpp>

namespace ghost::detail {

namespace {

/// Every reading moves the clock, so each use of it conflicts with each reading.
constexpr object_id the_clock = object_id{5} << 60U;

bool is_timed(const fiber_thread& thread) { return thread.awaits != nullptr && thread.awaits->is_timed(); }

}  // namespace

patience virtual_clock::patience_limit() const {
  return static_cast<patience>(run_.what().how.patience * 1e9);
}

// The margin is for the time that passes between working out a deadline and waiting for it.
bool virtual_clock::is_short(patience limit) const {
  return limit < patience_limit() - patience_limit() / 1024;
}

bool virtual_clock::tries_long_waits() const { return !run_.front && patience_limit() > 0; }

void virtual_clock::advance(patience to) {
  run_.touch(the_clock, true);
  now = std::max(now, to);
}

patience virtual_clock::read(fiber_thread& self) {
  constexpr patience tick = 1000;
  constexpr std::uint32_t free_readings = 16;
  const std::uint32_t fastest = free_readings + (patience_limit() > 0 ? 4080 : 8);
  fiber_thread::time_record& mine = self.time;
  if (std::exchange(mine.read_since, self.laps.now.own) != self.laps.now.own) mine.readings = 0;
  const patience hurry = std::clamp(++mine.readings, free_readings, fastest) - free_readings;
  ++self.laps.now.readings;
  was_read = true;
  // It hurries only when no other thread could use the time, and no further than the next to wake.
  patience leap = run_.schedule.runnable == self.alone ? hurry * hurry * tick / 16 : 0;
  // By then about a second has passed. The thread may only have been measuring what a reading costs.
  if (leap > 0 && hurry == 360) {
    run_.budgets.take(
        liberty::early_time_out, self,
        fmt::format("seconds pass while a thread only reads the clock, at {}", place(self.where)),
        "on a busy machine that can happen, so do not test how long a loop takes");
  }
  // Work takes no time, unless a very long execution keeps looking at the clock, as one that runs for ten
  // seconds does.
  constexpr std::uint32_t free_steps = 20'000'000, often = 10'000;
  constexpr patience step_length = 250;
  const std::uint32_t step = run_.schedule.step, since = std::exchange(read_at_, step);
  if (++readings_ > often && since > free_steps) leap = std::max(leap, step_length * (step - since));
  const fiber_thread* const due = leap > 0 ? earliest() : nullptr;
  if (due != nullptr) leap = std::clamp<patience>(due->awaits->limit.deadline - now, 0, leap);
  advance(after(tick + leap));
  if (due != nullptr && due->awaits->limit.deadline <= now) {
    run_.loops.stop_persisting();
    expire(now);
  }
  return now;
}

patience virtual_clock::delay_of(const fiber_thread& thread, patience to) const {
  if (!is_timed(thread)) {
    const bool wants_to_run = thread.state == status::running || thread.state == status::locking;
    return wants_to_run ? std::max<patience>(to - now, 0) : 0;
  }
  // A short wait is not delayed until it is due.
  const wait_record::time_limit& limit = thread.awaits->limit;
  return std::max<patience>(to - (is_short(limit.length) ? std::max(now, limit.deadline) : now), 0);
}

bool virtual_clock::may_end_early(const fiber_thread& self, patience limit) const {
  // Many short waits in a row are a long one, or a loop that polls for 30 seconds would be a false alarm.
  if (!is_short(limit) || !is_short(self.time.waited + limit)) return false;
  run_.touch(the_clock, false);
  // Nor may the short waits of many threads add up.
  const patience deadline = after(limit);
  return std::ranges::none_of(run_.threads.all(), [&](const auto& other) {
    if (is_timed(*other) && !is_short(other->awaits->limit.length) &&
        other->awaits->limit.deadline <= deadline)
      return true;
    const patience delay = other.get() != &self ? delay_of(*other, deadline) : 0;
    return delay > 0 && !is_short(other->time.late + delay);
  });
}

void virtual_clock::charge(fiber_thread& self, patience limit) {
  constexpr patience most_waits = 1024;
  self.time.waited += std::max(limit, patience_limit() / most_waits);
  for (const auto& other : run_.threads.all()) {
    if (other.get() != &self) other->time.late += delay_of(*other, after(limit));
  }
}

void virtual_clock::end_early(fiber_thread& self, patience limit) {
  run_.budgets.take(liberty::early_time_out, self);
  charge(self, limit);
  advance(after(limit));
}

bool virtual_clock::leap(fiber_thread& self) {
  const patience length = patience_limit() / 8 * 7 - self.time.waited;
  if (length <= 0 || !may_end_early(self, length)) return false;
  end_early(self, length);
  return true;
}

wait_end virtual_clock::sleep(fiber_thread& self, patience duration) {
  ++self.laps.now.hints;
  if (duration == 0) return wait_end::timed_out;
  ++self.laps.now.sleeps;
  if (duration != forever && run_.schedule.is_alone() && !self.interrupted) {
    advance(after(duration));
  } else if (duration != forever && may_end_early(self, duration)) {
    // To sleep for longer is the same as being scheduled later.
    end_early(self, duration);
  } else {
    return run_.waits.park(self, &self, duration, "sleeps for ever", 0);
  }
  return wait_end::timed_out;
}

void virtual_clock::set_limit(const fiber_thread& self, wait_record& awaited, patience limit) {
  awaited.limit = {limit, after(limit), may_end_early(self, limit), run_.schedule.step, run_.plain_work};
}

bool virtual_clock::times_out_early(fiber_thread& self, wait_record& awaited, patience limit) {
  constexpr unsigned most_in_a_row = 4;
  if (limit == 0) return true;
  if (limit == forever) return false;
  set_limit(self, awaited, limit);
  // A fuzzer keeps values for what the program asks for, and samplers seldom pick a spurious option.
  const choice_kind kind = run_.front ? choice_kind::value : choice_kind::spurious;
  // A loop that is as it was at its last time-out has nothing new to show after the next.
  const bool in_vain = awaited.limit.may_end_early && !run_.front &&
                       self.time.early_ends >= most_in_a_row - 1 && run_.loops.recurs_at_time_out(self);
  if (awaited.limit.may_end_early && self.time.early_ends == most_in_a_row) {
    if (!in_vain)
      run_.omit(fmt::format("a thread's waits timed out early at most {} times in a row", most_in_a_row));
  } else if (awaited.limit.may_end_early && run_.schedule.decide(self, kind, 2) == 1) {
    ++self.time.early_ends;
    end_early(self, limit);
    return true;
  }
  self.time.early_ends = 0;
  return false;
}

bool virtual_clock::may_fail_at_once(fiber_thread& self, wait_record& awaited, patience limit) {
  set_limit(self, awaited, limit);
  if (awaited.limit.may_end_early) charge(self, limit);
  return awaited.limit.may_end_early || tries_long_waits();
}

void virtual_clock::fail_lock(fiber_thread& self, const wait_record& awaited) {
  if (awaited.end != wait_end::timed_out) run_.budgets.take(liberty::early_time_out, self);
  if (run_.front) ++self.laps.now.sleeps;
  if (run_.front || awaited.limit.may_end_early) advance(awaited.limit.deadline);
}

void virtual_clock::add(const fiber_thread& waiter) {
  const wait_record& awaited = *waiter.awaits;
  deadlines_.emplace(awaited.limit.deadline, waiter.index());
  if (run_.front && !is_short(awaited.limit.length) && !awaited.is_sleep())
    long_time_outs_.try_emplace(awaited.where.line(), awaited.where, awaited.limit.length);
}

fiber_thread* virtual_clock::earliest() const {
  return deadlines_.empty() ? nullptr : &run_.threads[deadlines_.begin()->second];
}

void virtual_clock::expire(patience deadline) {
  // Deadlines that differ only by readings of the clock are the same.
  constexpr patience slack = 1'000'000;
  while (!deadlines_.empty() && deadlines_.begin()->first - slack <= deadline) {
    fiber_thread& due = *earliest();
    if (const auto known = long_time_outs_.find(due.awaits->where.line()); known != long_time_outs_.end())
      known->second.was_taken = true;
    advance(due.awaits->limit.deadline);
    run_.waits.time_out(due);
  }
}

bool virtual_clock::has_outlasted_work(const wait_record& awaited) const {
  // A time-out is often a watchdog, so it gets as many steps as ghost could take in that much real time. A
  // sleep is often all that ends a stress test, which need not run for as long, and even less so in its later
  // rounds.
  const std::uint64_t steps = run_.schedule.step - awaited.limit.began_at;
  const std::uint64_t accesses = run_.plain_work - awaited.limit.work_before;
  const std::uint64_t haste = awaited.where.line() == outlasted_line_ ? 8 : 1;
  const std::uint64_t nanoseconds =
      awaited.is_sleep() ? haste * (1000 * steps + 4 * accesses) : 20 * steps + accesses;
  return awaited.limit.may_end_early || std::cmp_greater_equal(nanoseconds, awaited.limit.length);
}

void virtual_clock::review() {
  fiber_thread* const due = earliest();
  if (due == nullptr || !has_outlasted_work(*due->awaits)) return;
  const wait_record::time_limit& limit = due->awaits->limit;
  if (limit.may_end_early) due->time.waited += limit.length;
  if (!is_short(limit.length)) {
    outlasted_line_ = due->awaits->where.line();
    run_.omit("a long wait ended while other threads were still at work");
    if (!std::exchange(was_impatient_, true)) {
      run_.caveat(
          fmt::format("the wait of {:g} s at {} ended while a thread was still at work, after {} steps",
                      static_cast<double>(limit.length) / 1e9, place(due->awaits->where),
                      run_.schedule.step - limit.began_at));
    }
  }
  expire(std::max(now, limit.deadline));
}

std::string virtual_clock::describe_untried() const {
  for (const auto& [line, time_out] : long_time_outs_) {
    if (time_out.was_taken) continue;
    const double seconds = static_cast<double>(time_out.length) / 1e9;
    return fmt::format(
        "the wait at {} never timed out, as {:.3g} s is longer than the patience; to try what follows a "
        "time-out there, set .patience (--patience) above that",
        place(time_out.where), seconds);
  }
  return {};
}

}  // namespace ghost::detail

// Seeded random programs, and a search of all their executions that reduces nothing.
#pragma once

#include <array>
#include <mutex>
#include <set>
#include <string>
#include <vector>

#include <ghost/explore.hpp>
#include <ghost/explorer/execution.hpp>
#include <ghost/runtime/random.hpp>

namespace random_programs {

enum class op {
  load,
  store,
  add,
  cas,
  weak_cas,
  fence,
  await,
  await_unhinted,
  await_adding,
  await_noting,
  poll,
  spin_locked,
  retry,
  await_locked,
  choose,
  plain,
  locked,
  tried,
  reading,
  nested,
  doze,
  notify,
  announce,
  listen_for,
  listen_briefly,
  ghostly
};

struct instruction {
  op what;
  unsigned at;
  int value;
  std::memory_order order;
  bool guarded;  ///< it is skipped unless the thread last read an even number
};

using program = std::vector<std::vector<instruction>>;

inline program generate(std::uint64_t seed, const std::vector<op>& ops, unsigned length) {
  using enum std::memory_order;
  ghost::detail::random_numbers random(seed);
  program threads(2 + random.below(2));
  for (unsigned i = 0; i < length; ++i) {
    const op what = ops[random.below(static_cast<unsigned>(ops.size()))];
    const bool reads_only = what == op::load || what == op::await || what == op::await_unhinted ||
                            what == op::await_adding || what == op::await_noting || what == op::poll ||
                            what == op::doze;
    const std::memory_order middle = what == op::store ? release : (reads_only ? acquire : acq_rel);
    const std::array orders{what == op::fence ? seq_cst : relaxed, middle, seq_cst};
    threads[i < threads.size() ? i : random.below(static_cast<unsigned>(threads.size()))].push_back(
        {what, random.below(2), 1 + static_cast<int>(random.below(2)), orders[random.below(3)],
         random.below(5) == 0});
  }
  return threads;
}

/// What a `ghostly` instruction does, if anything. It lives for one execution.
struct ghost_state {
  virtual ~ghost_state() = default;
  virtual int perform(const instruction& i, int last_read) = 0;
};

class machine {
 public:
  /// The first thread runs its code, and the second's is run by twins. Returns what they read, in sorted
  /// order.
  std::string run_twins(const program& threads, unsigned count) {
    std::multiset<std::string> logs;
    const auto work = [&](const std::vector<instruction>& code, std::string log) {
      int last = 0;
      for (const instruction& i : code) {
        if (!i.guarded || last % 2 == 0) last = perform(i, last);
        log += static_cast<char>('0' + last);
      }
      logs.insert(log);
    };
    {
      const ghost::jthread other([&] { work(threads[0], "|"); });
      ghost::symmetric_threads(count, [&] { work(threads[1], ","); });
    }
    std::string outcome = std::to_string(atomics[0].load()) + std::to_string(atomics[1].load());
    for (const std::string& log : logs) outcome += log;
    return outcome;
  }

  /// Returns all that was read, and the final state.
  std::string run(const program& threads, ghost_state* state) {
    state_ = state;
    std::array<std::string, 3> logs;
    {
      // The main thread is one of them, which saves the unreduced search many orders of joins.
      std::array<ghost::jthread, 3> others;
      const auto work = [&](std::size_t t) {
        int last = 0;
        for (const instruction& i : threads[t]) {
          if (!i.guarded || last % 2 == 0) last = perform(i, last);
          logs[t] += static_cast<char>('0' + last);
        }
      };
      for (std::size_t t = 1; t < threads.size(); ++t) others[t] = ghost::jthread(work, t);
      work(0);
    }
    std::string outcome = logs[0] + "|" + logs[1] + "|" + logs[2] + "|";
    for (const unsigned i : {0, 1})
      outcome += std::to_string(atomics[i].load()) + std::to_string(cells_[i].read());
    return outcome;
  }

  std::array<ghost::atomic<int>, 2> atomics;

 private:
  int bump(unsigned at) {
    const int seen = cells_[at].read();
    cells_[at].write(seen + 1);
    return seen;
  }

  int perform(const instruction& i, int last) {
    ghost::atomic<int>& x = atomics[i.at];
    ghost::shared_mutex& m = mutexes_[i.at];
    int expected = i.value - 1;
    switch (i.what) {
      case op::load: return x.load(i.order);
      case op::store: return x.store(i.value, i.order), last;
      case op::add: return x.fetch_add(i.value, i.order);
      case op::cas: return x.compare_exchange_strong(expected, i.value, i.order), expected;
      case op::weak_cas: return x.compare_exchange_weak(expected, i.value, i.order) ? 9 : expected;
      case op::fence: return ghost::atomic_thread_fence(i.order), last;
      case op::choose: return static_cast<int>(ghost::choose(2));
      case op::plain: return i.value == 1 ? cells_[i.at].read() : bump(i.at);
      case op::await:
        for (;; ghost::spin()) {
          if (const int seen = x.load(i.order); seen != 0) return seen;
          if (i.value == 2 && atomics[1 - i.at].load(i.order) != 0) return 9;
        }
      case op::await_unhinted:
        while ((expected = x.load(i.order)) == 0) continue;
        return expected;
      case op::await_adding:
        for (; x.load(i.order) == 0; ghost::spin()) {
          if (atomics[1 - i.at].load() < 2) atomics[1 - i.at].fetch_add(1);
        }
        return last;
      case op::await_noting:
        for (expected = 0; x.load(i.order) == 0; ghost::spin()) expected = i.value;
        return expected;
      case op::poll:
        for (expected = 0; expected < 2 && x.load(i.order) == 0; ++expected) {
          if (i.value == 1) ghost::spin();
        }
        return expected;
      case op::spin_locked:
        while (spin_lock_.exchange(true, std::memory_order_acquire)) {
          if (i.value == 1) ghost::spin();
        }
        expected = bump(1);
        return spin_lock_.store(false, i.order == std::memory_order_relaxed && i.at == 0
                                           ? i.order
                                           : std::memory_order_release),
               expected;
      case op::retry:
        for (expected = x.load(std::memory_order_relaxed);
             !x.compare_exchange_weak(expected, expected + 1, i.order);) {
          if (i.value == 1) ghost::spin();
        }
        return expected;
      case op::await_locked:
        while (std::lock_guard(m), (expected = cells_[i.at].read()) == 0) {
          if (i.value == 1) ghost::spin();
        }
        return expected;
      case op::locked: return std::lock_guard(m), bump(i.at);
      case op::tried: return std::unique_lock(m, std::try_to_lock) ? bump(i.at) : 9;
      case op::reading: {
        m.lock_shared();
        const int seen = cells_[i.at].read();
        m.unlock_shared();
        return seen;
      }
      case op::nested: return std::lock_guard(m), std::lock_guard(mutexes_[1 - i.at]), bump(i.at);
      case op::doze: return x.wait(0, i.order), last;
      case op::notify:
        return x.exchange(i.value, i.order), (i.value == 1 ? x.notify_one() : x.notify_all()), last;
      case op::announce: return std::lock_guard(monitor_), ++signals_, changed_.notify_one(), last;
      case op::listen_for: {
        std::unique_lock lock(monitor_);
        if (signals_ == 0) changed_.wait(lock);
        return signals_;
      }
      case op::listen_briefly: {
        std::unique_lock lock(monitor_);
        return signals_ == 0 &&
                       changed_.wait_for(lock, std::chrono::milliseconds(1)) == std::cv_status::timeout
                   ? 9
                   : signals_;
      }
      case op::ghostly: return state_->perform(i, last);
    }
    return last;
  }

  std::array<ghost::cell<int>, 2> cells_;
  std::array<ghost::shared_mutex, 2> mutexes_;
  ghost::atomic<bool> spin_lock_;
  ghost::mutex monitor_;
  ghost::condition_variable changed_;
  int signals_ = 0;
  ghost_state* state_ = nullptr;
};

/// Counts through every sequence of decisions.
class odometer final : public ghost::detail::decisions {
 public:
  unsigned next_thread(const ghost::detail::scheduling_point& at) override {
    return at.enabled.nth(next(at.enabled.size()));
  }
  unsigned choose(const ghost::detail::choice_point& at) override { return next(at.count); }

  bool advance() {
    depth_ = 0;
    while (!digits_.empty() && ++digits_.back().first == digits_.back().second) digits_.pop_back();
    return !digits_.empty();
  }

 private:
  unsigned next(unsigned count) {
    if (depth_ == digits_.size()) digits_.emplace_back(0, count);
    return digits_[depth_++].first;
  }

  std::vector<std::pair<unsigned, unsigned>> digits_;
  std::size_t depth_ = 0;
};

enum class finding { passes, fails, too_large };

/// `kinds` gets every kind of violation that the program has, or none if the limit cut the search short.
inline finding search_all(const ghost::options& how, const std::function<void()>& scenario, int limit,
                          bool with_logic, std::set<ghost::violation_kind>& kinds) {
  ghost::detail::execution engine({how, with_logic});
  odometer all;
  for (bool more = true; more;) {
    engine.run(scenario, all);
    if (engine.found) kinds.insert(engine.found->kind);
    if (--limit == 0) return std::exchange(kinds, {}).empty() ? finding::too_large : finding::fails;
    if (!engine.found && engine.revise_plan(scenario)) {
      all = {};
    } else {
      more = all.advance();
    }
  }
  return kinds.empty() ? finding::passes : finding::fails;
}

}  // namespace random_programs

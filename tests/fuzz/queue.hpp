// The queue's harness: three threads move four processes between their hands and two queues.
#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include <clients/scheduler/scheduler.hpp>
#include <ghost/fuzz.hpp>

namespace ghost::dartino::fuzzing {

struct two_queues {
  using job = process<int>;
  using which_queue = fuzz::between<0, 1>;

  std::array<job, 4> jobs;
  std::array<process_queue<int>, 2> queues;
  GHOST(std::array<invariant<>, 2> shared{share(queues[0]), share(queues[1])};)
  std::array<std::vector<job*>, 3> hands;  ///< what each thread may enqueue
  std::array<int, 3> runs{};

  two_queues() {
    label(queues[0], "q0");
    label(queues[1], "q1");
    for (std::size_t i = 0; i < jobs.size(); ++i) {
      GHOST(hand_over(jobs.at(i));)
      hands.at(i % hands.size()).push_back(&jobs.at(i));
    }
  }

  /// Runs and enqueues the process that the thread got last. Returns it, or null if the thread has none.
  job* enqueue(fuzz::thread_index me, which_queue q) {
    if (hands.at(me).empty()) return nullptr;
    job* p = hands.at(me).back();
    hands.at(me).pop_back();
    do_work(*p);
    ++runs.at(me);
    queues.at(q).enqueue(*p);
    return p;
  }
  job* dequeue(fuzz::thread_index me, which_queue q) { return keep(me, queues.at(q).dequeue()); }
  bool try_dequeue_entry(fuzz::thread_index me, which_queue q, fuzz::between<1, 4> p) {
    job& wanted = jobs.at(p - 1);
    return queues.at(q).try_dequeue_entry(wanted) && keep(me, &wanted) != nullptr;
  }
  job* keep(fuzz::thread_index me, job* p) {
    if (p != nullptr) hands.at(me).push_back(p);
    return p;
  }

  void finish() {
    for (const int q : {0, 1}) {
      while (dequeue({0}, {q}) != nullptr) check(hands[0].size() <= jobs.size(), "a queue has an end");
    }
    int work = 0;
    for (const job& p : jobs) {
      std::ptrdiff_t places = 0;
      for (const auto& hand : hands) places += std::count(hand.begin(), hand.end(), &p);
      check(places == 1, "each process is in one place");
      work += p.value();
    }
    check(work == runs[0] + runs[1] + runs[2], "each run of a process is counted once");
  }
};

template <class Dequeue = decltype(&two_queues::dequeue)>
std::function<void()> queue_harness(Dequeue dequeue = &two_queues::dequeue) {
  return fuzz::operations<two_queues>(boost::hana::make_tuple(
      fuzz::operation("enqueue", &two_queues::enqueue), fuzz::operation("dequeue", dequeue),
      fuzz::operation("try_dequeue_entry", &two_queues::try_dequeue_entry)));
}

}  // namespace ghost::dartino::fuzzing

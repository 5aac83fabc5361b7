#include <algorithm>
#include <array>
#include <optional>
#include <vector>

#include <clients/scheduler/scenarios.hpp>
#include <clients/scheduler/scheduler.hpp>
#include <ghost/explore.hpp>

namespace ghost::dartino::scenarios {

namespace {

using job = process<int>;
using job_queue = process_queue<int>;

/// Empties the queue, and returns how many times its processes have run.
int drain(job_queue& q) {
  int work = 0;
  while (const job* p = q.dequeue()) work += p->value();
  return work;
}

}  // namespace

void sequential() {
  std::array<job, 3> jobs;
  job_queue q;
  label(q, "q");
  std::vector<job*> model;
  for (int turn = 0; turn != 10; ++turn) {
    job& p = jobs.at(choose(3));
    const auto at = std::find(model.begin(), model.end(), &p);
    const bool queued = at != model.end();
    const unsigned operation = choose(4);
    if (operation == 0) {
      check(q.dequeue() == (model.empty() ? nullptr : model.front()));
      if (!model.empty()) model.erase(model.begin());
    } else if (operation == 1 || queued) {
      check(q.try_dequeue_entry(p) == queued);
      if (queued) model.erase(at);
    } else {
      do_work(p);
      check(q.enqueue(p) == model.empty());
      model.push_back(&p);
    }
  }
}

void scheduler() {
  std::array<std::optional<job>, 3> jobs;
  job_queue q;
  label(q, "q");
  const invariant inv = share(q);

  std::array<int, 2> runs{};
  auto schedule = [&](int& count) {
    for (int turn = 0; turn != 2; ++turn) count += schedule_once(q, q) ? 1 : 0;
  };
  thread enqueuer([&] {
    for (std::optional<job>& p : jobs) q.enqueue(p.emplace(0));
  });
  thread first([&] { schedule(runs[0]); });
  thread second([&] { schedule(runs[1]); });
  label(enqueuer, "enqueuer");
  label(first, "scheduler1");
  label(second, "scheduler2");
  enqueuer.join();
  first.join();
  second.join();
  check(drain(q) == runs[0] + runs[1], "each run of a process is counted once");
}

void steal() {
  std::array<job, 4> jobs;
  job_queue left, right;
  label(left, "left");
  label(right, "right");
  const invariant left_inv = share(left), right_inv = share(right);
  for (std::size_t i = 0; i != jobs.size(); ++i) (i < 3 ? left : right).enqueue(jobs.at(i));

  std::array<int, 3> runs{};
  thread owner([&] { runs[0] = (schedule_once(left, left) ? 1 : 0) + (schedule_once(right, left) ? 1 : 0); });
  thread thief([&] { runs[1] = schedule_once(left, right) ? 1 : 0; });
  // As when a message arrives for a process: it is run at once, wherever it was waiting.
  thread sender([&] {
    job& p = jobs.at(choose(4));
    if (!left.try_dequeue_entry(p) && !right.try_dequeue_entry(p)) return;
    do_work(p);
    runs[2] = 1;
    right.enqueue(p);
  });
  label(owner, "owner");
  label(thief, "thief");
  label(sender, "sender");
  owner.join();
  thief.join();
  sender.join();
  check(drain(left) + drain(right) == runs[0] + runs[1] + runs[2], "each run of a process is counted once");
}

void three_operations() {
  job queued, fresh;
  job_queue q;
  label(q, "q");
  const invariant inv = share(q);
  q.enqueue(queued);
  hand_over(fresh);

  const job* dequeued = nullptr;
  bool removed = false;
  thread a([&] { q.enqueue(fresh); });
  thread b([&] { dequeued = q.dequeue(); });
  thread c([&] { removed = q.try_dequeue_entry(queued); });
  a.join();
  b.join();
  c.join();
  check((dequeued == &queued) != removed, "exactly one thread gets the queued process");
}

namespace {

const scenario registered[] = {
    {"dartino/sequential", "one thread owns the queue and checks it against a model", {}, sequential},
    {"dartino/scheduler", "two schedulers and an enqueuer under client_queue_inv", {}, scheduler},
    {"dartino/steal", "processes migrate between two queues, and leave from the middle", {}, steal},
    {"dartino/three",
     "enqueue, dequeue and try_dequeue_entry race for one process",
     {.strategy = strategy::dpor},
     three_operations},
};

}  // namespace

}  // namespace ghost::dartino::scenarios

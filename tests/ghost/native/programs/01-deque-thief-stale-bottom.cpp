// A thief pairs the deque's new tag with a stale bottom index and takes a job that the owner already ran.
// Source: cmuparlay/ParlayANN issue 44. Needs: weak. Expect: assertion.
#include <atomic>
#include <cassert>
#include <thread>

#ifdef FIXED
constexpr auto thief_order = std::memory_order_seq_cst;
#else
constexpr auto thief_order = std::memory_order_relaxed;
#endif
constexpr auto relaxed = std::memory_order_relaxed;

// `head` holds a tag in its high bits and the index of the oldest job in its low byte.
struct Deque {
  std::atomic<unsigned> head{0}, bottom{0};
  std::atomic<int> slots[2]{};

  void push(int job) {
    const unsigned b = bottom.load(relaxed);
    slots[b].store(job, relaxed);
    bottom.store(b + 1);
  }
  int steal() {
    unsigned h = head.load(thief_order);
    if (bottom.load(thief_order) <= (h & 255)) return -1;
    const int job = slots[h & 255].load(relaxed);
    return head.compare_exchange_strong(h, h + 1) ? job : -1;
  }
  int pop() {
    unsigned b = bottom.load(relaxed);
    if (b == 0) return -1;
    bottom.store(--b, relaxed);
    std::atomic_thread_fence(std::memory_order_seq_cst);
    const int job = slots[b].load(relaxed);
    unsigned h = head.load(relaxed);
    if (b > (h & 255)) return job;
    bottom.store(0, relaxed);  // empty now: rewind both ends, under a new tag
    const unsigned rewound = (h & ~255u) + 256;
    if (b == (h & 255) && head.compare_exchange_strong(h, rewound)) return job;
    head.store(rewound);
    return -1;
  }
};

int main() {
  Deque deque;
  std::atomic<int> runs[2]{};
  const auto run = [&](int job) {
    if (job >= 0) runs[job].fetch_add(1, relaxed);
  };
  deque.push(0);
  deque.push(1);
  std::thread thief([&] { run(deque.steal()); });
  run(deque.pop());
  run(deque.pop());
  thief.join();
  assert(runs[0].load() == 1 && runs[1].load() == 1);
  return 0;
}

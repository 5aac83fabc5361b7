// Scenarios for the test of the command line. The manual quotes the first.
#include <ghost/explore.hpp>

namespace {

void pass_message(std::memory_order order) {
  ghost::cell<int> data;
  ghost::atomic<bool> ready;
  ghost::label(data, "data");
  ghost::label(ready, "ready");
  ghost::thread sender([&] {
    data.write(42);
    ready.store(true, order);
  });
  while (!ready.load(std::memory_order_acquire)) ghost::spin();
  ghost::check(data.read() == 42);
  sender.join();
}

const ghost::scenario release{
    "message/release", "a flag publishes a cell", {.strategy = ghost::strategy::dpor}, [] {
  pass_message(std::memory_order_release);
}};

const ghost::scenario relaxed{"message/relaxed", "the same with too weak an order", {}, [] {
  pass_message(std::memory_order_relaxed);
}};

/// A global, which each job must have to itself.
constinit ghost::atomic<int> count{0};

void increment(int threads, int total) {
  if (threads == 0) return;
  const ghost::jthread t([=] { ghost::check(count.fetch_add(1) < total); });
  increment(threads - 1, total);
}

const ghost::scenario small{
    "count/7", "5040 traces", {.strategy = ghost::strategy::dpor}, [] { increment(7, 7); }};
const ghost::scenario huge{
    "count/20", "too many traces", {.strategy = ghost::strategy::dpor}, [] { increment(20, 20); }};

const ghost::scenario aba{"aba", "a CAS succeeds on an address that came back", {}, [] {
  ghost::atomic<int*> top{new int(1)};
  top.store(top.load());
  int* seen = top.load();
  const ghost::jthread other([&] {
    delete top.exchange(nullptr);
    top.store(new int(2));
  });
  const bool emptied = top.load() == nullptr;
  ghost::check(!emptied || !top.compare_exchange_strong(seen, nullptr), "the address came back");
}};

const ghost::scenario hostile{"label", "a name that is not plain text", {}, [] {
  ghost::atomic<int> x;
  ghost::label(x, "\"\x1b[2J\n\xff");
  ghost::check(x.load() == 1);
}};

}  // namespace

// Executions that only the browser tests need.
#include <clients/stack/stack.hpp>
#include <ghost/explore.hpp>
#include <queue/process_queue.hpp>

namespace {

using namespace ghost;

constexpr const char* markup = "</script><b>";

const predicate marked_up{
    markup, [](const cell<std::string>& c) { pure_equal(points_to(c), std::string(markup), markup); }};

const scenario hostile{"markup", "every name is markup", {}, [] {
  struct {
    cell<std::string> field{markup};
    identity id{this, markup};
  } object;
  label(object.field, markup);
  const token key{markup};
  const invariant inv{markup, [&] { marked_up(object.field); }};
  thread writer([&] { object.field.write("<img src=x onerror=alert(1)>"); });  // </script><b>
  label(writer, markup);
  writer.join();
}};

const scenario helping{
    "helping", "stops at the first execution in which a pop commits a push", {.runs = 20000}, [] {
  clients::stack<int> s;
  const invariant inv{"client_inv", [&] { s.own(); }};
  s.push(1);
  bool helped = false;
  thread pusher([&] {
    const auto* self = &ghost::detail::current_thread();
    const on_commit notice{[&] { helped = &ghost::detail::current_thread() != self; }};
    s.push(2);
  });
  label(pusher, "pusher");
  s.pop();
  pusher.join();
  check(!helped, "the push was helped");
}};

const scenario stripes{"stripes", "two invariants with the same name", {}, [] {
  struct {
    atomic<int> left{0}, right{0};
    identity id{this, "table", left, "left", right, "right"};
    invariant<> first{"stripe", [this] { points_to(left); }}, second{"stripe", [this] { points_to(right); }};
  } table;
  table.right.store(1);
}};

const scenario receipts{"receipts", "each increment issues a fragment", {}, [] {
  const auto total = [](int n) { return ra::authority(ra::nat(n)); };
  atomic<int> value{0};
  const name count = alloc(total(0), "count");
  const invariant inv{"tally", [&] { own(count, total(points_to(value))); }};
  for (int n = 0; n != 2; ++n)
    GHOST_STEP(value.fetch_add(1), [&] { update(count, total(n), total(n + 1) * ra::fragment(ra::nat(1))); });
}};

const scenario racing{"racing", "two writes that nothing orders", {}, [] {
  cell<int> balance{0};
  label(balance, "balance");
  thread other([&] { balance.write(1); });
  balance.write(2);
  other.join();
}};

const scenario lengthy{"long", "over 10,000 steps", {.runs = 1}, [] {
  dartino::process<int> first, second, third;
  dartino::process_queue<int> q;
  label(q, "q");
  const invariant inv = dartino::share(q);
  for (auto* p : {&first, &second, &third}) q.enqueue(*p);
  const auto rotate = [&] {
    for (int turn = 0; turn != 200; ++turn) q.enqueue(*q.dequeue());
  };
  thread other(rotate);
  rotate();
  other.join();
}};

}  // namespace

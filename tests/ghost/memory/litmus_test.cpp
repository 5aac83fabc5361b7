// Litmus tests, with the verdicts of the C++20 model. Most are from the test suites of GenMC, herd and Miri.
#include <array>
#include <map>
#include <set>
#include <sstream>
#include <thread>
#include <vector>

#include <tests/support/outcomes.hpp>

namespace {

// It is also built with ghost-native, on the standard library's types.
#ifdef ORDINARY_TYPES
namespace types = std;
struct plain_int {
  int read() const { return value; }
  void write(int next) { value = next; }
  int value = 0;
};
#else
namespace types = ghost;
using plain_int = ghost::cell<int>;
#endif

enum answer { allowed, forbidden, racy };

/// `//` separates threads and `;` steps. `W.o(x,v)` stores, `a=R.o(x)` loads, `ADD.o(x,v)` adds, `F.o` is a
/// fence, and `if(a==v)` or `if(a>v)` guards one step. The order `na` is a plain access. In an outcome, `x`
/// is a final value.
struct litmus {
  const char* name;
  std::string program, outcome;
  answer expected;
};

const std::vector<litmus> table = {
    // clang-format off
    {"SB+rel+acq", "W.rel(x,1); a=R.acq(y) // W.rel(y,1); b=R.acq(x)", "a=0 b=0", allowed},
    {"SB+sc", "W.sc(x,1); a=R.sc(y) // W.sc(y,1); b=R.sc(x)", "a=0 b=0", forbidden},
    {"SB+3sc+acq", "W.sc(x,1); a=R.sc(y) // W.sc(y,1); b=R.acq(x)", "a=0 b=0", allowed},
    {"SB+sc-fences", "W.rlx(x,1); F.sc; a=R.rlx(y) // W.rlx(y,1); F.sc; b=R.rlx(x)", "a=0 b=0", forbidden},
    {"MP+rel+acq", "W.rel(x,1); W.rel(y,1) // a=R.acq(y); b=R.acq(x)", "a=1 b=0", forbidden},
    {"MP+rlx", "W.rlx(x,1); W.rlx(y,1) // a=R.rlx(y); if(a==1) b=R.rlx(x)", "a=1 b=0", allowed},
    {"MP+na+rel+acq", "W.na(x,1); W.rel(y,1) // a=R.acq(y); if(a==1) b=R.na(x)", "a=1 b=0", forbidden},
    {"MP+na+fences", "W.na(x,1); F.rel; W.rlx(y,1) // a=R.rlx(y); if(a==1) F.acq; if(a==1) b=R.na(x)", "a=1 b=0", forbidden},
    {"MP+na+rel+rlx", "W.na(x,1); W.rel(y,1) // a=R.rlx(y); if(a==1) b=R.na(x)", "a=1", racy},
    {"MP+na+rlx+acq", "W.na(x,1); W.rlx(y,1) // a=R.acq(y); if(a==1) b=R.na(x)", "a=1", racy},
    {"RS+rmw", "W.na(x,1); W.rel(y,1) // ADD.rlx(y,1) // a=R.acq(y); if(a>1) W.na(x,2)", "a=2 x=1", forbidden},
    {"RS+same-thread", "W.na(x,1); W.rel(y,0); W.rlx(y,1) // a=R.acq(y); if(a==1) b=R.na(x)", "a=1 b=0", racy},
    {"CoRR", "W.rel(x,1); W.rel(x,2) // a=R.acq(x); b=R.acq(x)", "a=2 b=1", forbidden},
    {"CoWW", "W.rlx(x,1); W.rlx(x,2)", "x=1", forbidden},
    {"CoRW", "a=R.acq(x); W.rel(x,1) // W.rel(x,2)", "a=2 x=2", forbidden},
    {"CoWR", "W.rel(x,1); a=R.acq(x) // W.rel(x,2)", "a=2 x=1", forbidden},
    {"RMW-atomicity", "ADD.rlx(x,1) // W.rel(x,4) // ADD.rlx(x,2)", "x=3", forbidden},
    {"IRIW+acq+sc", "W.sc(x,1) // a=R.acq(x); b=R.sc(y) // c=R.acq(y); d=R.sc(x) // W.sc(y,1)", "a=1 b=0 c=1 d=0", allowed},
    {"IRIW+sc", "W.sc(x,1) // a=R.sc(x); b=R.sc(y) // c=R.sc(y); d=R.sc(x) // W.sc(y,1)", "a=1 b=0 c=1 d=0", forbidden},
    {"IRIW+rlx-writes", "W.rlx(x,1) // a=R.sc(x); b=R.sc(y) // c=R.sc(y); d=R.sc(x) // W.rlx(y,1)", "a=1 b=0 c=1 d=0", allowed},
    {"WRC+rel+acq", "W.rel(x,1) // a=R.acq(x); W.rel(y,1) // b=R.acq(y); c=R.rlx(x)", "a=1 b=1 c=0", forbidden},
    {"WRC+rlx", "W.rlx(x,1) // a=R.rlx(x); if(a==0) W.rlx(y,0); if(a==1) W.rlx(y,1) // b=R.rlx(y); F.acqrel; c=R.rlx(x)", "a=1 b=1 c=0", allowed},
    {"RWC+sc-fences", "W.rlx(x,1) // a=R.rlx(x); F.sc; b=R.rlx(y) // W.rlx(y,1); F.sc; c=R.rlx(x)", "a=1 b=0 c=0", forbidden},
    {"2+2W+rel", "W.rel(x,1); W.rel(y,2) // W.rel(y,1); W.rel(x,2)", "x=1 y=1", allowed},
    {"2+2W+sc", "W.sc(x,1); W.sc(y,2) // W.sc(y,1); W.sc(x,2)", "x=1 y=1", forbidden},
    {"S+rlx", "W.rlx(x,2); W.rlx(y,1) // a=R.rlx(y); W.rlx(x,1)", "a=1 x=2", allowed},
    {"Z6.U", "W.sc(x,1); W.rel(y,1) // a=ADD.sc(y,1); b=R.rlx(y) // W.sc(y,3); c=R.sc(x)", "a=1 b=3 c=0", allowed},
    // clang-format on
};

struct litmus_step {
  char guard = 0, comparison = 0;
  int bound = 0;
  char target = 0, kind = 0, location = 0;
  std::string order;
  int value = 0;
};

std::vector<std::vector<litmus_step>> parse(const std::string& program) {
  std::vector<std::vector<litmus_step>> threads(1);
  std::istringstream words(program);
  litmus_step next;
  for (std::string word; words >> word;) {
    if (word == "//") {
      threads.emplace_back();
    } else if (word.starts_with("if(")) {
      next = {word[3], word[4], word[word.size() - 2] - '0'};
    } else {
      if (word[1] == '=') next.target = std::exchange(word, word.substr(2))[0];
      next.kind = word[0];
      const std::size_t dot = word.find('.'), open = word.find_first_of("(;");
      next.order = word.substr(dot + 1, open - dot - 1);
      if (next.kind != 'F') next.location = word[open + 1];
      if (next.kind == 'W' || next.kind == 'A') next.value = word[open + 3] - '0';
      threads.back().push_back(std::exchange(next, {}));
    }
  }
  return threads;
}

const std::map<std::string, std::memory_order> orders = {
    {"rlx", std::memory_order_relaxed}, {"acq", std::memory_order_acquire},
    {"rel", std::memory_order_release}, {"acqrel", std::memory_order_acq_rel},
    {"sc", std::memory_order_seq_cst},  {"na", std::memory_order_relaxed}};

/// Returns whether the outcome was seen.
bool run(const litmus& test, const ghost::options& how, ghost::result& result) {
  const auto threads = parse(test.program);
  bool seen = false;
  result = ghost::explore(how, [&] {
    std::array<types::atomic<int>, 2> atomics;
    plain_int plain;
    std::array<int, 128> values{};
    values.fill(-1);
    const auto perform = [&](const litmus_step& i) {
      if (i.guard != 0 && !(i.comparison == '>' ? values[i.guard] > i.bound : values[i.guard] == i.bound))
        return;
      const std::memory_order order = orders.at(i.order);
      if (i.kind == 'F') return types::atomic_thread_fence(order);
      types::atomic<int>& at = atomics[i.location - 'x'];
      if (i.kind == 'W') return i.order == "na" ? plain.write(i.value) : at.store(i.value, order);
      const int value =
          i.kind == 'A' ? at.fetch_add(i.value, order) : (i.order == "na" ? plain.read() : at.load(order));
      if (i.target != 0) values[i.target] = value;
    };
    {
      std::vector<types::jthread> running;
      running.reserve(threads.size());
      for (const auto& code : threads) running.emplace_back([&] { std::ranges::for_each(code, perform); });
    }
    values['x'] = atomics[0].load() + plain.read();
    values['y'] = atomics[1].load();
    bool holds = true;
    for (std::size_t i = 0; i < test.outcome.size(); i += 4)
      holds &= values[test.outcome[i]] == test.outcome[i + 2] - '0';
    seen |= holds;
  });
  return seen;
}

}  // namespace

TEST_CASE("each litmus test has its RC11 verdict, and none has a weak outcome under sc") {
  const ghost::options sampled{.memory = ghost::memory::cpp20, .runs = 400};
  for (const litmus& test : table) {
    INFO(std::string(test.name));
    ghost::result r;
    const bool seen = run(test, support::weak, r);
    support::expect(r, test.expected == racy ? "data-race" : "exhausted");
    if (test.expected != racy) CHECK(seen == (test.expected == allowed));
    if (test.expected == forbidden) CHECK_FALSE(run(test, sampled, r));

    const bool seen_under_sc = run(test, support::dpor, r);
    support::expect(r, test.expected == racy ? "data-race" : "exhausted");
    if (test.expected != racy) CHECK_FALSE(seen_under_sc);
  }
}

TEST_CASE("random search finds a weak outcome too") {
  ghost::result r;
  CHECK(run(table.front(), {.memory = ghost::memory::cpp20, .runs = 200}, r));
}

// The input format, tables of operations, shrinking and feedback, all without a fuzzer.
#include <fstream>
#include <iterator>
#include <set>

#include <doctest/doctest.h>

#include <ghost/explorer/execution.hpp>
#include <ghost/explorer/search.hpp>
#include <ghost/fuzz.hpp>
#include <ghost/fuzz/coverage.hpp>
#include <ghost/replay/stored_input.hpp>
#include <ghost/runtime/random.hpp>

using namespace ghost;
using boost::hana::make_tuple;
using bytes = std::vector<std::uint8_t>;
using program = std::function<void()>;

namespace {

/// What the running scenario did. It is reserved, so that it is no block of an execution's.
std::string seen(4096, ' ');

/// The input that has no data, and these decisions.
bytes spelled(const bytes& decisions) { return detail::target_input{.exact = decisions}.bytes(); }

std::string run(const bytes& input, const program& body, const options& how = {}) {
  seen.clear();
  const result outcome = fuzz::reproduce_target(how, spelled(input), body).outcome;
  return outcome.ok() ? seen : to_string(outcome);
}

bytes random_bytes(std::uint64_t seed, unsigned most) {
  detail::random_numbers random(seed);
  bytes made(random.below(most));
  for (std::uint8_t& byte : made) byte = static_cast<std::uint8_t>(random.below(256));
  return made;
}

/// Threads a, b, c, ... each write their letter at each of their steps.
program letters(unsigned threads, unsigned steps) {
  return [=] {
    atomic<int> x{0};
    const auto work = [&](unsigned index) {
      for (unsigned i = 0; i < steps; ++i) x.fetch_add(1), seen += static_cast<char>('a' + index);
    };
    std::array<jthread, 8> others;
    for (unsigned index = 1; index < threads; ++index)
      others.at(index) = jthread([&work, index] { work(index); });
    work(0);
    for (unsigned index = 1; index < threads; ++index) others.at(index).join();
  };
}

/// Its operations between them meet every kind of decision, and it writes down how each went.
struct everything {
  atomic<int> x{0};
  atomic<int*> block{nullptr};

  static void say(unsigned me, char what, int value) {
    seen += static_cast<char>('a' + me) + (what + std::to_string(value)) + ' ';
  }
  void store(fuzz::thread_index me, fuzz::between<1, 99> v) {
    x.store(v, std::memory_order_relaxed), say(me, 'S', v);
  }
  void load(fuzz::thread_index me) { say(me, 'L', x.load(std::memory_order_relaxed)); }
  void swap(fuzz::thread_index me) {
    int old = x.load();
    say(me, 'C', x.compare_exchange_weak(old, old + 1) ? 1 : 0);
  }
  void renew(fuzz::thread_index me) {
    delete block.exchange(new int);
    say(me, 'N', 0);
  }
  ~everything() { delete block.load(); }
};

program any_of_everything(fuzz::workload size = {.threads = 4}) {
  return fuzz::operations<everything>(
      make_tuple(fuzz::operation("store", &everything::store), fuzz::operation("load", &everything::load),
                 fuzz::operation("swap", &everything::swap), fuzz::operation("renew", &everything::renew)),
      size);
}

const options weak{.memory = memory::cpp20};

}  // namespace

TEST_CASE("each class of bytes means what the manual says") {
  const program values = [] {
    seen += std::to_string(choose(10)), seen += ' ' + std::to_string(choose(1000));
  };
  CHECK(run({}, values) == "0 0");
  CHECK(run({0x0d, 0x01, 0x02}, values) == "3 129");
  CHECK(run({0x0d, 0x99, 0xd1, 0x05, 0xd4, 0x41}, values) == "3 1");

  CHECK(run({}, letters(3, 2)) == "aabbcc");
  CHECK(run({0x60}, letters(3, 2)) == "bbaacc");
  CHECK(run({0x65}, letters(3, 2)) == "accabb");
  CHECK(run({0x60, 0xd1, 0x61}, letters(3, 2)) == "bccaab");
  CHECK(run({0x9c, 0x64}, letters(2, 17)) == std::string(16, 'a') + std::string(17, 'b') + 'a');
  CHECK(run({0x9f, 0x61}, letters(8, 1)) == "gabcdefh");
  CHECK(run({0x9f, 0x60, 0xd3, 0xf9, 0x61}, letters(6, 2)) == "fbbaaccddeef");

  const program calls = any_of_everything();
  CHECK(run({0x40, 0x06, 0x41, 0xd1, 0x42}, calls, weak) == "aS7 aL7 bC1 ");
  CHECK(run({0x40, 0x06, 0x41, 0x60, 0xd1, 0x42}, calls, weak) == "aS7 bC1 aL8 ");
  CHECK(run({0x42, 0xa0}, calls, weak) == "aC0 ");
  CHECK(run({0x40, 0x06, 0xd1, 0x41, 0xa0}, calls, weak) == "aS7 bL0 ");
}

TEST_CASE("a stored corpus of version 1 keeps its decisions when it is converted") {
  std::ifstream expected(CORPUS "1/decoded.txt");
  int files = 0;
  for (std::string name, decoded; expected >> name && std::getline(expected, decoded); ++files) {
    std::ifstream file(CORPUS "1/" + name, std::ios::binary);
    REQUIRE(file.is_open());
    const bytes input(std::istreambuf_iterator<char>(file), {});
    const bytes converted = detail::convert_input(input, weak, any_of_everything());
    CHECK(name + ' ' + run(detail::target_input::parse(converted).exact.value(), any_of_everything(), weak) ==
          name + decoded + ' ');
  }
  CHECK(files == 8);
}

TEST_CASE("a reuse byte hands out a freed address") {
  const program aba = [] {
    atomic<int*> p{new int};
    const jthread other([&] { p.load(); });
    const auto first = reinterpret_cast<std::uintptr_t>(p.load());
    delete p.exchange(p.load());
    p.store(new int);
    seen += reinterpret_cast<std::uintptr_t>(p.load()) == first ? "same" : "fresh";
    delete p.load();
  };
  CHECK(run({}, aba) == "fresh");
  CHECK(run({0xc0}, aba) == (detail::heap_is_watched() ? "same" : "fresh"));
}

TEST_CASE("any bytes are an input, and changing a thread's byte leaves the others' calls alone") {
  const program body = any_of_everything();
  const auto calls_of = [&](const bytes& input) {
    std::array<std::string, 4> calls;
    const std::string all = ' ' + run(input, body, weak);
    REQUIRE(all.find("error") == std::string::npos);
    for (std::size_t at = 0; at + 1 < all.size(); at = all.find(' ', at + 1))
      calls.at(all[at + 1] - 'a') += all[at + 2];
    return calls;
  };
  int changed = 0;
  for (std::uint64_t seed = 0; seed < 200; ++seed) {
    bytes input = random_bytes(seed, 120);
    const auto before = calls_of(input);
    input.insert(input.begin() + std::ssize(input) / 2, static_cast<std::uint8_t>(seed));
    const auto after = calls_of(input);
    int differing = 0;
    for (std::size_t t = 0; t < before.size(); ++t) differing += before.at(t) != after.at(t) ? 1 : 0;
    CHECK(differing <= (seed >= 0x40 && seed < 0x60 ? 1 : 0));
    changed += differing;
  }
  CHECK(changed > 20);
  for (const std::uint8_t byte : bytes{0x00, 0x40, 0x9e, 0x9f, 0xff})
    CHECK(calls_of(bytes(100'000, byte)).at(1).empty());
}

TEST_CASE("every execution has an input") {
  const program nested = [body = any_of_everything()] {
    letters(3, 2)();
    body();
  };
  for (const program& body : {any_of_everything({.threads = 12}), letters(8, 30), nested}) {
    for (const auto make_search : {detail::random_search, detail::pct_search}) {
      detail::execution engine(detail::plan_for_inputs(weak, {}));
      for (const auto search = make_search({.runs = 30}); search->advance();) {
        seen.clear();
        detail::input_writer writer(*search);
        engine.run(body, writer);
        search->finish({.turn = engine.schedule.turn});
        const std::string original = seen, token = detail::recording::of(engine).token();
        detail::input_reader reader;
        reader.start(writer.input());
        seen.clear();
        engine.run(body, reader);
        REQUIRE(seen == original);
        REQUIRE(detail::recording::of(engine).token() == token);
      }
    }
  }
}

namespace {

struct point {
  BOOST_HANA_DEFINE_STRUCT(point, (bool, up), (std::int8_t, by));
};

const predicate slot_inv{"slot_inv", [](const atomic<bool>& full, const cell<int>& payload) {
  if (points_to(full)) points_to(payload);
}};

struct lossy {
  atomic<int> n{0};
  int calls = 0;

  int incr() {
    ++calls;
    const int old = n.load();
    n.store(old + 1);
    return old;
  }
  void finish() const { check(n.load() == calls, "an increment is lost"); }
};

program losing(fuzz::workload size = {}) {
  return fuzz::operations<lossy>(
      make_tuple(fuzz::operation("peek", [](lossy& s, bool /*ignored*/) { s.n.load(); }),
                 fuzz::operation("incr", &lossy::incr)),
      size);
}

}  // namespace

TEST_CASE("arguments of each kind are drawn and reported") {
  static_assert(!detail::operation_parameter<std::string> &&
                !detail::operation_parameter<std::optional<int*>>);
  const auto take = [](lossy&, fuzz::thread_index me, const point&, std::optional<fuzz::between<-2, 2>>,
                       std::pair<std::uint32_t, char>) { check(me == 0); };
  const program body = fuzz::operations<lossy>(make_tuple(fuzz::operation("f", take)));
  const bytes input{0xd1, 0x40, 1, 5, 0, 1, 1, 2, 0, 0, 1, 0, 0, 1, 1};
  const result outcome = fuzz::reproduce_target({.shrink = false}, spelled(input), body).outcome;
  REQUIRE(outcome.violation);
  CHECK(outcome.violation->notes.at(0) ==
        "thread1 calls f({up: true, by: -3}, -1, (65538, 'A')) (unfinished)");
}

TEST_CASE("a failing input shrinks to the two calls that race") {
  int failures = 0;
  for (std::uint64_t seed = 0; failures < 10 && seed < 1000; ++seed) {
    const auto [outcome, input] = fuzz::reproduce_target({}, spelled(random_bytes(seed, 300)), losing());
    if (outcome.ok()) continue;
    ++failures;
    INFO(to_string(outcome));
    CHECK(detail::target_input::parse(input).exact.value().size() <= 6);
    REQUIRE(outcome.violation->notes.size() == 2);
    for (const std::string& note : outcome.violation->notes) CHECK(note.ends_with(" calls incr() → 0"));
    CHECK(
        fuzz::reproduce_target({.shrink = false, .name = "same"}, input, losing()).outcome.violation->notes ==
        outcome.violation->notes);
    CHECK(replay(outcome.token, losing()).violation->notes == outcome.violation->notes);
  }
  CHECK(failures == 10);
}

TEST_CASE("a table is an ordinary scenario") {
  const options dpor{.strategy = strategy::dpor};
  CHECK(explore(dpor, losing({.threads = 1, .calls = 2})).executions == 1 + 3 + 3 * 3);
  CHECK(explore(dpor, losing({.threads = 2, .calls = 1})).violation->message == "an increment is lost");
  CHECK(explore({.strategy = strategy::threads, .runs = 5}, losing({.threads = 1})).ok());
  CHECK(explore({.runs = 1}, losing({.threads = 128, .calls = 1})).violation->kind ==
        violation_kind::check_failed);
}

TEST_CASE("misuse, endless executions and unrepeatable failures are reported") {
  for (const program& body : {losing({.threads = 0}), losing({.threads = 129}), losing({.calls = 0}),
                              fuzz::operations<lossy>(make_tuple())}) {
    CHECK(run({}, body).starts_with("error[misuse]: fuzz::operations needs"));
  }
  CHECK_THROWS_AS(run({}, {}), std::invalid_argument);
  CHECK(run({}, [] { run({}, [] {}); }).find("inside an exploration") != std::string::npos);
  const program endless = [] {
    for (atomic<int> x{0};;) x.fetch_add(1);
  };
  CHECK(fuzz::reproduce_target({.max_steps = 100}, {}, endless).outcome.verdict == verdict::gave_up);
  CHECK(run({}, [first = true]() mutable {
    check(!std::exchange(first, false));
  }).find("not deterministic") != std::string::npos);
}

TEST_CASE("feedback tells apart executions that take the same branches") {
  const auto features = [](const bytes& input, const program& body) {
    bytes counters(detail::feedback::counter_count);
    detail::execution engine(detail::plan_for_inputs({}, {}));
    detail::covering<detail::input_reader> reader;
    reader.start(input);
    reader.count_in(counters.data());
    engine.run(body, reader);
    REQUIRE(!engine.found);
    return counters;
  };
  const auto distinct = [&](const program& body) {
    CHECK(features({0x01, 0x60}, body) == features({0x01, 0x60}, body));
    return features({}, body) != features({0x01}, body);
  };
  // The value decides only the order, and no thread is preempted.
  const auto in_either_order = [](bool same_location) {
    return [=] {
      atomic<int> x{0}, y{0};
      const std::array<program, 2> steps{[&] { x.store(1); }, [&] { (same_location ? x : y).load(); }};
      const unsigned first = choose(2);
      for (const unsigned i : {first, 1 - first}) thread(steps.at(i)).join();
    };
  };
  CHECK(distinct(in_either_order(true)));
  CHECK(!distinct(in_either_order(false)));
  CHECK(features({}, letters(2, 1)) != features({0x60}, letters(2, 1)));
  CHECK(distinct([] { fuzz::cover(choose(2)); }));
  CHECK(distinct([] {
    const atomic<bool> full{choose(2) == 1};
    const cell<int> payload{0};
    const invariant inv{slot_inv.bind(full, payload)};
  }));
  fuzz::cover(1);
}

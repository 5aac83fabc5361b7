// Whole inputs, and scenarios that take data, all without a fuzzer.
#include <fstream>
#include <iterator>
#include <map>
#include <set>
#include <sstream>

#include <ghost/fuzz/campaign.hpp>
#include <tests/bench/needles.hpp>
#include <tests/fuzz/deep_faults.hpp>
#include <tests/support/outcomes.hpp>

using namespace ghost;
using detail::input_bytes;
using detail::target_input;
using support::expect;

namespace {

/// It is reserved, so that it is no block of an execution's.
std::string events(4096, ' ');

std::string events_of(const input_bytes& input, const std::function<void()>& body, const options& how = {}) {
  events.clear();
  const result outcome = fuzz::reproduce_target(how, input, body).outcome;
  return outcome.ok() ? events : to_string(outcome);
}

input_bytes text(std::string_view characters) { return {characters.begin(), characters.end()}; }

constinit atomic<int> outer;

/// It meets every kind of decision but the reuse of an address, and writes down how each went.
struct diary {
  atomic<int> x;

  static void say(unsigned me, char what, int value) {
    events += static_cast<char>('a' + me) + (what + std::to_string(value)) + ' ';
  }
  void store(fuzz::thread_index me, fuzz::between<1, 999> v) {
    x.store(v, std::memory_order_relaxed), say(me, 'S', v);
  }
  void load(fuzz::thread_index me) { say(me, 'L', x.load(std::memory_order_relaxed)); }
  void swap(fuzz::thread_index me) {
    int old = outer.load();
    say(me, 'C', outer.compare_exchange_weak(old, old + 1) ? 1 : 0);
  }
};

std::function<void()> any_diary() {
  return fuzz::operations<diary>(boost::hana::make_tuple(fuzz::operation("store", &diary::store),
                                                         fuzz::operation("load", &diary::load),
                                                         fuzz::operation("swap", &diary::swap)));
}

/// Mutates `input` until it fails, as a fuzzer with only ghost's mutations and feedback would.
bool fuzz_until_failure(const std::function<void()>& body, input_bytes& input, unsigned most_executions) {
  detail::campaign inputs(detail::plan_for_inputs({}, {}), body);
  std::vector<input_bytes> corpus{input};
  const input_bytes none(detail::feedback::counter_count);
  input_bytes counters = none;
  for (unsigned seed = 0; seed < most_executions; ++seed) {
    const input_bytes before = counters;
    if (!inputs.test(input, counters.data())) return true;
    if (counters != before) corpus.push_back(input);
    input = corpus[seed % corpus.size()];
    const std::size_t size = input.size(), room = 100;
    input.resize(room);
    input.resize(inputs.mutate(input.data(), size, room, seed));
    REQUIRE(input.size() <= room);
  }
  return false;
}

std::function<void()> deep(std::string_view name, bool fixed) {
  const std::vector<deep_faults::fault> all = deep_faults::all(fixed);
  return std::ranges::find(all, name, &deep_faults::fault::name)->body;
}

}  // namespace

TEST_CASE("a body gets the data, with a schedule after it or without") {
  static_assert(fuzz::target_format_version == 3);
  const auto echo =
      fuzz::with_data([](deep_faults::data bytes) { events.append(bytes.begin(), bytes.end()); });
  using namespace std::string_view_literals;
  CHECK(events_of({}, echo).empty());
  CHECK(events_of(text("an ordinary file"), echo) == "an ordinary file");
  CHECK(events_of(text("data\0SEEDseedGH3h"sv), echo) == "data");
  CHECK(events_of(text("dataHOLDHOLD\1SEEDseedGH3h"sv), echo) == "data");
  CHECK(events_of(text("data\x60\1\0\0\0GH3x"sv), echo) == "data");
  CHECK(events_of(text("data\0SEEDseedGH2h"sv), echo) == "data");
  CHECK(events_of(text("not a length GH3x"), echo) == "not a length GH3x");
  CHECK(events_of(text("seedGH3h"), echo) == "seedGH3h");
}

TEST_CASE("each thread has its own values, whatever the schedule") {
  const auto values = [] {
    unsigned theirs = 0;
    thread other([&] { theirs = choose(1000); });
    const unsigned mine = choose(10), spare = choose(256);
    other.join();
    events = std::to_string(mine) + ' ' + std::to_string(theirs) + ' ' + std::to_string(spare);
  };
  std::set<std::string> seen;
  for (std::uint32_t seed = 0; seed < 20; ++seed)
    seen.insert(events_of(target_input{.data = {1, 13, 2, 1, 2}, .schedule_seed = seed}.bytes(), values));
  REQUIRE(seen.size() == 1);
  CHECK(seen.begin()->starts_with("3 513 "));

  const std::vector<input_bytes> long_ones{input_bytes(255, 1), {}, input_bytes(600, 255)};
  CHECK(detail::split_values(detail::join_values(long_ones)) == long_ones);
}

TEST_CASE("the stored corpus of version 2 makes the calls that it made, and as version 3 has one meaning") {
  // Each thread's operations, and the arguments of its stores.
  const auto calls_in = [](const std::string& diary) {
    std::map<char, std::string> calls;
    std::istringstream words(diary);
    for (std::string word; words >> word;) calls[word[0]] += word[1] == 'S' ? word : word.substr(0, 2);
    return calls;
  };
  std::ifstream then(CORPUS "2/decoded.txt"), now(CORPUS "2/decoded_as_3.txt");
  int files = 0;
  for (std::string name, old, present;
       then >> name && now >> name && std::getline(then, old) && std::getline(now, present); ++files) {
    std::ifstream file(CORPUS "2/" + name, std::ios::binary);
    REQUIRE(file.is_open());
    const input_bytes input(std::istreambuf_iterator<char>(file), {});
    const std::string seen =
        events_of(target_input::parse(input).bytes(), any_diary(), {.memory = memory::cpp20});
    CHECK(calls_in(seen) == calls_in(old));
    INFO(name);
    CHECK(' ' + seen == present + ' ');
  }
  CHECK(files == 12);
}

TEST_CASE("any bytes are an input") {
  detail::random_numbers random(1);
  const auto body = any_diary();
  for (int i = 0; i < 300; ++i) {
    input_bytes input(random.below(60));
    for (std::uint8_t& byte : input) byte = static_cast<std::uint8_t>(random.below(i % 2 == 0 ? 256 : 3));
    for (const char c : std::string_view(i % 3 == 0 ? "GH3x" : "GH3h")) input.push_back(c);
    // One that has lost its mark would be run many times.
    if (target_input::parse(input).version == 0) continue;
    const std::string first = events_of(input, body);
    REQUIRE(first.find("error") == std::string::npos);
    REQUIRE(events_of(target_input::parse(input).bytes(), body) == first);
  }
}

TEST_CASE("holds still find the fault when the data changes the length of the execution") {
  const auto body = fuzz::with_data(
      [](deep_faults::data bytes) { needles::windows(20 + static_cast<int>(bytes.size()), false, false); });
  input_bytes found;
  REQUIRE(fuzz_until_failure(body, found, 2000));
  const auto failures = [&](target_input input) {
    int count = 0;
    for (input.data.resize(10); input.data.size() < 40; input.data.push_back(0), input.schedule_seed += 256)
      count += fuzz::reproduce_target({.shrink = false}, input.bytes(), body).outcome.ok() ? 0 : 1;
    return count;
  };
  CHECK(failures(target_input::parse(found)) >= 5);
  CHECK(failures({}) == 0);
}

TEST_CASE("a failing input shrinks in data and schedule, and its token has the data") {
  input_bytes input = text("ROTATE the logs, please");
  REQUIRE(fuzz_until_failure(deep("keyword", false), input, 2000));
  const auto [outcome, shrunk] = fuzz::reproduce_target({}, input, deep("keyword", false));
  expect(outcome, "deadlock", "the data has 6 bytes: \"ROTATE\"");
  CHECK(target_input::parse(shrunk).exact.value().size() <= 4);
  CHECK(to_string(fuzz::reproduce_target({.shrink = false}, shrunk, deep("keyword", false)).outcome.trace) ==
        to_string(outcome.trace));
  expect(replay(outcome.token, deep("keyword", false)), "deadlock", "\"ROTATE\"");
  expect(fuzz::reproduce_target({}, input, deep("keyword", true)).outcome, "sampled");
}

TEST_CASE("long data is shown in part, and has no token") {
  const auto needs = [](std::size_t size) {
    return fuzz::with_data(
        [=](deep_faults::data bytes) { check(bytes.size() < size || bytes[size - 1] != '"'); });
  };
  const result without = fuzz::reproduce_target({}, input_bytes(400, '"'), needs(300)).outcome;
  expect(without, "check-failed", "the data has 300 bytes: \"\\x00");
  CHECK(without.token.empty());
  const result with = fuzz::reproduce_target({}, input_bytes(400, '"'), needs(128)).outcome;
  expect(replay(with.token, needs(128)), "check-failed", "the data has 128 bytes");
}

TEST_CASE("a failure that needs a long hold is spelled out too") {
  const auto body = [] { needles::windows(600, false, false); };
  input_bytes input;
  REQUIRE(fuzz_until_failure(body, input, 2000));
  const auto [outcome, shrunk] = fuzz::reproduce_target({}, input, body);
  expect(outcome, "check-failed");
  CHECK(target_input::parse(shrunk).exact);
}

TEST_CASE("a scenario that takes data can be explored") {
  const auto second_is_odd =
      fuzz::with_data([](deep_faults::data bytes) { check(bytes.size() < 2 || bytes[1] % 2 == 0); });
  const result found = explore({}, second_is_odd);
  expect(found, "check-failed", "the data has ");
  expect(replay(found.token, second_is_odd), "check-failed");
  expect(explore({.strategy = strategy::threads, .runs = 100}, second_is_odd), "check-failed");
  for (const deep_faults::fault& correct : deep_faults::all(true))
    expect(explore({.strategy = strategy::hold, .runs = 20}, correct.body), "sampled");

  const auto nothing = fuzz::with_data([](deep_faults::data) {});
  expect(explore({}, [&] { nothing(), nothing(); }), "misuse", "takes data once");
  CHECK_THROWS_AS(fuzz::with_data({}), std::invalid_argument);
}

TEST_CASE("a fuzzer follows an input of version 2 as a guide, and runs one of version 3 as it is") {
  detail::campaign inputs(detail::plan_for_inputs({}, {}), [] {
    atomic<int> x;
    const jthread other([&] { x.store(1); });
    check(x.load() == 0);
  });
  input_bytes counters(detail::feedback::counter_count);
  const target_input orderly{.exact = input_bytes()};
  CHECK(inputs.test(orderly.bytes(), counters.data()));
  REQUIRE_FALSE(inputs.test(orderly.bytes(2), counters.data()));
  expect(inputs.report(), "check-failed");
}

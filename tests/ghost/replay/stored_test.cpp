// Tokens and fuzz inputs that users have stored must still lead to their violations. The released builds made
// the samples, so they are never made again.
#include <fstream>

#include <ghost/replay/stored_input.hpp>
#include <tests/ghost/replay/released_scenario.hpp>
#include <tests/ghost/replay/stored_scenarios.hpp>
#include <tests/support/outcomes.hpp>

using ghost::detail::input_bytes;
using ghost::detail::recording;
using stored::ending_of;
using support::expect;

namespace {

input_bytes from_hex(const std::string& text) {
  input_bytes bytes;
  for (std::size_t i = 0; i < text.size(); i += 2)
    bytes.push_back(static_cast<std::uint8_t>(std::stoi(text.substr(i, 2), nullptr, 16)));
  return bytes;
}

/// The text is a token, or an input in hexadecimal, with "1:" before one of version 1.
ghost::result open(const std::string& text, const std::string& memory, const std::function<void()>& body) {
  if (text.starts_with("g1:")) return ghost::replay(text, body);
  const ghost::options how{.memory = memory == "sc" ? ghost::memory::sc : ghost::memory::cpp20,
                           .shrink = false};
  const input_bytes input = text.starts_with("1:")
                                ? ghost::detail::convert_input(from_hex(text.substr(2)), how, body)
                                : from_hex(text);
  return ghost::fuzz::reproduce_target(how, input, body).outcome;
}

/// A line has the scenario, the memory model, the ending and the sample.
void open_samples_of_second_release() {
  std::ifstream samples(SAMPLES "explore_0.2.txt");
  int count = 0;
  for (std::string name, memory, ending, text; samples >> name >> memory >> ending >> text; ++count) {
    const std::function<void()>& body = stored::scenarios().at(name);
    const ghost::result found = open(text, memory, body);
    INFO(name, " ", text, "\n", to_string(found));
    CHECK(ending_of(found) == ending);
    CHECK(to_string(found).find("a new search") == std::string::npos);
    if (!found.violation) continue;
    REQUIRE(found.token.starts_with("g2:"));
    const ghost::result again = ghost::replay(found.token, body);
    CHECK(to_string(again.trace) == to_string(found.trace));
    CHECK(to_string(again).find("the token") == std::string::npos);
  }
  CHECK(count == 150);
}

/// A token of this release, as if the one before had made it.
std::string aged(const std::string& token) {
  recording recorded = recording::from_token(token);
  --recorded.rules;
  return recorded.token();
}

}  // namespace

TEST_CASE("the tokens and fuzz inputs of ghost 0.2.0 reach their violations") {
  open_samples_of_second_release();
}

TEST_CASE("they still do when there are scheduling points that they do not know") {
  stored::has_extra_steps = true;
  open_samples_of_second_release();
  stored::has_extra_steps = false;
}

TEST_CASE("the tokens and fuzz inputs of ghost 0.1.0 reach the values that were read then") {
  std::ifstream samples(SAMPLES "explore_0.1.txt");
  unsigned seed = 0, count = 0;
  for (std::string memory, text, steps, expected; samples >> seed >> memory >> text >> steps >> expected;
       ++count) {
    const auto body = [&] {
      if (released::scenario().run(seed) == expected) throw std::runtime_error("the same values");
    };
    INFO(text);
    expect(open(text.starts_with("g1:") ? text : "1:" + text, memory, body), "exception", "the same values");
  }
  CHECK(count == 240);
}

TEST_CASE("a token that no longer fits says so, and names the violations that it passed over") {
  ghost::result found;
  for (std::uint64_t seed = 1; ending_of(found) != "early"; ++seed)
    found = ghost::explore({.seed = seed}, stored::two_faults);
  const std::string token = aged(found.token);
  CHECK(ghost::replay(token, stored::two_faults).caveats.empty());
  stored::has_extra_steps = true;
  const ghost::result followed = ghost::replay(token, stored::two_faults);
  stored::has_extra_steps = false;
  CHECK(ending_of(followed) == ending_of(found));
  expect(followed, "check-failed", "its steps no longer fit");
  expect(followed, "check-failed", "less close is check-failed at ");
}

TEST_CASE("a token does not pass for a violation of another kind, or for none") {
  const std::string token = ghost::explore(support::dpor, stored::lost_update).token;
  expect(ghost::replay(aged(token), stored::endless_spin), "gave_up", "may have changed or been mended");
  expect(ghost::replay(aged(token), [] {}), "gave_up", "may have changed or been mended");
  expect(ghost::replay(token, [] { throw 1; }), "exception", "made for a violation of the kind check-failed");
}

TEST_CASE("where nothing near a token fails, what a new search finds is marked as such") {
  const std::string token =
      aged(ghost::explore({}, [] { ghost::check(ghost::atomic<int>().load() == 1); }).token);
  expect(ghost::replay(token,
                       [] {
    ghost::check(ghost::atomic<unsigned>(ghost::choose(5)).exchange(0) + ghost::atomic<unsigned>().load() !=
                 3);
  }),
         "check-failed", "may not be the token's");
}

TEST_CASE("a token holds every setting, and one of a later release is refused") {
  recording made{{.how = {.memory = ghost::memory::cpp20, .stale_reads = 0, .name = "n", .patience = 0.25},
                  .injected = ghost::detail::fault{ghost::mutation::split_rmw, 1, 2, 3},
                  .native = {.leaks = true, .racy = {4, UINT32_MAX}}}};
  const recording read = recording::from_token(made.token());
  CHECK((read.what.how.memory == ghost::memory::cpp20 && read.what.how.stale_reads == 0));
  CHECK(read.what.how.patience == 0.25);
  CHECK(read.what.how.max_steps == made.what.how.max_steps);
  CHECK((read.what.injected == made.what.injected && read.what.native == made.what.native));
  ++made.rules;
  CHECK_THROWS_WITH(recording::from_token(made.token()),
                    "bad replay token: a later version of ghost made it");
}

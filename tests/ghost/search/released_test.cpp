// Tokens and fuzz inputs that users have stored must keep their meaning.
#include <fstream>

#include <ghost/fuzz/reproduce.hpp>
#include <tests/ghost/search/released_scenario.hpp>
#include <tests/support/outcomes.hpp>

TEST_CASE("the tokens and fuzz inputs of ghost 0.1.0 give the executions that they gave then") {
  std::ifstream samples(RELEASED_SAMPLES);
  unsigned seed = 0, count = 0;
  std::size_t steps = 0;
  for (std::string memory, text, expected, seen; samples >> seed >> memory >> text >> steps >> expected;) {
    INFO(text);
    const auto body = [&] { seen = released::scenario().run(seed); };
    ghost::result r;
    if (text.starts_with("g1:")) {
      r = ghost::replay(text, body, true);
      CHECK(r.token == text);
    } else {
      std::vector<std::uint8_t> input;
      for (std::size_t i = 0; i < text.size(); i += 2)
        input.push_back(static_cast<std::uint8_t>(std::stoi(text.substr(i, 2), nullptr, 16)));
      const ghost::options how{.memory = memory == "sc" ? ghost::memory::sc : ghost::memory::cpp20,
                               .trace = true};
      r = ghost::fuzz::reproduce(how, input, body).outcome;
    }
    support::expect(r, "sampled");
    CHECK(r.trace.steps.size() == steps);
    CHECK(seen == expected);
    ++count;
  }
  CHECK(count == 240);
}

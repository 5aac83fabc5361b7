// The scenario of RDCSS.
#include <clients/rdcss/rdcss.hpp>
#include <ghost/explore.hpp>

namespace ghost::clients::scenarios {
namespace {

void race_to_complete(bool large) {
  rdcss words;
  const invariant inv{words.contents()};
  const descriptor first{0, 0, 1}, second{1, 0, 2};
  history<int_pair> calls;
  const auto swap = [&](const descriptor& d) {
    calls.call("swap", [&] { return words.swap(d); }, [&d](int_pair& p) {
      return std::exchange(p.second, p == int_pair{d.control, d.from} ? d.to : p.second);
    });
  };
  const auto get = [&] {
    calls.call("get", [&] { return words.get(); }, [](int_pair& p) { return p.second; });
  };
  const jthread other([&] {
    calls.call("set_control", [&] { words.set_control(1); }, [](int_pair& p) { p.first = 1; });
    large ? swap(second) : get();
  });
  const jthread reader = large ? jthread(get) : jthread();
  swap(first);
}

const scenario rdcss_scenario{"rdcss",
                              "a swap takes effect in a step of whichever thread is going to complete it",
                              {.strategy = strategy::dpor},
                              [] { race_to_complete(false); }};
const scenario large_rdcss_scenario{
    "rdcss/large", "two swaps and a reader help each other", {}, [] { race_to_complete(true); }};

}  // namespace
}  // namespace ghost::clients::scenarios

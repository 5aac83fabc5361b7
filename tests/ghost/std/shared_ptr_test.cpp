#include <ghost/shim/shared_ptr.hpp>
// The hooks come first.
#include <memory>
#include <set>

#include <tests/support/outcomes.hpp>

using namespace support;

TEST_CASE("whichever owner is last may destroy the object") {
  struct shared {
    ghost::cell<int> a, b;
    std::set<ghost::thread::id>* destroyers;
    ~shared() { destroyers->insert(ghost::this_thread::get_id()); }
  };
  std::set<ghost::thread::id> destroyers;
  const auto scenario = [&] {
    auto owner = std::make_shared<shared>();
    owner->destroyers = &destroyers;
    const ghost::jthread first([owner] { owner->a.write(1); });
    const ghost::jthread second([last = std::move(owner)] { last->b.write(1); });
  };
  expect(ghost::explore(dpor, scenario), "exhausted");
  CHECK(destroyers.size() == 2);
  passes_everywhere(scenario);
}

TEST_CASE("letting go orders nothing for an owner that is not the last") {
  fails_everywhere("data-race", "", [] {
    const auto owner = std::make_shared<ghost::cell<int>>();
    const ghost::jthread other([owner] { owner->write(1); });
    owner->write(2);
  });
}

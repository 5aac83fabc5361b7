// Claims on ordinary memory, in a native build.
#include <array>
#include <atomic>
#include <cstring>
#include <memory>
#include <mutex>
#include <shared_mutex>
#include <thread>
#include <vector>

#include <doctest/doctest.h>

#include <ghost/explore.hpp>

namespace ordinary {

using ghost::violation_kind;

struct account {
  std::mutex lock;
  int credit = 0, debit = 0;

  void book(int amount) {
    const std::lock_guard guard(lock);
    credit += amount;
    debit += amount;
  }
};

void two_bookings() {
  account a;
  const ghost::lock_invariant balanced{
      a.lock, [&] { ghost::pure_equal(ghost::points_to(a.debit), ghost::points_to(a.credit), "the debit"); }};
  std::thread other([&] { a.book(1); });
  a.book(2);
  other.join();
}

void passes(const std::function<void()>& body) {
  for (const bool audit : {false, true}) {
    const ghost::result outcome = ghost::explore({.strategy = ghost::strategy::dpor, .audit = audit}, body);
    CHECK(outcome == ghost::verdict::exhausted);
    for (const std::string& caveat : outcome.caveats) CHECK_MESSAGE(caveat.starts_with("clang"), caveat);
  }
}

/// Returns the report.
std::string fails(violation_kind kind, const std::function<void()>& body) {
  const ghost::result outcome = ghost::explore({.strategy = ghost::strategy::dpor}, body);
  INFO(outcome);
  REQUIRE(outcome.violation);
  CHECK(to_string(outcome.violation->kind) == to_string(kind));
  CHECK(ghost::replay(outcome.token, body) == ghost::verdict::violation);
  return to_string(*outcome.violation);
}

bool has(const std::string& report, const std::string& text) {
  if (report.find(text) == std::string::npos) MESSAGE(report);
  return report.find(text) != std::string::npos;
}

TEST_CASE("a std::mutex protects plain ints, and a report names the field and the line") {
  passes(two_bookings);
  const unsigned line = __LINE__ + 4;
  const std::string unlocked = fails(violation_kind::no_permission, [] {
    account a;
    const ghost::lock_invariant inv{a.lock, [&] { ghost::points_to(a.debit); }};
    a.debit = 1;
  });
  CHECK(has(unlocked, "writing a.debit needs"));
  CHECK(has(unlocked, "claims_test.cpp:" + std::to_string(line)));
  fails(violation_kind::false_assertion, [] {
    account a;
    const ghost::lock_invariant inv{a.lock, [&] { ghost::points_to_value(a.debit, 0); }};
    a.book(1);
  });
}

TEST_CASE("a std::shared_mutex lets readers read, and not write") {
  const auto shared = [](bool writes) {
    return [=] {
      std::shared_mutex lock;
      int value = 0;
      const ghost::lock_invariant inv{lock, [&] { ghost::points_to(value); }};
      const std::shared_lock guard(lock);
      if (value == 0 && writes) value = 1;
    };
  };
  passes(shared(false));
  fails(violation_kind::no_permission, shared(true));
}

TEST_CASE("an invariant over a std::atomic hands over an array") {
  const auto publish = [](bool too_soon) {
    return [=] {
      std::atomic<bool> ready = false;
      std::array<double, 2> data{};
      const ghost::invariant inv{"ready", [&] {
        if (ghost::points_to(ready)) ghost::pure(ghost::points_to(data)[1] == 2, "it is filled");
      }};
      std::thread reader([&] {
        while (!ready.load()) {
        }
      });
      if (too_soon) ready.store(true);
      data[1] = 2;
      ready.store(true);
      reader.join();
    };
  };
  passes(publish(false));
  fails(violation_kind::false_assertion, publish(true));
}

TEST_CASE("attached code sees plain stores, copies and memset, each once") {
  passes([] {
    struct triple {
      long a, b, c;
    } to{1, 2, 3}, from{4, 5, 6};
    std::vector<long> log;
    log.reserve(16);
    const ghost::on_write w{to.b, [&](long before, long after) { log.insert(log.end(), {before, after}); }};
    const ghost::on_read r{from.b, [&](long seen) { log.push_back(-seen); }};
    to.b = 7;
    to = from;
    std::memset(&to, 0, sizeof to);
    GHOST_STEP(void(to.b = 9), [&] { log.push_back(100); });
    ghost::check(log == std::vector<long>{2, 7, -5, 7, 5, 5, 0, 0, 9, 100}, ghost::ra::to_string(log));
  });
}

TEST_CASE("the end of a block or of a frame is a destruction") {
  const auto lend_a_local = [](ghost::parcel* to) {
    int local = 0;
    ghost::parcel mine{[&] { ghost::points_to(local); }};
    if (to) *to = std::move(mine);
  };
  passes([&] { lend_a_local(nullptr), lend_a_local(nullptr); });
  CHECK(has(fails(violation_kind::no_permission,
                  [&] {
    ghost::parcel outer;
    lend_a_local(&outer);
  }),
            "destroying local"));
  CHECK(has(fails(violation_kind::no_permission,
                  [] {
    auto a = std::make_unique<account>();
    const ghost::invariant inv{"debit", [&] { ghost::points_to(a->debit); }};
    a.reset();
  }),
            "].debit needs"));
  fails(violation_kind::use_after_free, [] {
    auto a = std::make_unique<account>();
    const int& debit = a->debit;
    a.reset();
    ghost::freeze(debit);
  });
}

TEST_CASE("frozen memory may be read by all and written by none, and claims may not overlap") {
  const auto frozen = [](bool writes) {
    return [=] {
      int table[2]{1, 2};
      ghost::freeze(table);
      std::thread([&] { ghost::check(table[1] == 2); }).join();
      if (writes) table[0] = 3;
    };
  };
  passes(frozen(false));
  fails(violation_kind::no_permission, frozen(true));
  CHECK(has(fails(violation_kind::misuse,
                  [] {
    const std::pair<int, int> both;
    const ghost::invariant inv{"twice", [&] { ghost::points_to(both.second), ghost::points_to(both); }};
  }),
            "overlap"));
}

TEST_CASE("a prophecy may be resolved by a plain read") {
  passes([] {
    account a;
    const ghost::prophecy<int> seen;
    const ghost::on_read r{a.debit, [&](int value) { seen.resolve(value); }};
    std::thread other([&] { a.book(1); });
    a.lock.lock();
    const auto foretold = seen.next();
    ghost::check(foretold == +a.debit);
    a.lock.unlock();
    other.join();
  });
}

}  // namespace ordinary

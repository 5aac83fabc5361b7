// Writes to claimed memory for which the compiler calls no hook.
#include <array>
#include <cstdio>
#include <map>
#include <memory>
#include <thread>
#include <vector>

#include <sys/mman.h>

#include <tests/clients/native/support.hpp>

namespace ordinary {

struct point {
  int x = 0, y = 0;
};
[[gnu::noinline]] point diagonal(int at) { return {at, at}; }
[[gnu::noinline]] void print(std::array<char, 8>& to, int number) {
  std::snprintf(to.data(), to.size(), "%d", number);
}

TEST_CASE("snprintf runs attached code once") {
  CHECK(ghost::explore({.runs = 1}, [] {
    std::array<char, 8> text{'0'};
    int writes = 0;
    const ghost::on_write counter{text[0], [&] { ++writes; }};
    print(text, 1);
    ghost::view_shift([&] { ghost::pure_equal(writes, 1); });
  }).ok());
}

TEST_CASE("the result of a call, snprintf and a long double are held to an invariant") {
  const auto write = [](int returned, int printed, int wide) {
    return [=] {
      point p;
      std::array<char, 8> text{'0'};
      long double real = 0;
      const ghost::invariant inv{"small", [&] {
        ghost::pure(ghost::points_to(p.y) < 5 && ghost::points_to(text)[0] < '5' &&
                    ghost::points_to(real) < 5);
      }};
      p = diagonal(returned);
      print(text, printed);
      real = wide;
    };
  };
  passes(write(1, 1, 1), "a write to");
  CHECK(has(fails(violation_kind::false_assertion, write(7, 1, 1)), "p.y"));
  CHECK(has(fails(violation_kind::false_assertion, write(1, 7, 1)), "unseen write to text"));
  fails(violation_kind::false_assertion, write(1, 1, 7));
}

TEST_CASE("an unseen write needs a permission, runs attached code, and is named in a caveat") {
  const auto write = [](bool unpacks) {
    return [=] {
      std::array<char, 8> text{};
      int sum = 0;
      ghost::parcel first{[&] { ghost::points_to(text[0]); }};
      const ghost::on_write w{text[0], [&](char before, char after) { sum += after - before; }};
      std::thread([&] {
        if (unpacks) first.unpack();
        print(text, 1);
      }).join();
      ghost::check(sum == '1');
    };
  };
  passes(write(true), "a write to");
  CHECK(ghost::explore({.runs = 2}, write(true)).caveats.size() == 1);
  CHECK(has(fails(violation_kind::no_permission, write(false)), "had no hook"));
}

TEST_CASE("containers may be claimed whole, though they are written in pieces and by the library") {
  const auto fill = [](bool fails_after) {
    return [=] {
      std::map<int, int> map;
      std::vector<int> vector{1};
      const ghost::invariant inv{"both", [&] { ghost::points_to(map), ghost::points_to(vector); }};
      for (const int key : {1, 2, 3}) vector.push_back(map[key]);
      ghost::check(!fails_after);
    };
  };
  passes(fill(false), "a write to");
  fails(violation_kind::check_failed, fill(true));
}

TEST_CASE("memory that is gone is not compared, and too much of it is a caveat") {
  passes([] {
    void* page = mmap(nullptr, 4096, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    ghost::freeze(*static_cast<int*>(page));
    munmap(page, 4096);
    ghost::view_shift([] {});
  });
  const ghost::result outcome = ghost::explore({.runs = 1}, [] {
    struct large {
      std::array<char, 40'000> bytes;
    };
    ghost::freeze(*std::make_unique<large>());
  });
  REQUIRE(outcome.caveats.size() == 1);
  CHECK(has(outcome.caveats[0], "so much"));
}

}  // namespace ordinary

// The race detector against a full history of every byte, on random executions.
#include <array>
#include <vector>

#include <doctest/doctest.h>
#include <sys/mman.h>

#include <ghost/native/memory/race_detector.hpp>
#include <ghost/runtime/random.hpp>

using namespace ghost::detail;
using namespace ghost::detail::native;

char* native::map_memory(std::uintptr_t /*wanted_at*/, std::size_t size, bool /*shared*/) {
  void* memory =
      mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  REQUIRE(memory != MAP_FAILED);
  return static_cast<char*>(memory);
}

namespace {

constexpr unsigned thread_count = 5;
constexpr std::size_t byte_count = 96;
/// The bytes lie on both sides of the end of a page.
constexpr std::uintptr_t first_address = 7 * cell_table::page_size - byte_count / 2;

/// For each byte, each thread's last read and last write.
class full_history {
 public:
  bool races(const thread_clocks& by, std::size_t first, std::size_t size, bool writes) const {
    for (const auto& threads : std::span(bytes_).subspan(first, size)) {
      for (unsigned t = 0; t < thread_count; ++t) {
        if (!by.knows(t, threads[t].write) || (writes && !by.knows(t, threads[t].read))) return true;
      }
    }
    return false;
  }
  void record(const thread_clocks& by, std::size_t first, std::size_t size, bool writes) {
    for (auto& threads : std::span(bytes_).subspan(first, size))
      (writes ? threads[by.index].write : threads[by.index].read) = by.latest() + 1;
  }
  void forget(std::size_t first, std::size_t size) { std::fill_n(bytes_.begin() + first, size, per_byte{}); }

 private:
  struct last {
    epoch read = 0, write = 0;
  };
  using per_byte = std::array<last, thread_count>;
  std::array<per_byte, byte_count> bytes_{};
};

bool has_conflict(race_detector& detector, const thread_clocks& by, std::uintptr_t address, std::size_t size,
                  bool writes) {
  bool found = false;
  detector.shadow.for_each_cell(address, size, [&](const cell& at, std::uintptr_t, stamp bytes) {
    detector.for_each_conflict(at, bytes, writes, by, [&](const mark&, stamp, bool) { found = true; });
  });
  return found;
}

/// Takes the same shortcuts as the hooks. Returns false at the first word that has a conflict.
bool try_access(race_detector& detector, const thread_clocks& by, std::uintptr_t address, std::size_t size,
                bool writes, void* site) {
  bool recorded = true;
  detector.shadow.for_each_cell(address, size, [&](cell& at, std::uintptr_t, stamp bytes) {
    detector.enter_segment(by);
    if (!recorded || (writes ? is_known<true> : is_known<false>)(at, bytes, detector.plain_mark())) return;
    const stamp mine = (site != nullptr ? detector.mark_at(site) : detector.plain_mark()) | bytes;
    recorded = detector.record_simply(at, mine, writes) || detector.record_unless_conflict(at, mine, writes);
  });
  return recorded;
}

struct tally {
  unsigned races = 0, ordered = 0;
};

/// An access that races is left out, so that the execution can go on.
void run_execution(race_detector& detector, random_numbers& random, unsigned length, bool with_sites,
                   tally& seen) {
  detector.clear();
  full_history history;
  std::array<thread_clocks, thread_count> threads;
  for (unsigned t = 0; t < thread_count; ++t) threads[t].start(t, {});
  std::array<vector_clock, 2> locks;
  thread_clocks* self = threads.data();
  for (unsigned done = 0; done < length; ++done) {
    const unsigned what = random.below(16);
    if (what < 5) {
      if (what == 0) self = &threads[random.below(thread_count)];
      self->tick();
      vector_clock& lock = locks[random.below(2)];
      what % 2 == 0 ? self->learn(lock) : lock.join(self->now());
      continue;
    }
    const std::size_t size = random.below(4) == 0 ? 1 + random.below(24) : std::size_t{1} << random.below(4);
    std::size_t first = random.below(static_cast<unsigned>(byte_count - size + 1));
    if (random.below(4) != 0) first -= first % size;
    const std::uintptr_t address = first_address + first;
    const bool writes = what < 9, races = history.races(*self, first, size, writes);
    REQUIRE(has_conflict(detector, *self, address, size, writes) == races);
    ++(races ? seen.races : seen.ordered);
    auto* const site = pointer_to(with_sites ? 8 * (1 + random.below(3)) : 0);
    if (races) {
      if (address % word_size + size <= word_size)
        REQUIRE(!try_access(detector, *self, address, size, writes, site));
    } else if (what == 5) {
      detector.enter_segment(*self);
      detector.shadow.for_each_cell(
          address, size, [&](cell& at, std::uintptr_t, stamp bytes) { detector.forget(at, bytes); });
      history.forget(first, size);
    } else {
      REQUIRE(try_access(detector, *self, address, size, writes, site));
      history.record(*self, first, size, writes);
    }
  }
}

auto make_detector() {
  auto detector = race_detector::make();
  detector->shadow.add_page(first_address, 0);
  detector->shadow.add_page(first_address + byte_count, 0);
  return detector;
}

}  // namespace

TEST_CASE("it finds exactly the races that a full history shows") {
  const auto detector = make_detector();
  random_numbers random(1);
  tally seen;
  for (int round = 0; round < 1000; ++round) run_execution(*detector, random, 100, round % 2 == 0, seen);
  // These are long enough for several collections.
  for (const bool with_sites : {false, true}) run_execution(*detector, random, 300'000, with_sites, seen);
  CHECK(seen.races > 50'000);
  CHECK(seen.ordered > 50'000);
}

TEST_CASE("an access is remembered after more segments than stamps can number") {
  const auto detector = make_detector();
  std::array<thread_clocks, 2> threads;
  for (unsigned t = 0; t < 2; ++t) threads[t].start(t, {});
  REQUIRE(try_access(*detector, threads[0], first_address, 1, true, nullptr));
  for (unsigned step = 0; step < 17'000'000; ++step) {
    threads[1].tick();
    detector->enter_segment(threads[1]);
  }
  CHECK(has_conflict(*detector, threads[1], first_address, 1, false));
  CHECK(!has_conflict(*detector, threads[1], first_address + 1, 1, true));
  CHECK(!detector->shadow.overflowed);
}

TEST_CASE("no execution meets a stamp of an earlier one, when the numbers start again") {
  const auto detector = make_detector();
  std::array<thread_clocks, 2> threads;
  for (unsigned t = 0; t < 2; ++t) threads[t].start(t, {});
  REQUIRE(try_access(*detector, threads[0], first_address, 1, true, nullptr));
  bool met = false;
  for (unsigned execution = 0; execution < 17'000'000; ++execution) {
    detector->clear();
    detector->enter_segment(threads[0]);
    met = met || has_conflict(*detector, threads[1], first_address, 1, true);
  }
  CHECK(!met);
}

TEST_CASE("a word that is read now in part and now whole keeps one stamp for each part") {
  const auto detector = make_detector();
  thread_clocks reader;
  reader.start(0, {});
  for (unsigned round = 0; round < 100; ++round) {
    for (const std::size_t size : {word_size, word_size / 2}) {
      reader.tick();
      REQUIRE(try_access(*detector, reader, first_address, size, false, nullptr));
    }
  }
  const shadow_memory& shadow = detector->shadow;
  CHECK(shadow.stamps_in(shadow.at(shadow.page_of(first_address), first_address).read).size() == 2);
}

// Races, lifetimes and the memory model, on ordinary memory.
#include <array>
#include <atomic>
#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include <tests/ghost/native/cases.hpp>

using cases::both;
using cases::twice;
using enum std::memory_order;

extern "C" void __tsan_acquire(void* channel);
extern "C" void __tsan_release(void* channel);
extern "C" void AnnotateHappensBefore(const char* file, int line, void* channel);
extern "C" void AnnotateHappensAfter(const char* file, int line, void* channel);
extern "C" void AnnotateBenignRaceSized(const char* file, int line, void* at, std::size_t size,
                                        const char* why);

namespace {

struct account {
  int number;
  std::array<long, 3> balances;
};

account savings;
int payload, tally;
std::atomic<int> flag, other_flag;
std::array<char, 32> text{"some text"};
volatile std::size_t sixteen = 16;

[[gnu::noinline]] void pay_in() { ++savings.balances[2]; }

void pass_message(std::memory_order store, std::memory_order load) {
  both([=] { payload = 1, flag.store(1, store); }, [=] { assert(flag.load(load) == 0 || payload == 1); });
}

void buffer_stores(std::memory_order order) {
  int first = 0, second = 0;
  both([&] { flag.store(1, order), first = other_flag.load(order); },
       [&] { other_flag.store(1, order), second = flag.load(order); });
  assert(first + second > 0);
}

[[gnu::noinline]] void count_plainly() { tally = tally + 1; }

}  // namespace

CASE(race_names_the_global, "data-race", "", "race on savings.balances\\[2\\].*pay_in.*the earlier.*pay_in") {
  twice(pay_in);
}

CASE(earlier_access_is_in_the_table, "data-race", "",
     "store flag.{1,60}  race +write payload +memory_cases.cpp:[0-9]+.*\\.\\.\\..*read payload") {
  both([] { flag = 1, payload = 1; }, [] {
    if (flag == 0) return;
    for (int i = 0; i < 100; ++i) other_flag = i;
    tally = payload;
  });
}

CASE(race_names_the_local, "data-race", "", "race on mine.number") {
  account mine{};
  twice([&] { mine.number = flag; });
}

CASE(race_names_the_block, "data-race", "",
     "race on block1\\[memory_cases.cpp:[0-9]+\\]\\+8.*32 bytes was allocated by main") {
  const auto shared = std::make_unique<account>();
  twice([&] { shared->balances[0] = flag; });
}

CASE(race_shows_the_users_line, "data-race", "", "--> [^ ]*memory_cases.cpp") {
  std::vector<int> items;
  items.reserve(4);
  twice([&] { items.push_back(1); });
}

CASE(sizes_overlap, "data-race") {
  static union {
    std::uint64_t whole;
    std::array<char, 8> bytes;
  } word;
  both([] { word.whole = 1; }, [] { payload = word.bytes[5]; });
}

CASE(neighbours_do_not_race, "exhausted") {
  both([] { text[0] = 'a', std::memset(&text[3], 0, sixteen); }, [] { text[1] = 'b', text[19] = text[2]; });
}

CASE(race_in_memset, "data-race") {
  both([] { std::memset(&text[3], 0, sixteen); }, [] { payload = text[18]; });
}

CASE(race_in_memcpy, "data-race") {
  both([] { std::memcpy(&savings, text.data(), sixteen); }, [] { text[15] = 'a'; });
}

CASE(race_in_strlen, "data-race") {
  both([] { payload = static_cast<int>(std::strlen(text.data())); }, [] { text[9] = '\0'; });
}

CASE(strlen_stops_at_the_end, "exhausted") {
  both([] { payload = static_cast<int>(std::strlen(text.data())); }, [] { text[10] = 'a'; });
}

CASE(release_and_acquire, "exhausted", "--memory cpp20") { pass_message(release, acquire); }
CASE(relaxed_flag, "data-race", "", "acquire on the read at [^ ]*memory_cases.cpp") {
  pass_message(release, relaxed);
}
CASE(stores_are_not_buffered_under_sc, "exhausted", "--memory sc") { buffer_stores(relaxed); }
CASE(stores_are_buffered, "check-failed", "--memory cpp20", "stale") { buffer_stores(relaxed); }
CASE(seq_cst_is_enough, "exhausted", "--memory cpp20") { buffer_stores(seq_cst); }

CASE(write_after_release_races, "data-race") {
  both([] { flag = 1, payload = 1; }, [] { tally = flag == 1 ? payload : 0; });
}

CASE(fences_order, "exhausted", "--memory cpp20") {
  both([] { payload = 1, std::atomic_thread_fence(release), flag.store(1, relaxed); }, [] {
    if (flag.load(relaxed) == 1) std::atomic_thread_fence(acquire), tally = payload;
  });
}

CASE(plain_and_atomic_in_turn, "exhausted", "--memory cpp20") {
  for (int round = 1; round <= 2; ++round) {
    payload = 10 * round;
    twice([] { std::atomic_ref(payload).fetch_add(1, relaxed); });
    assert(payload == 10 * round + 2);
  }
}

CASE(plain_read_races_with_atomic, "data-race") {
  both([] { std::atomic_ref(payload).store(1); }, [] { tally = payload; });
}

CASE(plain_write_races_with_atomic, "data-race") {
  both([] { tally = std::atomic_ref(payload).load(); }, [] { payload = 1; });
}

CASE(atomics_of_two_sizes, "exhausted", "--memory cpp20", "caveat: atomics of different sizes") {
  static std::uint64_t word;
  both([] {
    payload = 1, __atomic_store_n(reinterpret_cast<std::uint32_t*>(&word) + 1, 1, __ATOMIC_RELEASE);
  }, [] { assert(__atomic_load_n(&word, __ATOMIC_ACQUIRE) == 0 || payload == 1); });
}

template <std::size_t Words>
static void count_widely(bool with_cas) {
  using wide = std::array<long, Words>;
  static std::atomic<wide> pair;
  twice([=] {
    wide seen = pair.load(), next{};
    do {
      next.fill(seen[0] + 1);
    } while (with_cas ? !pair.compare_exchange_strong(seen, next) : (pair.store(next), false));
  });
  assert(pair.load().back() == 2);
}

CASE(wide_atomics, "exhausted", "--memory cpp20") { count_widely<2>(true), count_widely<3>(true); }
CASE(wide_lost_update, "check-failed") { count_widely<3>(false); }

CASE(use_after_free, "use-after-free", "",
     "is used after it was freed.*was freed by main.*was allocated by main") {
  int* volatile block = new int(1);
  both([&] { tally = flag == 1 ? *block : 0; }, [&] { delete block, flag = 1; });
}

CASE(use_after_free_in_set_up, "use-after-free") {
  int* volatile block = new int(1);
  delete block;
  tally = *block;
}

CASE(free_races_with_use, "use-after-free") {
  int* volatile block = new int(1);
  both([&] { tally = *block, flag.store(1, relaxed); }, [&] {
    if (flag.load(relaxed) == 1) delete block;
  });
}

CASE(second_free, "use-after-free", "", "freed twice") {
  void* volatile block = std::malloc(8);
  twice([&] {
    if (flag == 0) flag = 1, std::free(block);
  });
}

CASE(mutex_is_freed_under_a_waiter, "use-after-free") {
  auto* guard = new std::mutex;
  both([=] { guard->lock(), guard->unlock(); }, [=] { delete guard; });
}

CASE(shared_ptr_counts, "exhausted", "--memory cpp20") {
  auto shared = std::make_shared<std::string>(40, 'a');
  std::thread other([shared, weak = std::weak_ptr(shared)] { assert(weak.lock()->size() == 40); });
  shared.reset();
  other.join();
}

CASE(address_is_reused, "check-failed", "", "compare_exchange") {
  static std::atomic<int*> top;
  top = new int(1);
  both([] {
    delete top.exchange(nullptr);
    flag = 1;
    top = new int(2);
  }, [] {
    int* seen = top;
    const bool is_first = flag == 0 && seen != nullptr;
    if (flag == 1 && is_first) assert(!top.compare_exchange_strong(seen, nullptr));
  });
}

CASE(leak, "leak", "--leaks", "--> [^ ]*memory_cases.cpp") {
  static std::atomic<int*> cache;
  twice([] {
    if (cache == nullptr) cache = new int(1);
  });
}

CASE(leaks_are_not_sought, "exhausted") { leak(); }

CASE(reachable_is_no_leak, "exhausted", "--leaks") {
  static std::atomic<std::vector<std::string>*> cache;
  twice([] {
    auto* made = new std::vector<std::string>(2, std::string(40, 'a'));
    if (std::vector<std::string>* none = nullptr; !cache.compare_exchange_strong(none, made)) delete made;
  });
}

CASE(tolerated_race, "exhausted", "--races ignore", "caveat: a race between") { twice(count_plainly); }

CASE(tolerated_race_has_consequences, "check-failed", "--races ignore", "read tally → 0") {
  twice(count_plainly);
  assert(tally == 2);
}

CASE(tolerated_store_is_tried_after_an_atomic, "check-failed", "--strategy dpor --races ignore") {
  alignas(8) static std::array<int, 2> pair;
  both([] { pair[1] = 1; }, [] { tally = std::atomic_ref(pair[1]).fetch_add(10); });
  assert(tally == 1);
}

CASE(tolerated_load_is_tried_before_an_atomic, "check-failed", "--strategy dpor --races ignore") {
  alignas(8) static std::array<int, 2> pair;
  both([] { tally = pair[1]; }, [] { ++std::atomic_ref(pair[1]); });
  assert(tally == 1);
}

CASE(tolerated_flag_is_polled, "exhausted", "--races ignore") {
  static volatile bool ready;
  both([] {
    payload = 1;
    ready = true;
  }, [] {
    while (!ready) {
    }
    assert(payload == 1);
  });
}

CASE(plain_flag_is_a_race, "data-race") { tolerated_flag_is_polled(); }

CASE(annotations_order, "exhausted") {
  both([] { payload = 1, __tsan_release(&flag), flag.store(1, relaxed); }, [] {
    if (flag.load(relaxed) == 1) __tsan_acquire(&flag), tally = payload;
  });
}

CASE(annotation_acquires_from_an_atomic, "exhausted") {
  both([] { payload = 1, flag.store(1, release); }, [] {
    if (flag.load(relaxed) == 1) __tsan_acquire(&flag), tally = payload;
  });
}

CASE(atomic_acquires_from_an_annotation, "exhausted") {
  both([] { payload = 1, __tsan_release(&flag), flag.store(1, relaxed); }, [] {
    if (flag.load(acquire) == 1) tally = payload;
  });
}

CASE(annotation_on_another_atomic, "data-race") {
  both([] { payload = 1, flag.store(1, release); }, [] {
    if (flag.load(relaxed) == 1) __tsan_acquire(&other_flag), tally = payload;
  });
}

static void pass_by_annotation(bool fenced) {
  both([] { payload = 1, AnnotateHappensBefore("", 0, &flag), flag.store(1, relaxed); }, [=] {
    if (flag.load(relaxed) == 0) return;
    AnnotateHappensAfter("", 0, &flag);
    if (fenced) std::atomic_thread_fence(std::memory_order_acquire);
    tally = payload;
  });
}
CASE(annotation_orders_by_itself, "exhausted") { pass_by_annotation(false); }
CASE(annotation_stands_in_for_a_fence, "data-race") { pass_by_annotation(true); }

CASE(annotated_benign_race, "exhausted") {
  AnnotateBenignRaceSized(__FILE__, __LINE__, &tally, sizeof tally, "a statistic");
  twice(count_plainly);
}

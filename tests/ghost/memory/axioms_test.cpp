// The explorer's memory model against the axioms of C++20, which are checked here on every candidate graph.
#include <array>
#include <cstdlib>
#include <set>
#include <vector>

#include <ghost/runtime/random.hpp>
#include <tests/support/outcomes.hpp>

namespace {

using enum std::memory_order;

struct event {
  unsigned thread, at;
  bool reads, writes;  ///< neither: a fence
  std::memory_order order;

  bool fence() const { return !reads && !writes; }
};

/// For each event, and then for each of the two locations at the end: the store read, from 1, or 0.
using sources = std::array<int, 10>;

struct relation {
  std::array<unsigned, 8> rows{};

  template <class Holds>
  static relation where(std::size_t size, Holds holds) {
    relation r;
    for (unsigned a = 0; a < size; ++a) {
      for (unsigned b = 0; b < size; ++b) r.rows[a] |= holds(a, b) ? 1U << b : 0;
    }
    return r;
  }
  relation operator|(relation other) const {
    for (unsigned a = 0; a < 8; ++a) other.rows[a] |= rows[a];
    return other;
  }
  /// Composition.
  relation operator*(const relation& next) const {
    relation r;
    for (unsigned a = 0; a < 8; ++a) {
      for (unsigned rest = rows[a]; rest != 0; rest &= rest - 1) r.rows[a] |= next.rows[__builtin_ctz(rest)];
    }
    return r;
  }
  relation closure() const {
    relation r = *this;
    for (int doubling = 0; doubling < 3; ++doubling) r = r | r * r;
    return r;
  }
  bool irreflexive() const {
    for (unsigned a = 0; a < 8; ++a) {
      if ((rows[a] >> a & 1U) != 0) return false;
    }
    return true;
  }
};

/// `rank` is each write's place in modification order, from 1.
bool consistent(const std::vector<event>& e, const sources& from, const std::array<int, 8>& rank) {
  const auto pairs = [&](auto holds) { return relation::where(e.size(), holds); };
  const auto only = [&](auto is) {
    return pairs([&](unsigned a, unsigned b) { return a == b && is(e[a]); });
  };
  const relation sb = pairs([&](unsigned a, unsigned b) { return a < b && e[a].thread == e[b].thread; });
  const relation rf = pairs([&](unsigned a, unsigned b) { return from[b] == static_cast<int>(a) + 1; });
  if (!(sb | rf).closure().irreflexive()) return false;  // No load buffering.

  // A load sits just after the store that it reads.
  const auto place = [&](unsigned a) {
    return e[a].writes ? 2 * rank[a] : (from[a] == 0 ? 1 : 2 * rank[from[a] - 1] + 1);
  };
  const relation eco = pairs([&](unsigned a, unsigned b) {
    return !e[a].fence() && !e[b].fence() && e[a].at == e[b].at && place(a) < place(b);
  });
  const relation same = only([](const event&) { return true; });
  const relation fence = only([](const event& x) { return x.fence(); });
  const relation sc = only([](const event& x) { return x.order == seq_cst; });
  const relation sw = only([](const event& x) { return x.order != relaxed && x.order != acquire; }) *
                      (same | fence * sb) * rf.closure() * (same | sb * fence) *
                      only([](const event& x) { return x.order != relaxed && x.order != release; });
  const relation hb = (sb | sw).closure();
  if (!(hb * (same | eco)).irreflexive()) return false;

  // The last term is RC11's: a fence counts as following the load through which it acquires.
  const relation strongly = sb | sc * sw * sc | sb * hb * sb | sb * hb * fence;
  return (sc * (strongly | (same | fence * hb) * eco * (same | hb * fence)) * sc).closure().irreflexive();
}

void add_reads(const std::vector<event>& e, unsigned next, sources from, const std::array<int, 8>& rank,
               std::set<sources>& out) {
  while (next < e.size() && (!e[next].reads || e[next].writes)) ++next;
  if (next == e.size()) {
    if (!out.contains(from) && consistent(e, from, rank)) out.insert(from);
    return;
  }
  for (unsigned store = 0; store <= e.size(); ++store) {
    from[next] = static_cast<int>(store);
    if (store == 0 || (e[store - 1].writes && e[store - 1].at == e[next].at))
      add_reads(e, next + 1, from, rank, out);
  }
}

std::set<sources> by_axioms(const std::vector<event>& e) {
  std::array<std::vector<int>, 2> orders;
  for (unsigned i = 0; i < e.size(); ++i) {
    if (e[i].writes) orders[e[i].at].push_back(static_cast<int>(i));
  }
  std::set<sources> out;
  do {
    sources from{};
    std::array<int, 8> rank{};
    for (const unsigned at : {0, 1}) {
      for (int& last = from[8 + at]; const int store : orders[at]) {
        if (e[store].reads) from[store] = last;
        rank[store] = last == 0 ? 1 : rank[last - 1] + 1;
        last = store + 1;
      }
    }
    add_reads(e, 0, from, rank, out);
  } while (std::ranges::next_permutation(orders[0]).found || std::ranges::next_permutation(orders[1]).found);
  return out;
}

std::set<sources> by_exploring(const std::vector<event>& e) {
  std::set<sources> out;
  const auto r = ghost::explore(
      {.strategy = ghost::strategy::dpor, .memory = ghost::memory::cpp20, .stale_reads = 8}, [&] {
    std::array<ghost::atomic<int>, 2> x;
    sources from{};
    const auto work = [&](unsigned thread) {
      for (int i = 0; i < std::ssize(e); ++i) {
        const auto [owner, at, reads, writes, order] = e[i];
        if (owner != thread) continue;
        if (reads) from[i] = writes ? x[at].exchange(i + 1, order) : x[at].load(order);
        if (!reads) writes ? x[at].store(i + 1, order) : ghost::atomic_thread_fence(order);
      }
    };
    {
      const ghost::jthread a(work, 0), b(work, 1), c(work, 2), d(work, 3);
    }
    from[8] = x[0].load();
    from[9] = x[1].load();
    out.insert(from);
  });
  support::expect(r, "exhausted");
  return out;
}

/// Each thread mostly alternates between the locations, since only a cycle through both can be weak.
std::vector<event> random_events(std::uint64_t seed, unsigned size) {
  ghost::detail::random_numbers random(seed);
  const unsigned threads = 2 + random.below(std::min(size - 4, 3U));
  std::vector<event> events;
  for (unsigned i = 0, at = 0; i < size; ++i) {
    const unsigned kind = random.below(9), strength = random.below(4), thread = i * threads / size;
    const bool inner = i > 0 && events.back().thread == thread && (i + 1) * threads / size == thread;
    const bool fence = inner && kind % 2 == 0, reads = !fence && kind >= 4, writes = !fence && kind < 5;
    if (!fence && i > 0 && (events.back().thread == thread) == (random.below(8) != 0)) at = 1 - at;
    const std::array orders{fence ? release : relaxed,
                            reads == writes ? acq_rel : (reads ? acquire : release), seq_cst, seq_cst};
    events.push_back({thread, at, reads, writes, orders[strength]});
  }
  return events;
}

}  // namespace

TEST_CASE("random programs have just the outcomes that the axioms allow") {
  const char* setting = std::getenv("GHOST_TEST_SCALE");
  const int scale = setting != nullptr ? std::atoi(setting) : 1;
  for (int seed = 0; seed < 300 * scale; ++seed) {
    INFO("seed ", seed);
    const std::vector<event> events = random_events(seed, 6 + seed % 3 - (scale == 1 ? 1 : 0));
    const std::set<sources> expected = by_axioms(events), found = by_exploring(events);
    CHECK(std::ranges::includes(found, expected));
    CHECK(std::ranges::includes(expected, found));
  }
}

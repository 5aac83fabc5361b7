// A brute-force axiomatic oracle: tries every mo and rf of a program, and keeps the consistent graphs. RC11
// is that of Lahav, Vafeiadis, Kang, Hur and Dreyer (PLDI 2017), with C++20's release sequences. A
// read-modify-write is one event. It shares nothing with ghost.
#pragma once

#include <algorithm>
#include <array>
#include <atomic>
#include <bit>
#include <cstdint>
#include <set>
#include <stdexcept>
#include <vector>

namespace rc11 {

/// `await` loads until it sees other than zero, and `lock` repeats a CAS from zero.
enum class kind { load, store, add, xchg, cas, weak_cas, fence, await, lock };

struct instruction {
  kind what = kind::fence;
  int location = -1;
  std::memory_order order = std::memory_order_relaxed;
  int value = 0, expected = 0;
  std::memory_order failure = std::memory_order_relaxed;

  bool reads() const { return what != kind::store && what != kind::fence; }
  bool may_write() const { return what != kind::load && what != kind::await && what != kind::fence; }
  bool compares() const { return what == kind::cas || what == kind::weak_cas; }
};

/// The result of each instruction that reads, thread by thread; then each location's final value.
using outcome = std::vector<int>;
/// Added to the result of a weak CAS that fails although it read the value that it expected.
inline constexpr int spurious = 100;

struct program {
  std::vector<std::vector<instruction>> threads;
  int locations = 2;
  std::set<outcome> outcomes{};
  std::uint64_t graphs = 0;
};

using events = std::uint32_t;  ///< a set
inline constexpr int most_events = 14;

/// Row `a` is the set of all `b` with (a, b) in the relation.
struct relation : std::array<events, most_events> {
  relation() : array{} {}
  template <class Test>
  static relation where(int size, Test related) {
    relation r;
    for (int a = 0; a < size; ++a) {
      for (int b = 0; b < size; ++b) r[a] |= events{related(a, b)} << b;
    }
    return r;
  }
  friend relation operator|(relation r, const relation& s) {
    for (int a = 0; a < most_events; ++a) r[a] |= s[a];
    return r;
  }
  friend relation operator&(relation r, const relation& s) {
    for (int a = 0; a < most_events; ++a) r[a] &= s[a];
    return r;
  }
  friend relation operator-(relation r, const relation& s) {
    for (int a = 0; a < most_events; ++a) r[a] &= ~s[a];
    return r;
  }
  /// Composition, which the paper writes `;`.
  friend relation operator*(const relation& r, const relation& s) {
    relation out;
    for (int a = 0; a < most_events; ++a) {
      for (events row = r[a]; row != 0; row &= row - 1) out[a] |= s[std::countr_zero(row)];
    }
    return out;
  }
  relation plus() const {
    relation r = *this;
    for (relation before; r != before; r = r | r * r) before = r;
    return r;
  }
  bool irreflexive() const {
    for (int a = 0; a < most_events; ++a) {
      if (((*this)[a] >> a & 1U) != 0) return false;
    }
    return true;
  }
  bool acyclic() const { return plus().irreflexive(); }
};

struct event {
  instruction code;
  int thread;   ///< -1 for an initial store
  bool writes;  ///< for a CAS, the guess that it succeeds
  std::memory_order order() const { return code.compares() && !writes ? code.failure : code.order; }
};

/// All graphs of one set of events, which is a program and a guess of which CASes succeed.
class enumeration {
 public:
  enumeration(const std::vector<event>& all, program& out)
      : e_(all), size_(static_cast<int>(all.size())), out_(out), stores_(out.locations) {
    const auto only = [&](auto test) {
      return relation::where(size_, [&](int a, int b) { return a == b && test(e_[a]); });
    };
    const auto ordered = [&](std::memory_order order) {
      return only([&](const event& e) { return e.order() == order; });
    };
    id_ = only([](const event&) { return true; });
    fence_ = only([](const event& e) { return e.code.what == kind::fence; });
    rmw_ = only([](const event& e) { return e.writes && e.code.reads(); });
    sc_ = ordered(std::memory_order_seq_cst);
    acq_ = sc_ | ordered(std::memory_order_acq_rel) | ordered(std::memory_order_acquire);
    rel_ = sc_ | ordered(std::memory_order_acq_rel) | ordered(std::memory_order_release);
    sb_ = relation::where(size_, [&](int a, int b) {
      return e_[b].thread >= 0 && a < b && (e_[a].thread < 0 || e_[a].thread == e_[b].thread);
    });
    loc_ = relation::where(size_, [&](int a, int b) {
      return e_[a].code.location >= 0 && e_[a].code.location == e_[b].code.location;
    });
    for (int a = 0; a < size_; ++a) {
      if (e_[a].writes) stores_[e_[a].code.location].push_back(a);
    }
  }

  void choose_mo(int location) {
    if (location == out_.locations) return choose_rf(0);
    std::vector<int>& order = stores_[location];
    do {
      // Only a shortcut: coherence would refuse an mo that goes against sb.
      bool against_sb = false;
      events earlier = 0;
      for (const int w : order) {
        against_sb |= (sb_[w] & earlier) != 0;
        earlier |= 1U << w;
      }
      if (!against_sb) choose_mo(location + 1);
    } while (std::next_permutation(order.begin() + 1, order.end()));
  }

 private:
  void choose_rf(int a) {
    if (a == size_) return judge();
    if (!e_[a].code.reads()) return choose_rf(a + 1);
    const std::vector<int>& order = stores_[e_[a].code.location];
    for (std::size_t i = 0; i < order.size(); ++i) {
      // ATOMICITY: a read-modify-write reads the store just before it in mo.
      if (e_[a].writes && (i + 1 == order.size() || order[i + 1] != a)) continue;
      source_[a] = order[i];
      choose_rf(a + 1);
    }
  }

  int written(int w) const {
    return e_[w].code.value + (e_[w].code.what == kind::add ? written(source_[w]) : 0);
  }

  void judge() {
    outcome seen;
    for (int a = 0; a < size_; ++a) {
      const instruction& code = e_[a].code;
      if (!code.reads()) continue;
      seen.push_back(written(source_[a]));
      // Of a loop, only the last iteration is in the graph: the others only read.
      if (code.what == kind::await && seen.back() == 0) return;
      if (code.what == kind::lock && seen.back() != 0) return;
      if (!code.compares() || (seen.back() == code.expected) == e_[a].writes) continue;
      if (code.what == kind::cas || e_[a].writes) return;
      seen.back() += spurious;
    }
    if (!consistent()) return;
    for (const std::vector<int>& order : stores_) seen.push_back(written(order.back()));
    out_.outcomes.insert(seen);
    ++out_.graphs;
  }

  bool consistent() const {
    relation mo, rf, rb;
    for (const std::vector<int>& order : stores_) {
      for (std::size_t i = order.size() - 1; i-- > 0;) mo[order[i]] = mo[order[i + 1]] | 1U << order[i + 1];
    }
    for (int a = 0; a < size_; ++a) {
      if (!e_[a].code.reads()) continue;
      rf[source_[a]] |= 1U << a;
      rb[a] = mo[source_[a]] & ~(1U << a);
    }
    if (!(sb_ | rf).acyclic()) return false;  // NO-THIN-AIR

    const relation eco = (rf | mo | rb).plus();
    const relation rs = id_ | (rf * rmw_).plus();
    const relation sw = rel_ * (id_ | fence_ * sb_) * rs * rf * (id_ | sb_ * fence_) * acq_;
    const relation hb = (sb_ | sw).plus();
    if (!(hb * (id_ | eco)).irreflexive()) return false;  // COHERENCE

    const relation sc_fence = sc_ & fence_;
    const relation from = sc_ | sc_fence * hb, to = sc_ | hb * sc_fence;
    const relation scb = sb_ | (sb_ - loc_) * hb * (sb_ - loc_) | (hb & loc_) | mo | rb;
    return (from * scb * to | sc_fence * (hb | hb * eco * hb) * sc_fence).acyclic();  // SC
  }

  const std::vector<event>& e_;
  int size_;
  program& out_;
  std::vector<std::vector<int>> stores_;  ///< for each location, in mo
  std::array<int, most_events> source_{};
  relation id_, fence_, rmw_, sc_, acq_, rel_, sb_, loc_;
};

inline void guess_successes(std::vector<event>& all, std::size_t from, program& p) {
  if (from == all.size()) return enumeration(all, p).choose_mo(0);
  guess_successes(all, from + 1, p);
  if (!all[from].code.compares()) return;
  all[from].writes = false;
  guess_successes(all, from + 1, p);
  all[from].writes = true;
}

/// Sets `outcomes` and `graphs`.
inline void solve(program& p) {
  std::vector<event> all;
  all.reserve(p.locations);
  for (int location = 0; location < p.locations; ++location)
    all.push_back({{kind::store, location}, -1, true});
  for (int t = 0; t < std::ssize(p.threads); ++t) {
    for (const auto& code : p.threads[t]) all.push_back({code, t, code.may_write()});
  }
  if (all.size() > most_events) throw std::invalid_argument("too many events");
  p.outcomes.clear();
  p.graphs = 0;
  guess_successes(all, 0, p);
}

}  // namespace rc11

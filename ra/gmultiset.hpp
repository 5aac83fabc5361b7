// Finite multisets under sum. Every element is valid, so every update is allowed.
#pragma once

#include <ra/gmap.hpp>
#include <ra/nat.hpp>

namespace ghost::ra {

template <key K>
class gmultiset {
 public:
  gmultiset() = default;
  gmultiset(std::initializer_list<K> elements) {
    for (const K& k : elements) *this = *this * singleton(k);
  }
  static gmultiset singleton(K k, std::uint64_t copies = 1) {
    gmultiset one;
    if (copies > 0) one.counts_ = counts::singleton(std::move(k), nat(copies));
    return one;
  }
  static gmultiset unit() { return {}; }

  /// Each element with its count, which is positive.
  const map<K, nat>& entries() const { return counts_.entries(); }
  std::uint64_t count(const K& k) const {
    const nat* copies = entries().find(k);
    return copies != nullptr ? copies->value() : 0;
  }

  friend gmultiset operator*(gmultiset a, const gmultiset& b) {
    a.counts_ = a.counts_ * b.counts_;
    return a;
  }
  bool valid() const { return true; }

  bool includes(const gmultiset& part) const { return counts_.includes(part.counts_); }
  remainder<gmultiset> residual(const gmultiset& part) const {
    if (!includes(part)) return {};
    gmultiset rest = *this;
    for (const auto& [k, taken] : part.entries()) {
      const std::uint64_t left = count(k) - taken.value();
      rest.counts_ = left > 0 ? rest.counts_.set(k, nat(left)) : rest.counts_.erase(k);
    }
    return {true, std::move(rest)};
  }
  std::optional<gmultiset> counter_frame(const gmultiset&) const { return std::nullopt; }

  friend bool operator==(const gmultiset&, const gmultiset&) = default;
  std::uint64_t hash() const { return counts_.hash(); }
  std::string to_string() const {
    if (entries().empty()) return "∅";
    return detail::print_items("{+ ", entries(), " +}", [](const std::pair<K, nat>& entry) {
      return ra::to_string(entry.first) + (entry.second.value() > 1 ? " × " + entry.second.to_string() : "");
    });
  }

 private:
  using counts = gmap<K, nat>;
  counts counts_;
};

template <class K>
inline constexpr detail::rest_facts detail::facts_of<gmultiset<K>> = detail::cancellative;

}  // namespace ghost::ra

// A list that only grows at its end.
#pragma once

#include <ra/detail/monotone.hpp>
#include <ra/list.hpp>

namespace ghost::ra {

namespace detail {

/// Lists compose to the longer, if the shorter is a prefix of it. Iris calls this `max_prefix_list`.
template <class T>
class prefix_order {
 public:
  explicit prefix_order(list<T> items) : items_(std::move(items)) {}
  static prefix_order unit() { return prefix_order(list<T>()); }

  const list<T>& value() const { return expect(items_, "ra::mono_list: lists that diverge have no value"); }

  friend prefix_order operator*(const prefix_order& a, const prefix_order& b) {
    if (a.includes(b)) return a;
    prefix_order longer = b;
    if (!b.includes(a)) longer.items_.reset();
    return longer;
  }
  bool valid() const { return items_.has_value(); }
  prefix_order core() const { return *this; }

  bool includes(const prefix_order& part) const {
    return !items_ || (part.items_ && part.items_->is_prefix_of(*items_));
  }
  remainder<prefix_order> residual(const prefix_order& part) const {
    if (!includes(part)) return {};
    return {true, *this};
  }
  std::vector<prefix_order> other_rests(const prefix_order& part) const {
    return std::vector<prefix_order>(*this == part ? 1 : 0, unit());
  }

  friend bool operator==(const prefix_order& a, const prefix_order& b) {
    return ra::equal(a.items_, b.items_);
  }
  std::uint64_t hash() const { return ra::hash(items_); }
  std::string to_string() const { return items_ ? items_->to_string() : "⊥"; }

 private:
  std::optional<list<T>> items_;
};

template <class T>
inline constexpr rest_facts facts_of<prefix_order<T>> = semilattice;

}  // namespace detail

/// Made by `authority(l, share = whole)` and `lower_bound(l)`; read by `value()`, `is_authority()` and
/// `share()`.
template <value T>
using mono_list = detail::monotone<detail::prefix_order<T>, list<T>>;

}  // namespace ghost::ra

// Ex: a value with one owner. No two elements compose.
#pragma once

#include <ra/algebra.hpp>

namespace ghost::ra {

template <value T = none>
class ex {
 public:
  ex()
    requires std::is_default_constructible_v<T>
      : value_(std::in_place) {}
  explicit ex(T v) : value_(std::move(v)) {}

  /// Throws `std::logic_error` for the invalid element.
  const T& value() const { return detail::expect(value_, "ra::ex: the invalid element has no value"); }

  friend ex operator*(const ex&, const ex&) { return ex(invalid{}); }
  bool valid() const { return value_.has_value(); }

  remainder<ex> residual(const ex& part) const {
    if (!valid()) return {true, *this};
    return {*this == part, std::nullopt};
  }

  // There is no frame, so every update is allowed.
  std::optional<ex> counter_frame(const ex&) const { return std::nullopt; }
  std::optional<ex> any_frame() const { return std::nullopt; }
  std::optional<ex> conflict() const { return *this; }

  friend bool operator==(const ex& a, const ex& b) { return ra::equal(a.value_, b.value_); }
  std::uint64_t hash() const { return ra::hash(value_); }
  std::string to_string() const { return valid() ? "ex " + detail::operand(*value_) : "⊥"; }
  std::vector<std::string> differences(const ex& found) const {
    return ra::differences(value_, found.value_);
  }

 private:
  struct invalid {};
  explicit ex(invalid) {}

  std::optional<T> value_;
};

ex() -> ex<none>;

template <class T>
inline constexpr detail::rest_facts detail::facts_of<ex<T>> = detail::exclusive;

}  // namespace ghost::ra

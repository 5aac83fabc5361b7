// DecAgree: knowledge of a value. Elements compose when they are equal, and each is its own core.
#pragma once

#include <ra/algebra.hpp>
#include <ra/detail/another.hpp>

namespace ghost::ra {

template <value T>
class dec_agree {
 public:
  explicit dec_agree(T v) : value_(std::move(v)) {}

  /// Throws `std::logic_error` for the invalid element.
  const T& value() const { return detail::expect(value_, "ra::dec_agree: the invalid element has no value"); }

  friend dec_agree operator*(const dec_agree& a, const dec_agree& b) {
    return a == b ? a : dec_agree(invalid{});
  }
  bool valid() const { return value_.has_value(); }
  dec_agree core() const { return *this; }

  bool includes(const dec_agree& part) const { return !valid() || *this == part; }
  remainder<dec_agree> residual(const dec_agree& part) const {
    if (!includes(part)) return {};
    return {true, *this};
  }

  // Anyone may hold a copy, so the value never changes.
  std::optional<dec_agree> counter_frame(const dec_agree& to) const {
    return *this == to ? std::nullopt : any_frame();
  }
  std::optional<dec_agree> any_frame() const { return *this; }
  detail::found<dec_agree> conflict() const {
    return detail::another(value()).template lift<dec_agree>([](const T& other) { return dec_agree(other); });
  }

  friend bool operator==(const dec_agree& a, const dec_agree& b) { return ra::equal(a.value_, b.value_); }
  std::uint64_t hash() const { return ra::hash(value_); }
  std::string to_string() const { return valid() ? "ag " + detail::operand(*value_) : "⊥"; }
  std::vector<std::string> differences(const dec_agree& found) const {
    return ra::differences(value_, found.value_);
  }

 private:
  struct invalid {};
  explicit dec_agree(invalid) {}

  std::optional<T> value_;
};

template <class T>
inline constexpr detail::rest_facts detail::facts_of<dec_agree<T>>{
    .unique = true, .greatest = true, .listed = true, .idempotent = true};

}  // namespace ghost::ra

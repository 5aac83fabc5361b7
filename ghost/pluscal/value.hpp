// The values of TLA+.
#pragma once

#include <concepts>
#include <cstdint>
#include <iosfwd>
#include <memory>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace ghost::pluscal {

namespace detail {
struct compound;
struct values;
/// A function whose domain is 1..n is always a `sequence`, so equal values have one form.
enum class kind : std::uint8_t { undefined, model_value, boolean, integer, string, set, sequence, function };
}  // namespace detail

/// An immutable TLA+ value. Copies share their structure.
class value {
 public:
  /// `defaultInitValue`: what a variable declared without a value starts as. It equals only itself.
  value() = default;
  template <std::integral T>
  value(T number)
      : kind_(std::same_as<T, bool> ? detail::kind::boolean : detail::kind::integer),
        word_(static_cast<std::int64_t>(number)) {}
  value(std::string_view text);
  value(const char* text) : value(std::string_view(text)) {}
  value(const std::string& text) : value(std::string_view(text)) {}

  static value set(std::vector<value> elements);
  /// Also a tuple, and a function on 1..n.
  static value sequence(std::vector<value> items);
  /// Also a record, when the keys are strings. Throws `error` if a key comes twice.
  static value function(std::vector<std::pair<value, value>> entries);

  /// Function application. Throws `error` outside the domain.
  const value& operator[](const value& key) const;

  friend bool operator==(const value& a, const value& b) {
    return a.word_ == b.word_ && a.kind_ == b.kind_ && (a.parts_ == b.parts_ || a.same_parts(b));
  }
  /// In TLA+ notation.
  friend std::string to_string(const value& v);
  friend std::ostream& operator<<(std::ostream& out, const value& v);

 private:
  friend struct detail::values;
  friend struct std::hash<value>;
  bool same_parts(const value& other) const;

  detail::kind kind_ = detail::kind::undefined;
  std::int64_t word_ = 0;  ///< the number, or the hash of the parts
  std::shared_ptr<const detail::compound> parts_;
};

std::string to_string(const value& v);

}  // namespace ghost::pluscal

template <>
struct std::hash<ghost::pluscal::value> {
  std::size_t operator()(const ghost::pluscal::value& v) const noexcept {
    return static_cast<std::size_t>(v.word_) * 8 + static_cast<std::size_t>(v.kind_);
  }
};

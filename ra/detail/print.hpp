// Turns any value into text.
#pragma once

#include <charconv>
#include <cstdint>
#include <ostream>
#include <string>
#include <string_view>

#include <ra/detail/shape.hpp>
#include <ra/detail/type_name.hpp>

namespace ghost::ra::detail {

/// When set, names the object that a non-null pointer points to.
inline std::string (*name_pointer)(const void*) = nullptr;

template <class T>
std::string print(const T& v);

template <class T, class... Base>
std::string print_number(T number, Base... base) {
  std::array<char, 64> digits{};
  return {digits.data(), std::to_chars(digits.data(), digits.data() + digits.size(), number, base...).ptr};
}

inline std::string print_pointer(const void* pointer) {
  if (pointer == nullptr) return "null";
  if (name_pointer != nullptr) return name_pointer(pointer);
  return "0x" + print_number(reinterpret_cast<std::uintptr_t>(pointer), 16);
}

/// Escapes control characters, so that a value never breaks a report's line or drives a terminal.
inline std::string print_quoted(std::string_view text, char quote) {
  std::string out(1, quote);
  for (const char c : text) {
    const auto byte = static_cast<unsigned char>(c);
    if (c == '\n') {
      out += "\\n";
    } else if (byte < 0x20 || byte == 0x7f || (byte > 0x7f && quote == '\'')) {
      out += byte < 0x10 ? "\\x0" : "\\x";
      out += print_number(byte, 16);
    } else {
      if (c == quote || c == '\\') out += '\\';
      out += c;
    }
  }
  return out + quote;
}

/// A collection prints this many items, and then how many more it has.
inline constexpr std::size_t printed_items = 32;

template <class Range, class Show>
std::string print_items(const char* open, const Range& items, const char* close, Show show) {
  std::string out = open;
  std::size_t count = 0;
  for (const auto& item : items) {
    if (count > 0) out += ", ";
    if (count++ == printed_items) {
      out += "… " + print_number(items.size() - printed_items) + " more";
      break;
    }
    out += show(item);
  }
  return out + close;
}

template <class Range>
std::string print_items(const char* open, const Range& items, const char* close) {
  return print_items(open, items, close, [](const auto& item) {
    // A vector<bool> may give a proxy.
    if constexpr (requires { requires std::same_as<typename Range::value_type, bool>; }) {
      return detail::print(static_cast<bool>(item));
    } else {
      return detail::print(item);
    }
  });
}

template <record T>
std::string print_fields(const T& v) {
  std::string out = hana_struct<T> ? "{" : "(";
  all_fields<T>([&](auto i) {
    if (i > 0) out += ", ";
    if constexpr (hana_struct<T>) out.append(field_name<i, T>()).append(": ");
    out += detail::print(field<i>(v));
    return true;
  });
  return out + (hana_struct<T> ? "}" : ")");
}

/// Does the job of a `stringbuf`, whose header is slow to compile.
struct text_sink : std::streambuf {
  std::string text;

  int_type overflow(int_type c) override {
    if (c != traits_type::eof()) text += traits_type::to_char_type(c);
    return traits_type::not_eof(c);
  }
};

/// A call by name skips ostream's members, which would print whatever converts to a number or a pointer.
/// The rest keeps out an unscoped enum that would only be printed as a character.
template <class T>
concept streamable = requires(std::ostream& out, const T& v) { operator<<(out, v); } &&
                     !(std::is_enum_v<T> && sizeof(T) == 1 && std::is_convertible_v<T, int>);

template <class T>
std::string print_scalar(T v) {
  if constexpr (std::is_null_pointer_v<T>) {
    return "null";
  } else if constexpr (std::is_pointer_v<T>) {
    // Through an integer, as the pointer may be to a function or to something volatile.
    // NOLINTNEXTLINE(performance-no-int-to-ptr)
    return print_pointer(reinterpret_cast<const void*>(reinterpret_cast<std::uintptr_t>(v)));
  } else if constexpr (std::is_same_v<T, bool>) {
    return v ? "true" : "false";
  } else if constexpr (std::is_same_v<T, char>) {
    return print_quoted({&v, 1}, '\'');
  } else {
    return print_number(+v);
  }
}

template <class T>
std::string print(const T& v) {
  if constexpr (std::is_arithmetic_v<T> || std::is_pointer_v<T> || std::is_null_pointer_v<T>) {
    return print_scalar<std::remove_cv_t<T>>(v);
  } else if constexpr (requires { std::string(v.to_string()); }) {
    return std::string(v.to_string());
  } else if constexpr (std::is_convertible_v<const T&, std::string_view>) {
    return print_quoted(v, '"');
  } else if constexpr (is_optional<T>) {
    return v ? detail::print(*v) : "none";
  } else if constexpr (record<T>) {
    return print_fields(v);
  } else if constexpr (requires {
                         typename T::element_type;
                         static_cast<const void*>(v.get());
                       }) {
    return print_pointer(v.get());
  } else if constexpr (requires { v.valueless_by_exception(); }) {
    return visit([](const auto& held) { return detail::print(held); }, v);
  } else if constexpr (streamable<T>) {
    text_sink sink;
    std::ostream out(&sink);
    out << v;
    return sink.text;
  } else if constexpr (std::is_enum_v<T>) {
    return print_number(+static_cast<std::underlying_type_t<T>>(v));
  } else if constexpr (requires { v.begin() != v.end(), v.size(); }) {
    return print_items("[", v, "]");
  } else {
    return std::string("‹").append(type_name<T>()).append("›");
  }
}

}  // namespace ghost::ra::detail

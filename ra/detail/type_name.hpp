// The name of a type, without RTTI.
#pragma once

#include <string_view>

namespace ghost::ra::detail {

template <class T>
constexpr const char* signature() {
  return __PRETTY_FUNCTION__;
}

/// `T` as the compiler spells it.
template <class T>
constexpr std::string_view type_name() {
  // g++ ends the signature with "[with T = int]", clang with "[T = int]".
  std::string_view text = signature<T>();
  text.remove_prefix(text.find("T = ") + 4);
  text.remove_suffix(1);
  return text;
}

}  // namespace ghost::ra::detail

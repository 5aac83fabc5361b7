// An exclusive key.
#pragma once

#include <ghost/logic/name.hpp>

namespace ghost {

/// own γ (ex ()): at most one holder has it. The thread that constructs it gets it.
class token : public name<ra::ex<>> {
 public:
  token() = default;
  explicit token(const char* label, detail::site where = detail::site::current()) : name(label, {}, where) {}

  /// Claims it.
  void own(detail::site where = detail::site::current()) const { ghost::own(*this, ra::ex<>{}, where); }
};

}  // namespace ghost

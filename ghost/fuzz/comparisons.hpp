// Gets a fuzzer past a comparison with a keyword or a magic string.
//
// libFuzzer keeps the operands of recent comparisons, and has to hit on both the right one and the right
// place for it. ghost spends part of its mutations on schedules, so that would take still longer. But it
// sees each comparison while it knows the input: where one operand is a piece of the data, the input with the
// other operand in that place is the obvious one to try next.
#pragma once

#include <deque>
#include <optional>
#include <string_view>

#include <ghost/replay/target_input.hpp>

namespace ghost::detail {

class comparison_log {
 public:
  static constexpr std::size_t longest_operand = 128;
  /// The one that the hooks of the native front end are to tell, if a fuzzer's input is running.
  static constinit comparison_log* listening;

  /// The input must last until `end`.
  void begin(const target_input& input);
  static void end() { listening = nullptr; }
  /// The call that returns to `instruction` has compared these two.
  void note(std::uintptr_t instruction, std::string_view first, std::string_view second);
  /// An input that was derived from a comparison, and has not been tried.
  std::optional<target_input> next();

 private:
  void substitute(std::uintptr_t instruction, std::string_view found, std::string_view wanted);

  const target_input* input_ = nullptr;
  unsigned searches_left_ = 0;
  address_map<unsigned> tries_;  ///< by a hash of the instruction and the wanted operand
  std::deque<target_input> pending_;
};

}  // namespace ghost::detail

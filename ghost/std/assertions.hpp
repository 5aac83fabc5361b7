// What <ghost/doctest.hpp> and <ghost/gtest.hpp> share.
#pragma once

#include <string>
#include <string_view>

namespace ghost::detail {

/// Whether the caller is a thread of an exploration.
bool in_scenario();

/// While it lives, a failed assertion of the same thread has its text as a note. A framework keeps one stack
/// of these for each system thread, which the explorer's fibers would share.
class assertion_context {
 public:
  assertion_context(const assertion_context&) = delete;
  assertion_context& operator=(const assertion_context&) = delete;

  virtual std::string text() const = 0;
  const assertion_context* outer = nullptr;

 protected:
  assertion_context();
  ~assertion_context();

  /// If not, the framework must be told in its own way.
  const bool belongs_to_scenario = in_scenario();
};

/// Ends the execution with a violation. The text's first line is its message, and the others are notes. As
/// `ghost::check` may, it returns if the thread cannot be unwound yet, but not if it `must_not_return`.
void assertion_failed(std::string_view text, const char* file, int line, bool must_not_return);

}  // namespace ghost::detail

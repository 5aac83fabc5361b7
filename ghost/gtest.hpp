// Makes a GoogleTest assertion that fails inside a scenario a violation, with a trace and a token. Include it
// in every file that has such an assertion. Outside a scenario the macros do what they always do.
#pragma once

#include <optional>
#include <string>

#include <gtest/gtest.h>

#include <ghost/explore.hpp>
#include <ghost/std/assertions.hpp>

namespace ghost {

/// The framework does not hear of a failure inside the scenario, so the test must check the result.
// NOLINTNEXTLINE(readability-redundant-declaration)
[[nodiscard]] result explore(const options& how, const std::function<void()>& scenario,
                             std::source_location where);

namespace detail {

/// Stands in for GoogleTest's AssertHelper, to which the user's streamed message is assigned.
class gtest_outcome {
 public:
  gtest_outcome(testing::TestPartResult::Type type, const char* file, int line, const char* text)
      : type_(type), line_(line), file_(file), text_(text) {}

  // NOLINTNEXTLINE(misc-unconventional-assign-operator): `return` in a void function must accept it
  void operator=(const testing::Message& streamed) const {
    using enum testing::TestPartResult::Type;
    if (in_scenario() && (type_ == kFatalFailure || type_ == kNonFatalFailure))
      return assertion_failed(std::string(text_) + "\n" + streamed.GetString(), file_, line_, false);
    testing::internal::AssertHelper(type_, file_, line_, text_) = streamed;
  }

 private:
  testing::TestPartResult::Type type_;
  int line_;
  const char *file_, *text_;
};

class gtest_context final : assertion_context {
 public:
  template <class T>
  gtest_context(const char* file, int line, const T& message)
      : text_((testing::Message() << message).GetString()) {
    if (!belongs_to_scenario) gtests_own_.emplace(file, line, text_);
  }

 private:
  std::string text() const override { return "trace: " + text_; }

  std::string text_;
  std::optional<testing::ScopedTrace> gtests_own_;
};

}  // namespace detail

}  // namespace ghost

// Every assertion of GoogleTest goes through this macro.
#undef GTEST_MESSAGE_AT_
#define GTEST_MESSAGE_AT_(file, line, message, type) \
  ::ghost::detail::gtest_outcome(type, file, line, message) = ::testing::Message()

#undef SCOPED_TRACE
#define SCOPED_TRACE(message)                                                                          \
  const ::ghost::detail::gtest_context GTEST_CONCAT_TOKEN_(gtest_trace_, __LINE__)(__FILE__, __LINE__, \
                                                                                   (message))

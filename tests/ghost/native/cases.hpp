// Small ordinary programs, many to an executable. Each says what `ghost-check exec` is to find in it.
#pragma once

#include <cassert>
#include <thread>

namespace cases {

/// `expected` is a verdict or a kind of violation, or `pass` for any passing verdict. `says` is a pattern
/// that the report must match, or with a leading `!` must not.
struct entry {
  entry(const char* name, int (*run)(), const char* expected, const char* flags = "", const char* says = "");

  const char *name, *expected, *flags, *says;
  int (*run)();
  const entry* next;
};

/// Runs the first on a new thread, and the second on this one.
void both(auto first, auto second) {
  std::thread other(first);
  second();
  other.join();
}

void twice(auto body) { both(body, body); }

}  // namespace cases

#define CASE(name, ...)                                                                 \
  static void name();                                                                   \
  static const cases::entry name##_entry(#name, [] { return name(), 0; }, __VA_ARGS__); \
  static void name()

// Two threads append to one string. Before C++20 that is a call into the C++ library. Expect: data-race.
// Says: string-append.cpp:[0-9]+
// Build: -std=c++17
#include <mutex>
#include <string>
#include <thread>

namespace {

std::string text;
const std::string suffix = "a text that is too long to lie within its string";

void append(const char* more) {
  // Members that only look do not race with each other.
  const std::string copy = suffix + suffix.substr(suffix.find('t'), suffix.size() - suffix.rfind('w'));
#ifdef FIXED
  static std::mutex guard;
  const std::lock_guard<std::mutex> lock(guard);
#endif
  text += more;
}

}  // namespace

int main() {
  std::thread other(append, "abc");
  append("def");
  other.join();
}

// A libFuzzer harness that knows nothing of ghost. It has a race unless FIXED is in the environment. With
// LINGER, each call leaves behind a thread that waits for ever. With PASSWORD it aborts on one string, and
// with ENDLESS it never returns from a longer input.
#include <atomic>
#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <future>
#include <mutex>
#include <string>
#include <thread>
#include <vector>

namespace {

bool fixed = false, lingers = false, has_password = false, is_endless = false;

struct journal {
  std::mutex lock;
  std::vector<char> entries;
  std::atomic<bool> compacting = false;
  std::size_t size = 0;

  void append(char entry) {
    const std::lock_guard guard(lock);
    entries.push_back(entry);
    ++size;
  }
  void compact() {
    const std::lock_guard guard(lock);
    compacting = true;
    size = entries.size();
    compacting = false;
  }
  /// It does not wait for a compaction, which would not change the size.
  std::size_t count() {
    if (!fixed && compacting) return size;
    const std::lock_guard guard(lock);
    return size;
  }
};

/// What an earlier call allocated must survive.
void check_greeting() {
  static const std::string* const greeting = new std::string(100, 'g');
  if (greeting->back() != 'g') std::abort();
}

/// Either thread may be the one to initialise it, and that is no race.
void check_farewell() {
  static const std::string farewell(100, 'f');
  if (farewell.back() != 'f') std::abort();
}

}  // namespace

extern "C" int LLVMFuzzerInitialize(int* /*count*/, char*** /*arguments*/) {
  fixed = std::getenv("FIXED") != nullptr;
  lingers = std::getenv("LINGER") != nullptr;
  has_password = std::getenv("PASSWORD") != nullptr;
  is_endless = std::getenv("ENDLESS") != nullptr;
  return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  check_greeting();
  const std::string text(data, data + size);
  if (has_password && std::strcmp(text.c_str(), "open the pod bay doors") == 0) std::abort();
  for (volatile std::size_t sum = 0; is_endless && size > 2;) sum = sum + 1;
  if (lingers) {
    std::thread([] {
      const std::vector<char> buffer(200'000, 1);
      std::promise<void> never;
      never.get_future().wait();
    }).detach();
  }
  journal j;
  std::size_t seen = 0;
  std::thread reader([&] {
    check_farewell();
    for (int i = 0; i < 3; ++i) seen += j.count();
  });
  check_farewell();
  if (size >= 4 && std::memcmp(data, "PACK", 4) == 0) j.compact();
  for (std::size_t i = 0; i < size && i < 8; ++i) j.append(static_cast<char>(data[i]));
  reader.join();
  return seen + j.count() > 0 ? 0 : -1;
}

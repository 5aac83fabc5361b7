// An ordinary libFuzzer harness, which races on any data.
#include <cstddef>
#include <cstdint>
#include <thread>

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* /*data*/, std::size_t size) {
  std::size_t total = 0;
  std::thread other([&] { total += size; });
  total += size;
  other.join();
  return total == 0 ? -1 : 0;
}

// The manual's harness that takes bytes.
#include <cstring>

#include <ghost/fuzz.hpp>

void serve(std::span<const std::uint8_t> request) {
  ghost::atomic<int> used{0}, capacity{0};
  const ghost::jthread monitor([&] {
    const int seen = used.load();
    ghost::check(seen <= capacity.load(), "the buffer is large enough");
  });
  if (request.size() < 5 || std::memcmp(request.data(), "GROW", 4) != 0) return;
  used.store(request[4]);  // too early
  capacity.store(request[4]);
}

GHOST_FUZZ_TARGET(serve);

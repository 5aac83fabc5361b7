// A correct client of spdlog's asynchronous logger.
#include <algorithm>
#include <cassert>
#include <sstream>
#include <thread>

#include <spdlog/async.h>
#include <spdlog/sinks/ostream_sink.h>

int main() {
  std::ostringstream text;
  {
    const auto pool = std::make_shared<spdlog::details::thread_pool>(2, 1);
    const auto sink = std::make_shared<spdlog::sinks::ostream_sink_mt>(text);
    const auto logger = std::make_shared<spdlog::async_logger>("test", sink, pool);
    const std::jthread other([&] { logger->info("one {}", 1); });
    logger->info("two");
    logger->flush();
  }
  assert(std::ranges::count(text.str(), '\n') == 2);
}

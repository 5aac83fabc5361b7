// Correct clients of Boost.Asio's pool, strands and timers, and with `no-strand` a faulty one.
#include <cassert>
#include <string_view>
#include <thread>
#include <utility>

#include <boost/asio/io_context.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/steady_timer.hpp>
#include <boost/asio/strand.hpp>
#include <boost/asio/thread_pool.hpp>

namespace asio = boost::asio;

int main(int argc, char** argv) {
  const std::string_view which = argc > 1 ? argv[1] : "";
  int count = 0;
  const auto add = [&](auto... /*error*/) { ++count; };
  if (which == "timer") {
    asio::io_context context;
    const auto strand = asio::make_strand(context);
    asio::steady_timer timer(strand, std::chrono::seconds(5));
    timer.async_wait(add);
    asio::post(strand, add);
    const std::jthread helper([&] { context.run(); });
    context.run();
  } else {
    asio::thread_pool pool(2);
    const auto strand = asio::make_strand(pool);
    for (int i = 0; i < 2; ++i) which == "no-strand" ? asio::post(pool, add) : asio::post(strand, add);
    pool.join();
  }
  assert(count == 2);
}

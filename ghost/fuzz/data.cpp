#include <algorithm>
#include <memory>
#include <stdexcept>

#include <fmt/format.h>

#include <ghost/explorer/execution.hpp>
#include <ghost/fuzz/data.hpp>
#include <ghost/std/check.hpp>

namespace ghost {

namespace detail {

namespace {

/// As decisions, data is a length and that many bytes, and more of the same while the length is this.
constexpr unsigned full_piece = 64;

std::vector<std::uint8_t> draw_data(const std::function<unsigned(unsigned)>& below) {
  std::vector<std::uint8_t> data;
  for (unsigned length = full_piece; length == full_piece;) {
    length = below(full_piece + 1);
    for (unsigned i = 0; i < length; ++i) data.push_back(static_cast<std::uint8_t>(below(256)));
  }
  return data;
}

std::string describe_data(std::span<const std::uint8_t> data) {
  constexpr std::size_t most_shown = 100;
  std::string text;
  for (const std::uint8_t byte : data.first(std::min(data.size(), most_shown))) {
    const bool plain = byte >= ' ' && byte <= '~' && byte != '"' && byte != '\\';
    text += plain ? std::string(1, static_cast<char>(byte)) : fmt::format("\\x{:02x}", byte);
  }
  return fmt::format("the data has {} byte{}: \"{}\"{}", data.size(), data.size() == 1 ? "" : "s", text,
                     data.size() > most_shown ? "..." : "");
}

/// It lasts until the next execution.
std::span<const std::uint8_t> take_data(execution& engine, thread_state& self) {
  const ghost_scope in_ghost(self);
  if (std::exchange(engine.data.taken, true) || self.clocks.index != 0 || as_fiber(self).turns.choices != 0) {
    engine.fail(self, {.message = "a scenario takes data once, at its start", .action = "with_data"});
  }
  // These decisions are no steps, so they do not lengthen the trace.
  if (!engine.data.given) {
    engine.data.drawn = draw_data(
        [&](unsigned count) { return engine.schedule.decide(as_fiber(self), choice_kind::value, count); });
  }
  const std::span<const std::uint8_t> data = engine.data.given.value_or(engine.data.drawn);
  if (engine.reporting) engine.story.push_back(describe_data(data));
  return data;
}

}  // namespace

void decide_data(script& decided, std::span<const std::uint8_t> data) {
  std::vector<unsigned> options;
  for (std::size_t length = full_piece; length == full_piece; data = data.subspan(length)) {
    length = std::min<std::size_t>(data.size(), full_piece);
    options.push_back(static_cast<unsigned>(length));
    for (const std::uint8_t byte : data.first(length)) options.push_back(byte);
  }
  const auto count = static_cast<std::uint32_t>(options.size());
  for (script::deviation& d : decided.deviations) d.ordinal += d.thread == 0 && !d.reuse ? count : 0;
  for (std::uint32_t i = 0; i < count; ++i) {
    if (options[i] != 0) decided.deviations.push_back({0, i, false, options[i]});
  }
}

}  // namespace detail

std::function<void()> fuzz::with_data(std::function<void(std::span<const std::uint8_t>)> body) {
  if (!body) throw std::invalid_argument("the scenario is an empty function");
  return [body = std::move(body)] {
    detail::thread_state& self = detail::running_thread();
    auto* const engine = dynamic_cast<detail::execution*>(self.owner);
    if (engine == nullptr) return body(detail::draw_data([](unsigned count) { return choose(count); }));
    // A block of just its size, so that a sanitizer sees a read past the end.
    const std::span<const std::uint8_t> data = detail::take_data(*engine, self);
    const auto copy = std::make_unique<std::uint8_t[]>(data.size());
    std::ranges::copy(data, copy.get());
    body({copy.get(), data.size()});
  };
}

}  // namespace ghost

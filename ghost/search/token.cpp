// Replay tokens: "g1:NAME:DIGITS". A digit holds six bits. A number takes five bits a digit, the lowest
// first, with the sixth set in all but its last. The numbers are listed in `transcribe`, and two digits of
// checksum end them.
#include <cmath>
#include <stdexcept>

#include <fmt/format.h>

#include <ghost/explorer/execution.hpp>

namespace ghost::detail {

namespace {

constexpr std::string_view token_version = "g1:";
constexpr std::string_view token_digits = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz_.";
constexpr std::uint32_t most_checks = 24;

[[noreturn]] void refuse_token(const std::string& why) {
  throw std::invalid_argument("bad replay token: " + why);
}

std::string checksum_of(std::string_view text) {
  std::uint32_t sum = 0;
  for (const char c : text) sum = (sum * 67 + static_cast<unsigned char>(c)) % 4093;
  return {token_digits[sum / 64], token_digits[sum % 64]};
}

std::uint8_t check_of(const turn_log& turn) { return static_cast<std::uint8_t>(turn.digest >> 26U); }
std::uint32_t check_count(std::uint32_t turns) { return std::min(turns, most_checks); }
std::size_t checked_turn(std::size_t check, std::uint32_t turns) {
  return (check + 1) * turns / check_count(turns) - 1;
}

struct token_writer {
  std::string text;

  void digit(std::uint8_t& value) { text += token_digits[value]; }
  template <class T>
  void number(T& value) {
    auto rest = static_cast<std::uint64_t>(value);
    for (; rest >= 32; rest /= 32) text += token_digits[32 + rest % 32];
    text += token_digits[rest];
  }
  template <class T>
  void length(std::vector<T>& items) {
    std::size_t size = items.size();
    number(size);
  }
};

struct token_reader {
  std::string_view text;

  void digit(std::uint8_t& value) {
    if (text.empty() || token_digits.find(text.front()) == std::string_view::npos)
      refuse_token("it is damaged");
    value = static_cast<std::uint8_t>(token_digits.find(text.front()));
    text.remove_prefix(1);
  }
  template <class T>
  void number(T& value) {
    std::uint64_t read = 0;
    std::uint8_t next = 32;
    for (unsigned shift = 0; next >= 32; shift += 5) {
      if (shift > 35) refuse_token("it is damaged");
      digit(next);
      read |= std::uint64_t{next % 32U} << shift;
    }
    value = static_cast<T>(read);
  }
  template <class T>
  void length(std::vector<T>& items) {
    std::size_t size = 0;
    number(size);
    if (size > text.size()) refuse_token("it is damaged");
    items.resize(size);
  }
};

/// The layout, for both directions.
template <class Coder>
void transcribe(Coder& coder, recording& r) {
  options& how = r.what.how;
  const options usual;
  const bool unusual = how.spurious_failures != usual.spurious_failures ||
                       how.stale_reads != usual.stale_reads || how.max_steps != usual.max_steps ||
                       how.stack_size != usual.stack_size || !how.reuse_addresses || !how.check_leaks;
  unsigned flags = (how.memory == memory::cpp20 ? 1U : 0U) | (r.what.schedule_cells ? 2U : 0U) |
                   (how.audit ? 4U : 0U) | (r.what.injected ? 8U : 0U) | (unusual ? 16U : 0U) |
                   (r.what.finite_loops.empty() ? 0U : 32U);
  if (r.what.native != native_plan{} || how.patience != usual.patience) flags |= 64U;
  if (!r.what.first_edition) flags |= 128U;
  coder.number(flags);
  r.what.first_edition = (flags & 128U) == 0;
  how.memory = (flags & 1U) != 0 ? memory::cpp20 : memory::sc;
  r.what.schedule_cells = (flags & 2U) != 0;
  how.audit = (flags & 4U) != 0;
  const auto numbers = [&](auto&... values) { (coder.number(values), ...); };
  if ((flags & 8U) != 0) {
    fault& injected = r.what.injected ? *r.what.injected : r.what.injected.emplace();
    numbers(injected.kind, injected.file, injected.line, injected.column);
  }
  if ((flags & 16U) != 0) {
    numbers(how.spurious_failures, how.stale_reads, how.max_steps, how.stack_size, how.reuse_addresses,
            how.check_leaks);
  }
  if ((flags & 32U) != 0) coder.length(r.what.finite_loops);
  for (finite_loop& loop : r.what.finite_loops) numbers(loop.file, loop.line, loop.iterations);
  if ((flags & 64U) != 0) {
    native_plan& native = r.what.native;
    auto microseconds = std::llround(how.patience * 1e6);
    numbers(microseconds, native.leaks, native.ignore_races, native.isolate);
    how.patience = static_cast<double>(microseconds) / 1e6;
    coder.length(native.racy);
    for (std::uint32_t& instruction : native.racy) numbers(instruction);
  }
  numbers(how.strategy);
  coder.length(r.decisions.stints);
  for (script::stint& s : r.decisions.stints) numbers(s.thread, s.turns);
  coder.length(r.decisions.deviations);
  for (script::deviation& d : r.decisions.deviations) numbers(d.thread, d.ordinal, d.reuse, d.option);
  numbers(r.turns);
  r.checks.resize(check_count(r.turns));
  for (std::uint8_t& check : r.checks) coder.digit(check);
}

}  // namespace

recording recording::of(const execution& engine) {
  recording r{engine.what(), engine.decided(), static_cast<std::uint32_t>(engine.turns().size())};
  r.what.first_edition = !engine.past_first_edition;
  for (std::uint32_t i = 0; i < check_count(r.turns); ++i) {
    r.checks.push_back(check_of(engine.turns()[checked_turn(i, r.turns)]));
  }
  return r;
}

std::string recording::token() const {
  token_writer writer{fmt::format("{}{}:", token_version, what.how.name)};
  recording copy = *this;
  transcribe(writer, copy);
  // The last digit is a letter, so that the token does not seem to end a sentence.
  return writer.text + checksum_of(writer.text) + "z";
}

recording recording::from_token(std::string_view token) {
  if (!token.starts_with(token_version)) {
    refuse_token(
        fmt::format("it does not start with '{}', so this version of ghost did not make it", token_version));
  }
  const std::size_t colon = token.find(':', token_version.size());
  if (colon == std::string_view::npos || token.size() < colon + 4) refuse_token("it is cut short");
  const std::string_view body = token.substr(0, token.size() - 3);
  if (token.substr(body.size()) != checksum_of(body) + "z") refuse_token("it is cut short or mistyped");

  recording r;
  r.what.how.name = token.substr(token_version.size(), colon - token_version.size());
  token_reader reader{body.substr(colon + 1)};
  transcribe(reader, r);
  if (!reader.text.empty() || r.what.how.strategy == strategy::threads ||
      r.what.how.strategy > strategy::automatic)
    refuse_token("it is damaged");
  r.what.how = make_plan(r.what.how, {}).how;
  return r;
}

std::string recording::first_difference(const std::vector<turn_log>& other) const {
  std::uint32_t agreed = 0;
  for (std::size_t i = 0; i < checks.size(); ++i) {
    const std::size_t turn = checked_turn(i, turns);
    if (turn >= other.size()) return fmt::format("after step {}", agreed);
    const std::uint32_t steps = other[turn].steps;
    if (check_of(other[turn]) != checks[i]) {
      if (steps <= agreed + 1) return fmt::format("at step {}", agreed + 1);
      return fmt::format("between steps {} and {}", agreed + 1, steps);
    }
    agreed = steps;
  }
  return {};
}

}  // namespace ghost::detail

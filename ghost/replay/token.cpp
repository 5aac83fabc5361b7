// Replay tokens: "g2:NAME:DIGITS", and the "g1" of releases 0.1.0 and 0.2.0. A digit holds six bits. A number
// takes five bits a digit, the lowest first, with the sixth set in all but its last. Two digits of checksum
// and a "z" end the token.
//
// The numbers of g2 are the edition of the rules, the ending, the strategy, the settings and the decisions. A
// setting is a tag, a length and that many numbers, and the tag 0 ends them. So a release can add a setting,
// or retire one, without a new version.
#include <cmath>
#include <map>
#include <stdexcept>

#include <fmt/format.h>

#include <ghost/explorer/execution.hpp>

namespace ghost::detail {

namespace {

constexpr std::string_view token_version = "g2:", first_token_version = "g1:";
constexpr std::string_view token_digits = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz_.";

[[noreturn]] void refuse_token(const std::string& why) {
  throw std::invalid_argument("bad replay token: " + why);
}

std::string checksum_of(std::string_view text) {
  std::uint32_t sum = 0;
  for (const char c : text) sum = (sum * 67 + static_cast<unsigned char>(c)) % 4093;
  return {token_digits[sum / 64], token_digits[sum % 64]};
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
      if (shift > 60) refuse_token("it is damaged");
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

using token_settings = std::map<unsigned, std::vector<std::uint64_t>>;

struct settings_writer {
  token_settings settings;

  template <class T>
  void value(unsigned tag, T& given, std::type_identity_t<T> absent) {
    if (given != absent) settings[tag] = {static_cast<std::uint64_t>(given)};
  }
  void list(unsigned tag, std::vector<std::uint32_t>& given) {
    if (!given.empty()) settings[tag].assign(given.begin(), given.end());
  }
};

struct settings_reader {
  token_settings settings;

  template <class T>
  void value(unsigned tag, T& read, std::type_identity_t<T> absent) {
    read = settings[tag].empty() ? absent : static_cast<T>(settings[tag].front());
  }
  void list(unsigned tag, std::vector<std::uint32_t>& read) {
    read.assign(settings[tag].begin(), settings[tag].end());
  }
};

/// All of a plan that bears on an execution, for both directions. Once it is released, a tag keeps its
/// meaning, and the value that its absence stands for, whatever the default of the option becomes.
template <class Coder>
void transcribe_settings(Coder& coder, plan& what) {
  options& how = what.how;
  coder.value(1, how.memory, memory::sc);
  coder.value(2, what.schedule_cells, false);
  coder.value(3, how.audit, false);
  coder.value(4, how.spurious_failures, 1);
  coder.value(5, how.stale_reads, 3);
  coder.value(6, how.max_steps, 4'000'000'000);
  coder.value(7, how.stack_size, std::size_t{1} << 20U);
  coder.value(8, how.reuse_addresses, true);
  coder.value(9, how.check_leaks, true);
  coder.value(10, what.native.leaks, false);
  coder.value(11, what.native.ignore_races, false);
  coder.value(12, what.native.isolate, false);
  coder.list(13, what.native.racy);
  coder.value(25, what.native.exit_status, 0);
  coder.value(17, what.lenient_logic, false);
  coder.value(26, what.native.date, native_plan{}.date);

  auto microseconds = std::llround(how.patience * 1e6);
  coder.value(14, microseconds, 1'000'000);
  how.patience = static_cast<double>(microseconds) / 1e6;

  std::vector<std::uint32_t> fault;
  if (const auto& f = what.injected)
    fault = {static_cast<std::uint32_t>(f->kind), f->file, f->line, f->column};
  coder.list(15, fault);
  if (fault.size() == 4) what.injected = {static_cast<mutation>(fault[0]), fault[1], fault[2], fault[3]};

  std::vector<std::uint32_t> loops;
  for (const finite_loop& loop : what.finite_loops)
    loops.insert(loops.end(), {loop.file, loop.line, loop.iterations});
  coder.list(16, loops);
  what.finite_loops.clear();
  for (std::size_t i = 0; i + 2 < loops.size(); i += 3)
    what.finite_loops.push_back({loops[i], loops[i + 1], loops[i + 2]});
}

/// The end of a token of either version, for both directions.
template <class Coder>
void transcribe_decisions(Coder& coder, recording& r) {
  const auto numbers = [&](auto&... values) { (coder.number(values), ...); };
  coder.length(r.decisions.stints);
  for (script::stint& s : r.decisions.stints) numbers(s.thread, s.turns);
  coder.length(r.decisions.deviations);
  for (script::deviation& d : r.decisions.deviations) numbers(d.thread, d.ordinal, d.reuse, d.option);
  numbers(r.length);
  r.checks.resize(r.counts_turns ? std::min(r.length, 24U) : step_checks::count_for(r.length));
  for (std::uint8_t& check : r.checks) coder.digit(check);
}

/// Reads up to the decisions, and returns the settings.
token_settings read_head(token_reader& reader, recording& r) {
  unsigned ending = 0;
  reader.number(r.rules);
  if (r.rules > recording::present_rules) refuse_token("a later version of ghost made it");
  reader.number(ending);
  if (ending != 0) r.ending = static_cast<violation_kind>(ending - 1);
  if (r.ending > violation_kind::out_of_bounds) refuse_token("it is damaged");
  reader.number(r.what.how.strategy);
  token_settings settings;
  for (unsigned tag = 0; reader.number(tag), tag != 0;) {
    reader.length(settings[tag]);
    for (std::uint64_t& number : settings[tag]) reader.number(number);
  }
  return settings;
}

/// The same for g1, which has flags and then the groups of numbers that those announce.
token_settings read_first_head(token_reader& reader, recording& r) {
  token_settings settings;
  const auto take = [&](unsigned tag, std::size_t count = 1) {
    for (; count > 0; --count) reader.number(settings[tag].emplace_back());
  };
  const auto length = [&] {
    std::size_t count = 0;
    return reader.number(count), std::min(count, reader.text.size());
  };
  unsigned flags = 0;
  reader.number(flags);
  r.counts_turns = true;
  r.rules = (flags & 128U) != 0 ? 2 : 1;
  for (const unsigned tag : {1U, 2U, 3U}) settings[tag] = {flags >> (tag - 1) & 1U};
  if ((flags & 8U) != 0) take(15, 4);
  if ((flags & 16U) != 0) {
    for (const unsigned tag : {4U, 5U, 6U, 7U, 8U, 9U}) take(tag);
  }
  // These are what those releases had learnt of loops. No setting has the tag 0.
  if ((flags & 32U) != 0) take(0, 3 * length());
  if ((flags & 64U) != 0) {
    for (const unsigned tag : {14U, 10U, 11U, 12U}) take(tag);
    take(13, length());
  }
  reader.number(r.what.how.strategy);
  // Fewer things were steps then, so the default limit of that time gives way to the present one.
  if (settings[6].empty() || settings[6].front() == 100'000) settings[6] = {options{}.max_steps};
  return settings;
}

}  // namespace

recording recording::of(const execution& engine) {
  recording r{engine.what(), engine.decided(), engine.step_count(),
              engine.history().checks.list(engine.step_count())};
  if (engine.found) r.ending = engine.found->kind;
  return r;
}

std::string recording::token() const {
  token_writer writer{fmt::format("{}{}:", token_version, what.how.name)};
  recording copy = *this;
  unsigned end = ending ? 1 + static_cast<unsigned>(*ending) : 0, last_tag = 0;
  writer.number(rules);
  writer.number(end);
  writer.number(what.how.strategy);
  settings_writer gathered;
  transcribe_settings(gathered, copy.what);
  for (auto& [tag, numbers] : gathered.settings) {
    writer.number(tag);
    writer.length(numbers);
    for (std::uint64_t& number : numbers) writer.number(number);
  }
  writer.number(last_tag);
  transcribe_decisions(writer, copy);
  // The last digit is a letter, so that the token does not seem to end a sentence.
  return writer.text + checksum_of(writer.text) + "z";
}

recording recording::from_token(std::string_view token) {
  const bool is_first = token.starts_with(first_token_version);
  if (!is_first && !token.starts_with(token_version)) {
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
  settings_reader settings{is_first ? read_first_head(reader, r) : read_head(reader, r)};
  transcribe_settings(settings, r.what);
  transcribe_decisions(reader, r);
  if (!reader.text.empty() || r.what.how.strategy == strategy::threads ||
      r.what.how.strategy > strategy::automatic || r.what.how.memory > memory::cpp20)
    refuse_token("it is damaged");
  r.what.how = make_plan(r.what.how, {}).how;
  return r;
}

std::string recording::first_difference(const execution& other) const {
  return other.history().checks.first_difference(other.step_count(), length, checks);
}

}  // namespace ghost::detail

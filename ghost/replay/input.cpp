// Users store these bytes, so what a byte means must never change.
#include <algorithm>

#include <ghost/replay/input.hpp>

namespace ghost::detail {

constinit thread_local std::bitset<thread_set::capacity> choosing_operation;

namespace {

/// Each byte says by itself what it is for, so inserting or deleting one garbles no other.
struct byte_class {
  unsigned first, count;

  bool has(unsigned byte) const { return byte - first < count; }
  std::uint8_t byte(std::uint64_t code) const { return static_cast<std::uint8_t>(first + code); }

  // In a lane, a code is 4 × skip + option, and the last four extend the next departure instead.
  unsigned skips() const { return count / 4 - 1; }
  std::uint64_t long_skip(unsigned size) const { return std::uint64_t{skips()} << (2 * size); }
  std::uint8_t extension(unsigned which) const { return byte(4 * skips() + which); }
};

constexpr byte_class value_bytes{0x00, 64}, call_bytes{0x40, 32};
constexpr std::array<byte_class, lane_count> lane_bytes{{{0x60, 64}, {0xa0, 32}, {0xc0, 16}}};
constexpr byte_class thread_bytes{0xd0, 40}, later_thread_bytes{0xf8, 8};
constexpr unsigned later_option = 3;  ///< the extension that is not a long skip

/// Appends each byte to the strand of its thread.
template <class Strand>
void deal(std::span<const std::uint8_t> input, std::vector<Strand>& strands, unsigned modulus) {
  unsigned thread = 0;
  for (const std::uint8_t byte : input) {
    if (thread_bytes.has(byte)) {
      thread = byte % 4U;
    } else if (later_thread_bytes.has(byte)) {
      thread = (thread + byte - later_thread_bytes.first + 1) % modulus;
    } else {
      if (thread >= strands.size()) strands.resize(thread + 1);
      strands[thread].bytes.push_back(byte);
    }
  }
}

thread_set alternatives(const scheduling_point& at) { return at.enabled | at.passed_over; }

}  // namespace

plan plan_for_inputs(options how, std::source_location where) {
  how.strategy = strategy::hold;
  how.shrink = false;
  keep_executions_short(how);
  // An input is one execution, under one model.
  if (how.memory == memory::automatic) how.memory = memory::sc;
  return make_plan(how, where);
}

bool is_digit(std::uint8_t byte) { return value_bytes.has(byte) || call_bytes.has(byte); }

bool ends_operation(std::uint8_t byte) { return call_bytes.has(byte) || byte >= thread_bytes.first; }

bool is_departure(std::uint8_t byte) { return byte >= lane_bytes[0].first && byte < thread_bytes.first; }

void input_reader::start(std::span<const std::uint8_t> input) {
  choosing_operation = {};
  for (strand& s : strands_) s.bytes.clear();
  deal(input, strands_, threads_in_input);
  for (strand& s : strands_) {
    s.call_at = 0;
    s.confine(0, s.bytes.size());
  }
}

void input_reader::strand::confine(std::size_t from, std::size_t to) {
  value_at = from;
  end = to;
  lanes.fill({from});
}

unsigned input_reader::strand::number(unsigned count, std::uint64_t low_digit, std::uint64_t scale) {
  std::uint64_t sum = low_digit;
  for (; scale < count && value_at < end; ++value_at) {
    // Only a thread that has begun no operation has call bytes in reach.
    if (!is_digit(bytes[value_at])) continue;
    sum += scale * (bytes[value_at] % value_bytes.count);
    scale *= value_bytes.count;
  }
  return static_cast<unsigned>(sum % count);
}

unsigned input_reader::strand::call(unsigned count) {
  const auto next_call = [&](std::size_t from) {
    while (from < bytes.size() && !call_bytes.has(bytes[from])) ++from;
    return from;
  };
  const std::size_t at = next_call(call_at);
  if (at == bytes.size()) return 0;
  call_at = next_call(at + 1);
  confine(at + 1, call_at);
  return 1 + number(count - 1, bytes[at] - call_bytes.first, call_bytes.count);
}

unsigned input_reader::strand::departure(input_lane lane, unsigned count) {
  const byte_class& codes = lane_bytes[lane];
  lane_cursor& next = lanes[lane];
  for (std::uint64_t skipped = 0, later = 0; next.wait == 0; ++next.at) {
    if (next.at == end) return 0;
    if (!codes.has(bytes[next.at])) continue;
    const unsigned skip = (bytes[next.at] - codes.first) / 4, low = bytes[next.at] % 4U;
    if (skip < codes.skips()) {
      next.wait = skipped + skip + 1;
      next.option = later + low;
    } else if (low == later_option) {
      later += 4;
    } else {
      skipped += codes.long_skip(low);
    }
  }
  return --next.wait > 0 ? 0 : 1 + static_cast<unsigned>(next.option % (count - 1));
}

unsigned input_reader::next_thread(const scheduling_point& at) {
  const thread_set able = alternatives(at);
  const unsigned count = able.size(), natural = at.natural();
  if (count == 1 || at.previous >= strands_.size()) return natural;
  unsigned option = strands_[at.previous].departure(schedule_lane, count);
  if (option == 0) return natural;
  return (able - thread_set::of(natural)).nth(option - 1);
}

unsigned input_reader::choose(const choice_point& at) {
  if (at.thread >= strands_.size()) return 0;
  strand& mine = strands_[at.thread];
  if (picks_operation(at)) return mine.call(at.count);
  return at.kind == choice_kind::value ? mine.number(at.count) : mine.departure(lane_of(at.kind), at.count);
}

input_writer::input_writer(decisions& source) : source_(source) { choosing_operation = {}; }

strand_writer& input_writer::strand_of(unsigned thread) {
  if (thread >= strands_.size()) strands_.resize(thread + 1);
  return strands_[thread];
}

void strand_writer::number(unsigned count, std::uint64_t value, std::uint64_t scale) {
  for (; scale < count; scale *= value_bytes.count) {
    bytes.push_back(value_bytes.byte(value / scale % value_bytes.count));
  }
}

void strand_writer::call(unsigned count, unsigned index) {
  // Until now the reader could see the operations' bytes too, and it must not have acted on them.
  for (const input_lane lane : {schedule_lane, memory_lane, reuse_lane}) {
    if (calling || passed[lane] == 0) continue;
    passed[lane] += lane_bytes[lane].skips() - 1;
    pass(lane);
  }
  calling = true;
  passed = {};
  bytes.push_back(call_bytes.byte(index % call_bytes.count));
  number(count - 1, index, call_bytes.count);
}

void strand_writer::pass(input_lane lane) {
  const byte_class& codes = lane_bytes[lane];
  for (unsigned size = later_option; size-- > 0;) {
    for (; passed[lane] >= codes.long_skip(size); passed[lane] -= codes.long_skip(size)) {
      bytes.push_back(codes.extension(size));
    }
  }
}

void strand_writer::departure(input_lane lane, unsigned option) {
  if (option == 0) {
    ++passed[lane];
    return;
  }
  pass(lane);
  bytes.insert(bytes.end(), (option - 1) / 4, lane_bytes[lane].extension(later_option));
  bytes.push_back(lane_bytes[lane].byte(4 * passed[lane] + (option - 1) % 4));
  passed[lane] = 0;
}

unsigned input_writer::next_thread(const scheduling_point& at) {
  const unsigned next = source_.next_thread(at);
  const thread_set able = alternatives(at);
  if (able.size() == 1) return next;
  unsigned option = 0;
  if (next != at.natural()) {
    for (const unsigned other : able - thread_set::of(at.natural())) option += other <= next ? 1 : 0;
  }
  strand_of(at.previous).departure(schedule_lane, option);
  return next;
}

unsigned input_writer::choose(const choice_point& at) {
  const unsigned option = source_.choose(at);
  strand_writer& mine = strand_of(at.thread);
  if (picks_operation(at)) {
    if (option != 0) mine.call(at.count, option - 1);
  } else if (at.kind == choice_kind::value) {
    mine.number(at.count, option);
  } else {
    mine.departure(lane_of(at.kind), option);
  }
  return option;
}

std::vector<strand_writer> split_by_thread(std::span<const std::uint8_t> input, unsigned modulus) {
  std::vector<strand_writer> strands;
  deal(input, strands, modulus);
  return strands;
}

input_bytes join_threads(const std::vector<strand_writer>& strands) {
  input_bytes all;
  for (unsigned thread = 0, current = 0; thread < strands.size(); ++thread) {
    const input_bytes& bytes = strands[thread].bytes;
    if (bytes.empty()) continue;
    while (current < thread) {
      const unsigned stride = std::min(thread - current, later_thread_bytes.count);
      all.push_back(thread < 4 ? thread_bytes.byte(thread) : later_thread_bytes.byte(stride - 1));
      current += stride;
    }
    all.insert(all.end(), bytes.begin(), bytes.end());
  }
  return all;
}

}  // namespace ghost::detail

// Users store corpora in this format, so what an input means must never change. That goes for `holder` too.
#include <algorithm>

#include <ghost/explorer/execution.hpp>
#include <ghost/replay/target_input.hpp>

namespace ghost::detail {

namespace {

/// A mark is "GH", the version's digit and a letter.
constexpr std::uint8_t held_letter = 'h', exact_letter = 'x';
/// A hold can name only the threads below this, and versions 1 and 2 knew no others.
constexpr unsigned short_thread_numbers = 128;
constexpr std::size_t full_record = 255;

/// Takes a number off the end.
std::uint32_t pop_number(std::span<const std::uint8_t>& bytes, std::size_t size) {
  std::uint32_t number = 0;
  for (; size > 0; --size, bytes = bytes.first(bytes.size() - 1)) number = number << 8U | bytes.back();
  return number;
}

void push_number(input_bytes& bytes, std::uint64_t number, std::size_t size) {
  for (; size > 0; --size, number >>= 8U) bytes.push_back(static_cast<std::uint8_t>(number));
}

std::uint32_t mark_of(unsigned version, std::uint8_t letter) {
  return std::uint32_t{letter} << 24U | ('0' + version) << 16U | unsigned{'H'} << 8U | unsigned{'G'};
}

/// Leaves `rest` with the data, or returns false if there is no schedule.
bool pop_schedule(std::span<const std::uint8_t>& rest, target_input& into) {
  if (rest.size() < 8) return false;
  const std::uint32_t mark = pop_number(rest, 4), last = pop_number(rest, 4);
  into.version = (mark >> 16U & 0xffU) == '2' ? 2 : target_input::present_version;
  if (mark == mark_of(into.version, exact_letter) && last <= rest.size()) {
    into.exact.emplace(rest.end() - last, rest.end());
    if (into.version == 2) into.exact = join_threads(split_by_thread(*into.exact, short_thread_numbers));
    rest = rest.first(rest.size() - last);
    return true;
  }
  if (mark != mark_of(into.version, held_letter) || rest.size() < 5) return false;
  into.value_seed = last;
  into.schedule_seed = pop_number(rest, 4);
  const std::size_t count = pop_number(rest, 1) % (holder::most_holds + 1);
  into.holds.resize(std::min(count, rest.size() / target_input::hold_size));
  for (std::size_t i = into.holds.size(); i-- > 0;) {
    hold& h = into.holds[i];
    h.meets_next = pop_number(rest, 1) % 2 == 1;
    h.thread = pop_number(rest, 1);
    if (h.thread >= short_thread_numbers) h.thread = hold::any_thread;
    h.visit = pop_number(rest, 2);
    h.at.object = pop_number(rest, 2);
    h.at.site = pop_number(rest, 2);
  }
  return true;
}

}  // namespace

target_input target_input::parse(std::span<const std::uint8_t> bytes) {
  target_input input;
  if (std::span<const std::uint8_t> rest = bytes; pop_schedule(rest, input)) {
    bytes = rest;
  } else {
    input.version = 0;
    std::uint64_t digest = 1;
    for (const std::uint8_t byte : bytes) digest = scramble(digest + byte);
    input.schedule_seed = static_cast<std::uint32_t>(digest = scramble(digest));
    input.value_seed = static_cast<std::uint32_t>(digest >> 32U);
  }
  input.data.assign(bytes.begin(), bytes.end());
  return input;
}

input_bytes target_input::bytes(unsigned marked_as) const {
  input_bytes out = data;
  if (exact) {
    out.insert(out.end(), exact->begin(), exact->end());
    push_number(out, exact->size(), 4);
    push_number(out, mark_of(marked_as, exact_letter), 4);
    return out;
  }
  for (const hold& h : holds) {
    for (const std::uint64_t number : {h.at.site, h.at.object, std::uint64_t{h.visit}})
      push_number(out, number, 2);
    push_number(out, std::min(h.thread, short_thread_numbers), 1);
    push_number(out, h.meets_next ? 1 : 0, 1);
  }
  push_number(out, holds.size(), 1);
  for (const std::uint32_t number : {schedule_seed, value_seed, mark_of(marked_as, held_letter)})
    push_number(out, number, 4);
  return out;
}

std::uint8_t target_input::spare_byte(unsigned thread, std::size_t position) const {
  const std::uint64_t group = thread / short_thread_numbers, member = thread % short_thread_numbers;
  return static_cast<std::uint8_t>(
      random_numbers(value_seed, (group << 48U) + position * short_thread_numbers + member).next());
}

std::vector<input_bytes> split_values(std::span<const std::uint8_t> data) {
  std::vector<input_bytes> by_thread;
  for (bool goes_on = false; !data.empty() && (goes_on || by_thread.size() < threads_in_input);) {
    input_bytes& bytes = goes_on ? by_thread.back() : by_thread.emplace_back();
    goes_on = data.front() == full_record;
    const auto record = data.subspan(1, std::min<std::size_t>(data.front(), data.size() - 1));
    bytes.insert(bytes.end(), record.begin(), record.end());
    data = data.subspan(1 + record.size());
  }
  return by_thread;
}

input_bytes join_values(const std::vector<input_bytes>& by_thread) {
  input_bytes data;
  for (std::span<const std::uint8_t> rest : by_thread) {
    for (std::size_t length = full_record; length == full_record; rest = rest.subspan(length)) {
      length = std::min(rest.size(), full_record);
      data.push_back(static_cast<std::uint8_t>(length));
      for (const std::uint8_t byte : rest.first(length)) data.push_back(byte);
    }
  }
  return data;
}

target_input spell_out(execution& engine, const std::function<void()>& scenario, script decided,
                       const input_bytes& data) {
  script_player player(std::move(decided));
  input_writer writer(player);
  engine.data.given = data;
  engine.run(scenario, writer);
  return {.data = engine.data.taken ? data : input_bytes(), .exact = writer.input()};
}

void target_reader::run(execution& engine, const std::function<void()>& scenario, const target_input& input) {
  start(engine, input);
  engine.run(scenario, *this);
}

void target_reader::start(execution& engine, const target_input& input) {
  engine_ = &engine;
  input_ = &input;
  wants_objects = true;
  hears_lone_steps = input.version == 2;
  wants_footprints = recording = learner != nullptr;
  if (learner != nullptr) learner->begin_execution();
  for (std::vector<std::uint16_t>& read : ranges) read.clear();
  values_.clear();
  known_ = {};
  choosing_operation = {};
  outer_objects_.clear();
  considered_.clear();
  if (input.exact) exact_.start(*input.exact);
  // A long wait is dear if the others poll, so few inputs ask for one.
  const auto most_steps =
      static_cast<turn_number>(std::min<std::uint64_t>(engine.what().how.max_steps, 100'000));
  const turn_number patience = input.schedule_seed / 16 % 4 == 3 ? std::max(most_steps / 8, 500U) : 500;
  holder_.start(input.holds, input.schedule_seed, patience, most_steps / 2);
  engine.data.given = input.data;
}

// Compilers disagree about the line of a step, and an edit moves it. So an input names a site by what the
// step and the one before it do, and an object by who made it and when.
void target_reader::arrive(unsigned thread, const next_step& next) {
  const auto kind_of = [](const next_step& step) -> std::uint64_t {
    return step.address == nullptr ? 0 : 1 + static_cast<unsigned>(step.op);
  };
  const next_step before = std::exchange(steps_[thread], next);
  stand& here = stands_[thread];
  here.site = known_.contains(thread)
                  ? kind_of(next) << 8U | kind_of(before) << 1U | (next.object == before.object ? 1U : 0U)
                  : UINT16_MAX;
  object_id object = next.object;
  if (object >> 62U != 0) {
    object_id& number = outer_objects_[object];
    if (number == 0) number = ~object_id{0} - outer_objects_.size();
    object = number;
  }
  here.object = object == 0 ? 0 : 1 + scramble(object) % UINT16_MAX;
  known_.insert(thread);
  // With no holds of its own, every other seed picks some. A fuzzer that knows no format has only those.
  const std::uint64_t name = here.site << 16U | here.object;
  if (input_->holds.empty() && input_->schedule_seed / 64 % 2 == 1 &&
      !std::exchange(considered_[name], true) &&
      random_numbers(input_->schedule_seed, name + 1).below(3) == 0) {
    holder_.add({here});
  }
  holder_.arrive(thread, here);
}

void target_reader::learn(unsigned thread) {
  if (learner != nullptr && known_.size() > 1) learner->note(thread, stands_[thread], footprint);
}

unsigned target_reader::next_thread(const scheduling_point& at) {
  if (input_->exact) return exact_.next_thread(at);
  learn(at.previous);
  arrive(at.previous, at.next[at.previous]);
  for (const unsigned t : (at.enabled | at.passed_over) - known_) arrive(t, {});
  return holder_.pick(at);
}

unsigned target_reader::value(unsigned thread, unsigned count) {
  const ghost_scope in_ghost(*running);
  if (values_.empty() && !engine_->data.taken) values_ = split_values(input_->data);
  if (thread >= ranges.size()) ranges.resize(thread + 1);
  std::uint64_t number = 0;
  for (std::uint64_t scale = 1; scale < count; scale *= 256) {
    const std::size_t position = ranges[thread].size();
    const bool given = thread < values_.size() && position < values_[thread].size();
    number += scale * (given ? values_[thread][position] : input_->spare_byte(thread, position));
    ranges[thread].push_back(static_cast<std::uint16_t>(std::min(count, 256U)));
  }
  return static_cast<unsigned>(number % count);
}

unsigned target_reader::choose(const choice_point& at) {
  if (input_->exact) return exact_.choose(at);
  if (at.kind != choice_kind::value) return holder_.choose(at);
  if (!picks_operation(at)) return value(at.thread, at.count);
  // A thread seldom stops early, so that a fresh input has many calls.
  const unsigned operations = at.count - 1, drawn = value(at.thread, operations <= 32 ? 256 : 65536);
  return drawn < 16 ? 0 : 1 + drawn % operations;
}

}  // namespace ghost::detail

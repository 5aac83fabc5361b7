#include <algorithm>
#include <string_view>

#include <ghost/fuzz/target_mutator.hpp>

extern "C" [[gnu::weak]] std::size_t LLVMFuzzerMutate(std::uint8_t* data, std::size_t size, std::size_t room);

namespace ghost::detail {

decltype(own_data_mutator) own_data_mutator = nullptr;

namespace {

/// One of libFuzzer's own mutations if that is linked, and otherwise none.
std::size_t default_mutation(std::uint8_t* data, std::size_t size, std::size_t room) {
  return LLVMFuzzerMutate != nullptr ? LLVMFuzzerMutate(data, size, room) : size;
}

/// After about this many executions, half of the inputs are fresh samples. Those find a shallow fault
/// soonest.
constexpr unsigned sampling_phase = 200;

void fuzzer_mutation(input_bytes& bytes, std::size_t room) {
  if (room == 0) return;
  const std::size_t size = std::min(bytes.size(), room);
  bytes.resize(room);
  bytes.resize(default_mutation(bytes.data(), size, room));
}

}  // namespace

void target_mutator::note(const target_reader& reader, bool took_data) {
  ++executions_;
  takes_data_ |= took_data;
  ranges_.resize(std::max(ranges_.size(), reader.ranges.size()));
  for (std::size_t t = 0; t < reader.ranges.size(); ++t) {
    ranges_[t].resize(std::max(ranges_[t].size(), reader.ranges[t].size()));
    for (std::size_t i = 0; i < reader.ranges[t].size(); ++i)
      ranges_[t][i] = std::max(ranges_[t][i], reader.ranges[t][i]);
  }
}

// libFuzzer offers an input of its corpus, and then each mutant in turn. A deep fault is reached by one step
// after another from the latest discovery, so that gets half of the mutations, and they are seldom stacked.
target_input target_mutator::pick_parent(std::span<const std::uint8_t> offered) {
  if (!std::ranges::equal(offered, child_)) {
    parent_ = target_input::parse(offered);
    const std::string_view text(reinterpret_cast<const char*>(offered.data()), offered.size());
    if (!std::exchange(corpus_[std::hash<std::string_view>()(text)], true)) newest_.push_front(parent_);
    if (newest_.size() > 8) newest_.pop_back();
  } else if (random_.below(8) == 0) {
    return target_input::parse(offered);
  }
  if (newest_.empty() || random_.below(2) == 0) return parent_;
  return newest_[std::min<std::size_t>(std::countr_one(random_.next()), newest_.size() - 1)];
}

void target_mutator::new_schedule(target_input& input) {
  input.schedule_seed = static_cast<std::uint32_t>(random_.next());
  input.holds = random_.below(3) == 0 ? std::vector<hold>() : conflicts.propose(random_);
  if (input.holds.empty() && random_.below(4) != 0) input.schedule_seed &= ~0xffU;
}

void target_mutator::vary_schedule(target_input& input) {
  std::vector<hold>& holds = input.holds;
  if (random_.below(2) == 0 || holds.empty())
    input.schedule_seed = static_cast<std::uint32_t>(random_.next());
  if (!holds.empty() && random_.below(3) == 0) {
    auto first = holds.begin() + random_.below(static_cast<unsigned>(holds.size()));
    if (first != holds.begin() && first[-1].meets_next) --first;
    holds.erase(first, first + (first->meets_next && first + 1 != holds.end() ? 2 : 1));
  }
  const unsigned addition = random_.below(4);
  if (addition == 1) conflicts.add_hold(holds, random_);
  if (addition >= 2) conflicts.add_meeting(holds, random_);
}

void target_mutator::vary_data(input_bytes& data, std::size_t room) {
  if (own_data_mutator != nullptr) {
    const std::size_t size = std::min(data.size(), room);
    data.resize(room);
    return data.resize(own_data_mutator(data.data(), size, room, static_cast<unsigned>(random_.next())));
  }
  // Left alone, libFuzzer takes a custom mutator as leave to use all the room at once.
  room = std::min(room, data.size() + std::max<std::size_t>(data.size() / 4, random_.below(8) == 0 ? 64 : 8));
  fuzzer_mutation(data, room);
}

void target_mutator::vary_values(target_input& input, std::size_t room) {
  unsigned thread = 0, total = 0;
  for (unsigned t = 0; t < ranges_.size(); ++t) {
    const auto count = static_cast<unsigned>(ranges_[t].size());
    total += count;
    if (count > 0 && random_.below(total) < count) thread = t;
  }
  std::vector<input_bytes> values = split_values(input.data);
  values.resize(std::max<std::size_t>(values.size(), thread + 1));
  input_bytes& mine = values[thread];
  const std::vector<std::uint16_t>& ranges = ranges_[thread];
  while (mine.size() < std::min(ranges.size(), room)) mine.push_back(input.spare_byte(thread, mine.size()));
  if (mine.empty() || random_.below(3) == 0) {
    fuzzer_mutation(mine, std::min(room, ranges.size() + 8));
  } else {
    const unsigned at = random_.below(static_cast<unsigned>(std::min(mine.size(), ranges.size())));
    mine[at] = static_cast<std::uint8_t>(random_.below(ranges[at]));
  }
  input.data = join_values(values);
}

std::size_t target_mutator::mutate(std::uint8_t* bytes, std::size_t size, std::size_t room, unsigned seed) {
  random_ = random_numbers(seed);
  target_input input = pick_parent({bytes, size});
  // Without room for a schedule, the data decides it.
  if (room < 2 * target_input::base_size) return default_mutation(bytes, size, room);
  const bool has_values = !ranges_.empty() && !takes_data_;
  const auto age =
      static_cast<unsigned>(std::min<std::uint64_t>(executions_, std::uint64_t{15} * sampling_phase));
  if (auto derived = takes_data_ && random_.below(2) == 0 ? comparisons.next() : std::nullopt;
      derived && !derived->exact) {
    input = std::move(*derived);
  } else if (input.exact || (!takes_data_ && random_.below(sampling_phase + age) < sampling_phase)) {
    if (!takes_data_) input.data.clear();
    input.exact.reset();
    input.value_seed = static_cast<std::uint32_t>(random_.next());
    new_schedule(input);
  } else if (const unsigned kind = random_.below(8); kind >= 3 && takes_data_) {
    vary_data(input.data, room - target_input::base_size);
  } else if (kind >= 3 && has_values) {
    vary_values(input, room - target_input::base_size);
  } else {
    if (takes_data_ && random_.below(2) == 0) input.value_seed = static_cast<std::uint32_t>(random_.next());
    kind % 3 == 0 ? new_schedule(input) : vary_schedule(input);
  }
  input.data.resize(std::min(input.data.size(), room - target_input::base_size));
  const std::size_t fitting = (room - target_input::base_size - input.data.size()) / target_input::hold_size;
  input.holds.resize(std::min({input.holds.size(), fitting, std::size_t{holder::most_holds}}));
  child_ = input.bytes();
  std::ranges::copy(child_, bytes);
  return child_.size();
}

}  // namespace ghost::detail

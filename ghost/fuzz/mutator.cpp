#include <algorithm>

#include <ghost/fuzz/mutator.hpp>
#include <ghost/runtime/random.hpp>

extern "C" [[gnu::weak]] std::size_t LLVMFuzzerMutate(std::uint8_t* data, std::size_t size, std::size_t room);

namespace ghost::detail {

decltype(own_data_mutator) own_data_mutator = nullptr;

std::size_t default_mutation(std::uint8_t* data, std::size_t size, std::size_t room) {
  return LLVMFuzzerMutate != nullptr ? LLVMFuzzerMutate(data, size, room) : size;
}

void input_mutator::begin_execution() {
  for (const source& known : sources_) met_[known.thread][known.kind] = 0;
}

void input_mutator::note(unsigned thread, unsigned kind) {
  if (kind == call_kind) met_[thread] = {};
  std::uint32_t& most = most_[thread][kind];
  if (most == 0) sources_.push_back({thread, kind});
  most = std::max(most, ++met_[thread][kind]);
}

void input_mutator::note(const scheduling_point& at) {
  if (at.enabled.size() > 1) note(at.previous, schedule_lane);
}

void input_mutator::note(const choice_point& at) {
  const unsigned chosen = picks_operation(at) ? call_kind : value_kind;
  note(at.thread, at.kind == choice_kind::value ? chosen : unsigned{lane_of(at.kind)});
}

std::size_t input_mutator::mutate(std::uint8_t* data, std::size_t size, std::size_t room,
                                  unsigned seed) const {
  random_numbers random(seed);
  if (sources_.empty() || random.below(2) == 0) return default_mutation(data, size, room);
  std::vector<strand_writer> strands = split_by_thread({data, size});
  for (unsigned pieces = 1U << random.below(4); pieces > 0; --pieces) {
    const auto [thread, kind] = sources_[random.below(static_cast<unsigned>(sources_.size()))];
    strand_writer piece;
    if (kind < lane_count) {
      piece.passed.at(kind) = random.below(most_[thread][kind]);
      piece.departure(static_cast<input_lane>(kind), 1 + random.below(4));
    } else {
      if (kind == call_kind) piece.call(33, random.below(32));
      const unsigned digits = kind == call_kind ? std::min(most_[thread][value_kind], 8U) : 1;
      for (unsigned i = 0; i < digits; ++i) piece.number(64, random.below(64));
    }
    if (thread >= strands.size()) strands.resize(thread + 1);
    input_bytes& bytes = strands[thread].bytes;
    const unsigned at = random.below(static_cast<unsigned>(bytes.size()) + 1);
    bytes.insert(bytes.begin() + at, piece.bytes.begin(), piece.bytes.end());
  }
  input_bytes grown = join_threads(strands);
  if (const std::ptrdiff_t excess = std::ssize(grown) - static_cast<std::ptrdiff_t>(room); excess > 0) {
    const auto first = grown.begin() + random.below(static_cast<unsigned>(room) + 1);
    grown.erase(first, first + excess);
  }
  std::ranges::copy(grown, data);
  return grown.size();
}

}  // namespace ghost::detail

#include <ghost/fuzz/campaign.hpp>

namespace ghost::detail {

campaign::campaign(plan what, std::function<void()> scenario, unsigned format)
    : engine_(std::move(what)), scenario_(std::move(scenario)), format_(format) {
  reader_.learner = &mutator_.conflicts;
}

bool campaign::test(std::span<const std::uint8_t> bytes, std::uint8_t* counters) {
  if (format_ == 1) {
    first_reader_.start(bytes);
    first_reader_.count_in(counters);
    engine_.run(scenario_, first_reader_);
  } else {
    input_ = target_input::parse(bytes);
    reader_.count_in(counters);
    reader_.run(engine_, scenario_, input_);
    mutator_.note(reader_, engine_.data.taken);
  }
  return !engine_.found && engine_.overrun.empty() && engine_.stall.empty();
}

std::size_t campaign::mutate(std::uint8_t* bytes, std::size_t size, std::size_t room, unsigned seed) {
  return format_ == 1 ? first_reader_.mutator.mutate(bytes, size, room, seed)
                      : mutator_.mutate(bytes, size, room, seed);
}

result campaign::report() {
  result failure{
      .strategy = engine_.what().how.strategy, .memory = engine_.what().how.memory, .executions = 1};
  failure.reason = engine_.stall;
  if (failure.reason.empty()) report_last(engine_, scenario_, failure);
  return failure;
}

}  // namespace ghost::detail

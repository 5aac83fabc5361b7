#include <ghost/fuzz/campaign.hpp>
#include <ghost/replay/stored_input.hpp>

namespace ghost::detail {

campaign::campaign(plan what, std::function<void()> scenario)
    : engine_(std::move(what)), scenario_(std::move(scenario)) {
  reader_.learner = &mutator_.conflicts;
}

bool campaign::test(std::span<const std::uint8_t> bytes, std::uint8_t* counters) {
  const auto passed = [&] { return !engine_.found && engine_.overrun.empty() && engine_.stall.empty(); };
  input_ = target_input::parse(bytes);
  reader_.count_in(counters);
  // A harness's own mutator may be keeping the data in some form, which a substitution would spoil.
  if (own_data_mutator == nullptr) mutator_.comparisons.begin(input_);
  reader_.run(engine_, scenario_, input_);
  comparison_log::end();
  mutator_.note(reader_, engine_.data.taken);
  if (!passed() || input_.version == 0 || guided_attempts_ <= 0) return passed();
  const guided_search near = follow_input(input_, engine_, scenario_);
  guided_attempts_ -= static_cast<std::int64_t>(near.attempts);
  if (!near.closest) return true;
  spell_out(engine_, scenario_, *near.closest, input_.data);
  return passed();
}

std::size_t campaign::mutate(std::uint8_t* bytes, std::size_t size, std::size_t room, unsigned seed) {
  return mutator_.mutate(bytes, size, room, seed);
}

result campaign::report() {
  result failure{
      .strategy = engine_.what().how.strategy, .memory = engine_.what().how.memory, .executions = 1};
  failure.reason = engine_.stall;
  if (failure.reason.empty()) report_last(engine_, scenario_, failure);
  return failure;
}

}  // namespace ghost::detail

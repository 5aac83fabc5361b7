#include <algorithm>

#include <ghost/explorer/execution.hpp>
#include <ghost/explorer/watchdog.hpp>
#include <ghost/replay/stored_input.hpp>

namespace ghost::detail {

namespace {

class input_guide final : public guide {
 public:
  input_guide(const target_input& input, execution& engine)
      : stored_(input), varied_(input), engine_(engine) {
    // A corpus has thousands of inputs, most of which never failed. One with no mark is most often plain
    // data.
    most_attempts = input.version == 0 ? 300 : 2000;
    most_steps = 200 * most_attempts;
    second_thoughts = 100;
  }

  /// One step more makes a seed give quite another schedule, so every other attempt keeps only the holds, the
  /// values and the seed's lowest byte, which is the kind of schedule.
  decisions& start(std::uint64_t attempt) override {
    const bool reseeds = !stored_.exact && attempt % 2 == 1;
    varied_.schedule_seed = stored_.schedule_seed + (reseeds ? static_cast<std::uint32_t>(attempt) << 8U : 0);
    reader_.start(engine_, varied_);
    return reader_;
  }

  std::optional<unsigned> misfit(const execution& /*engine*/) const override {
    return varied_.schedule_seed == stored_.schedule_seed ? 0 : 16;
  }

 private:
  const target_input& stored_;
  target_input varied_;
  execution& engine_;
  target_reader reader_;
};

}  // namespace

guided_search follow_input(const target_input& input, execution& engine,
                           const std::function<void()>& scenario) {
  const bool is_sequential =
      std::ranges::all_of(engine.history().decided.stints, [](script::stint s) { return s.thread == 0; });
  if (input.version == target_input::present_version || is_sequential) return {};
  input_guide stored(input, engine);
  guided_search near = follow(stored, engine, scenario);
  engine.data.given = input.data;
  return near;
}

input_bytes convert_input(std::span<const std::uint8_t> first, const options& how,
                          const std::function<void()>& scenario) {
  std::vector<strand_writer> strands = split_by_thread(first, 128);
  execution engine(plan_for_inputs(how, {}));
  const watchdog guard(how.stall_limit);
  input_reader reader;
  reader.start(join_threads(strands));
  engine.run(scenario, reader);
  target_input converted;
  if (engine.data.taken && !strands.empty()) {
    converted.data = engine.data.drawn;
    // The main thread read two digits for each byte, and two for the length of each piece of 64.
    std::size_t digits = 2 * (converted.data.size() + converted.data.size() / 64 + 1);
    input_bytes rest;
    for (const std::uint8_t byte : strands.front().bytes) {
      digits > 0 && is_digit(byte) ? void(--digits) : rest.push_back(byte);
    }
    strands.front().bytes = std::move(rest);
  }
  converted.exact = join_threads(strands);
  return converted.bytes(2);
}

}  // namespace ghost::detail

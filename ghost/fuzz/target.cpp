// The entry point that a fuzzer calls, and the counters that it reads.
#include <array>
#include <cstdio>
#include <cstdlib>
#include <stdexcept>

#include <ghost/fuzz/campaign.hpp>
#include <ghost/fuzz/target.hpp>

// AFL++'s runtime, if it is linked.
extern "C" {
[[gnu::weak]] extern std::uint8_t* __afl_area_ptr;
[[gnu::weak]] extern std::uint32_t __afl_final_loc;
[[gnu::weak]] void __sanitizer_cov_trace_pc_guard_init(std::uint32_t* first, std::uint32_t* last);
}

namespace ghost::detail {

namespace {

static_assert(fuzz_target::counter_count == feedback::counter_count);

const fuzz_target* installed_target = nullptr;
std::uint32_t first_afl_counter = 0;

/// AFL++ sizes its map by the edges that are registered, so the counters pose as edges. Its g++ modes
/// register none, and hash into a map of 64 KiB, which the counters then share.
void reserve_afl_counters() {
  if (&__afl_final_loc == nullptr || __afl_final_loc == 0) return;
  static std::array<std::uint32_t, feedback::counter_count> guards;
  __sanitizer_cov_trace_pc_guard_init(guards.data(), guards.data() + guards.size());
  first_afl_counter = guards.front();
}

struct fuzzing_session {
  const scenario& chosen = fuzz_target::chosen();
  campaign inputs{plan_for_inputs(chosen.defaults, {}), chosen.body};
  std::size_t caveats_told = 0;
};

/// It is made late, so that the explorer's signal handlers come before the fuzzer's; and not destroyed at
/// exit, as a fuzzer may exit in the middle of an execution.
fuzzing_session* the_session() try {
  static auto* const session = new fuzzing_session;
  return session;
} catch (const std::invalid_argument& error) {
  std::fprintf(stderr, "ghost: %s\n", error.what());
  std::_Exit(2);
}

}  // namespace

fuzz_target::fuzz_target(std::string name) : name_(std::move(name)) { install(); }
fuzz_target::fuzz_target(const scenario& registered) : registered_(&registered) { install(); }
fuzz_target::fuzz_target(std::function<void()> body, options how)
    : own_(std::in_place, "fuzz", "the fuzz target", std::move(how), std::move(body)), registered_(&*own_) {
  install();
}

void (*fuzz_target::on_time_out)() = nullptr;

void fuzz_target::install() const {
  installed_target = this;
  reserve_afl_counters();
}

const scenario& fuzz_target::chosen() {
  const char* asked = std::getenv("GHOST_FUZZ_SCENARIO");
  if (asked != nullptr && *asked != '\0') return find_scenario(asked);
  if (installed_target == nullptr) {
    throw std::invalid_argument(
        "this program has no GHOST_FUZZ_TARGET, so name the scenario with --scenario");
  }
  const scenario* registered = installed_target->registered_;
  return registered != nullptr ? *registered : find_scenario(installed_target->name_);
}

std::size_t fuzz_target::mutate(std::uint8_t* data, std::size_t size, std::size_t room, unsigned seed) {
  return the_session()->inputs.mutate(data, size, room, seed);
}

int fuzz_target::test(const std::uint8_t* data, std::size_t size, std::uint8_t* counters) {
  fuzzing_session* const session = the_session();
  if (&__afl_area_ptr != nullptr) counters = __afl_area_ptr + first_afl_counter;
  const bool passed = session->inputs.test({data, size}, counters);
  for (std::size_t& told = session->caveats_told; told < session->inputs.caveats().size(); ++told)
    std::fprintf(stderr, "ghost: caveat: %s\n", printable(session->inputs.caveats()[told]).c_str());
  if (passed) return 0;
  if (const std::string why = session->inputs.time_out(); !why.empty() && on_time_out != nullptr) {
    std::fprintf(stderr, "ghost: %s\n", printable(why).c_str());
    on_time_out();
  }

  // Shrinking is left to `reproduce`, as the fuzzer would take the delay for a hang.
  result failure = session->inputs.report();
  failure.replay_command =
      !replay_program().empty()
          ? replay_program() + " reproduce FILE"
          : "link with ghost-main in place of the fuzzer, and run: PROGRAM reproduce --scenario " +
                session->chosen.name + " FILE";
  std::fprintf(stderr, "\n%s\n", to_string(failure).c_str());
  delete session;
  std::abort();
}

}  // namespace ghost::detail

void ghost::fuzz::cover(std::uint64_t feature) {
  const detail::thread_state* self = detail::running;
  if (self != nullptr && self->owner->wants_coverage) self->owner->cover(~feature);
}

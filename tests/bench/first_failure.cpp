// first-failure [known|deep]: prints the tables of executions to the first failure, or one of them. It counts
// executions, so load does not matter.
#include <algorithm>
#include <array>
#include <cstdio>
#include <stdexcept>

#include <fmt/format.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include <ghost/explorer/scenario.hpp>
#include <ghost/fuzz/campaign.hpp>
#include <tests/field/bugs.hpp>

extern "C" int LLVMFuzzerRunDriver(int* argc, char*** argv, int (*test)(const std::uint8_t*, std::size_t));

namespace {

using namespace ghost;

constexpr std::uint64_t missed = UINT64_MAX, seeds = 9;

struct subject {
  std::function<void()> body;
  ghost::memory memory;
  std::optional<detail::fault> injected;
  std::uint64_t most_executions = 10'000;

  detail::plan plan(options how = {}) const {
    how.memory = memory;
    how.shrink = false;
    detail::plan what = detail::make_plan(how, std::source_location::current());
    what.injected = injected;
    return what;
  }
};

std::uint64_t search(const subject& s, strategy kind, std::uint64_t seed) {
  const result r = detail::carry_out(s.plan({.strategy = kind,
                                             .runs = s.most_executions,
                                             .seed = seed,
                                             .max_executions = s.most_executions,
                                             .budget = 1e6}),
                                     s.body);
  // An endless execution is a failure too.
  return r.violation || (!r.ok() && r.executions < s.most_executions) ? r.executions : missed;
}

[[gnu::used, gnu::section("__libfuzzer_extra_counters")]] alignas(
    64) std::array<std::uint8_t, detail::feedback::counter_count> counters;

std::optional<detail::campaign> inputs;

/// libFuzzer runs once in a process, and takes no closure.
[[noreturn]] void fuzz_here(const subject& s, std::uint64_t seed, std::uint64_t& found_at) {
  inputs.emplace(s.plan(), s.body);
  std::uint64_t executions = 0;
  static const std::function test = [&](std::span<const std::uint8_t> input) {
    const bool failed = !inputs->test(input, counters.data());
    if (++executions < s.most_executions && !failed) return;
    found_at = failed ? executions : missed;
    _exit(0);
  };
  std::array<std::string, 3> words{"first-failure", fmt::format("-seed={}", seed), "-max_len=256"};
  std::array<char*, 4> pointers{words[0].data(), words[1].data(), words[2].data()};
  int argc = words.size();
  char** argv = pointers.data();
  if (std::freopen("/dev/null", "w", stderr) == nullptr) _exit(1);
  _exit(LLVMFuzzerRunDriver(&argc, &argv, [](const std::uint8_t* data, std::size_t size) {
    test({data, size});
    return 0;
  }));
}

std::uint64_t fuzz(const subject& s, std::uint64_t seed) {
  static auto& found_at = *static_cast<std::uint64_t*>(
      mmap(nullptr, sizeof(std::uint64_t), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0));
  found_at = 0;
  std::fflush(stdout);
  const pid_t child = fork();
  if (child == 0) fuzz_here(s, seed, found_at);
  if (child < 0 || waitpid(child, nullptr, 0) != child || found_at == 0)
    throw std::runtime_error("libFuzzer did not finish");
  return found_at;
}

enum method { by_random, by_pct, by_hold, by_auto, by_fuzzing };

std::uint64_t first_failure(const subject& s, method how, std::uint64_t seed) {
  if (how == by_fuzzing) return fuzz(s, seed);
  return search(s, std::array{strategy::random, strategy::pct, strategy::hold, strategy::automatic}.at(how),
                seed);
}

std::uint64_t median(const subject& s, method how) {
  std::vector<std::uint64_t> counts(seeds, missed);
  for (std::size_t i = 0, misses = 0; i < counts.size() && misses <= counts.size() / 2; ++i) {
    counts[i] = first_failure(s, how, i + 1);
    misses += counts[i] == missed ? 1 : 0;
  }
  std::ranges::sort(counts);
  return counts[counts.size() / 2];
}

std::string cell(std::uint64_t count) { return count == missed ? "–" : std::to_string(count); }

/// For the plain forms and then the specified ones: how many there are that some sampler finds, and in how
/// many fuzzing is within twice the best.
std::array<int, 2> found_by_sampling, fuzzing_is_close;

void print_row(const std::string& name, const subject& plain, const std::optional<subject>& specified) {
  fmt::print("| {}{} |", name, plain.memory == memory::cpp20 ? " (cpp20)" : "");
  std::array best{missed, missed};
  for (const method how : {by_random, by_pct, by_hold, by_auto, by_fuzzing}) {
    const std::array counts{median(plain, how), specified ? median(*specified, how) : missed};
    fmt::print(" {}{} |", cell(counts[0]), specified ? " / **" + cell(counts[1]) + "**" : "");
    for (const int form : {0, 1}) {
      if (how <= by_hold) best.at(form) = std::min(best.at(form), counts.at(form));
      if (how != by_fuzzing || best.at(form) == missed) continue;
      ++found_by_sampling.at(form);
      fuzzing_is_close.at(form) += counts.at(form) <= 2 * best.at(form) ? 1 : 0;
    }
  }
  fmt::print("\n");
}

/// The stores that can be dropped and the CASes that can be split in the queue's algorithm, in order.
std::vector<detail::fault_site> sites_of(const std::function<void()>& body) {
  std::vector<detail::fault_site> sites;
  if (!detail::carry_out(subject{body}.plan({.runs = 5000}), body, &sites).ok())
    throw std::runtime_error("the queue fails as it is");
  std::erase_if(sites, [](const auto& at) {
    return at.injected.kind == mutation::weaken_order ||
           !std::string_view(at.where.file_name()).ends_with("algorithm.hpp");
  });
  std::ranges::sort(sites, {}, [](const auto& at) {
    return std::tuple(at.injected.kind, at.injected.line, at.injected.column);
  });
  return sites;
}

void print_mutants() {
  const auto &plain = find_scenario("unspecified/queue").body, &specified = find_scenario("fuzz/queue").body;
  const auto plain_sites = sites_of(plain), specified_sites = sites_of(specified);
  if (plain_sites.size() != specified_sites.size())
    throw std::runtime_error("the two queues have different sites");
  for (std::size_t i = 0; i < plain_sites.size(); ++i) {
    const detail::fault fault = plain_sites[i].injected;
    print_row(fmt::format("{}, line {}", to_string(fault.kind), fault.line), {plain, memory::sc, fault},
              subject{specified, memory::sc, specified_sites[i].injected});
  }
}

void print_known_faults() {
  fmt::print("| Fault | Random | PCT | Hold | Auto | Fuzzing |\n|---|--:|--:|--:|--:|--:|\n");
  for (const field::bug& bug : field::bugs()) {
    print_row(bug.name, {bug.plain.buggy, bug.memory},
              bug.specified ? std::optional(subject{bug.specified->buggy, bug.memory}) : std::nullopt);
  }
  print_mutants();
  fmt::print(
      "\nFuzzing is within twice the best of random, PCT and hold on {} of {} plain forms that one of "
      "those finds, and on {} of {} specified ones.\n\n",
      fuzzing_is_close[0], found_by_sampling[0], fuzzing_is_close[1], found_by_sampling[1]);
}

/// A million executions take a while, so each sampler gets one seed.
void print_deep_faults() {
  fmt::print("| Deep fault | Random | PCT | Hold | Fuzzing |\n|---|--:|--:|--:|--:|\n");
  for (const scenario* each : scenarios()) {
    if (!each->name.starts_with("deep/")) continue;
    fmt::print("| {} |", each->name.substr(5));
    for (const method how : {by_random, by_pct, by_hold})
      fmt::print(" {} |", cell(first_failure({each->body, memory::sc, {}, 1'000'000}, how, 1)));
    fmt::print(" {} |\n", cell(median({each->body, memory::sc, {}, 100'000}, by_fuzzing)));
  }
}

}  // namespace

extern "C" std::size_t LLVMFuzzerCustomMutator(std::uint8_t* data, std::size_t size, std::size_t room,
                                               unsigned seed) {
  return inputs->mutate(data, size, room, seed);
}

int main(int argc, char** argv) {
  const std::string_view only = argc > 1 ? argv[1] : "";
  if (only != "deep") print_known_faults();
  if (only != "known") print_deep_faults();
}

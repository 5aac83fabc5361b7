// Prints the manual's table of executions to the first failure. It counts executions, so load does not
// matter.
#include <algorithm>
#include <array>
#include <cstdio>
#include <stdexcept>

#include <fmt/core.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include <ghost/explorer/execution.hpp>
#include <ghost/explorer/scenario.hpp>
#include <ghost/fuzz/coverage.hpp>
#include <tests/field/bugs.hpp>

extern "C" int LLVMFuzzerRunDriver(int* argc, char*** argv, int (*test)(const std::uint8_t*, std::size_t));

namespace {

using namespace ghost;

constexpr std::uint64_t most_executions = 10'000, missed = most_executions + 1, seeds = 9;

struct subject {
  std::function<void()> body;
  ghost::memory memory;
  std::optional<detail::fault> injected;

  detail::plan plan(options how = {}) const {
    how.memory = memory;
    how.shrink = false;
    detail::plan what = detail::make_plan(how, std::source_location::current());
    what.injected = injected;
    return what;
  }
};

std::uint64_t search(const subject& s, strategy kind, std::uint64_t seed) {
  const result r = detail::carry_out(
      s.plan({.strategy = kind, .runs = most_executions, .seed = seed, .max_executions = most_executions}),
      s.body);
  // An endless execution is a failure too.
  return r.violation || (!r.ok() && r.executions < most_executions) ? r.executions : missed;
}

[[gnu::used, gnu::section("__libfuzzer_extra_counters")]] alignas(
    64) std::array<std::uint8_t, detail::covering_reader::counter_count> counters;

detail::covering_reader reader;

/// libFuzzer runs once in a process, and takes no closure.
[[noreturn]] void fuzz_here(const subject& s, bool feedback, std::uint64_t seed, std::uint64_t& found_at) {
  detail::execution engine(s.plan());
  std::array<std::uint8_t, counters.size()> unread{};
  std::uint64_t executions = 0;
  static const std::function test = [&](std::span<const std::uint8_t> input) {
    reader.start(input);
    reader.count_in(feedback ? counters.data() : unread.data());
    engine.run(s.body, reader);
    const bool failed = engine.found || !engine.overrun.empty();
    if (++executions < most_executions && !failed) return;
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

std::uint64_t fuzz(const subject& s, bool feedback, std::uint64_t seed) {
  static auto& found_at = *static_cast<std::uint64_t*>(
      mmap(nullptr, sizeof(std::uint64_t), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0));
  found_at = 0;
  std::fflush(stdout);
  const pid_t child = fork();
  if (child == 0) fuzz_here(s, feedback, seed, found_at);
  if (child < 0 || waitpid(child, nullptr, 0) != child || found_at == 0)
    throw std::runtime_error("libFuzzer did not finish");
  return found_at;
}

enum method { by_random, by_pct, by_dpor, by_fuzzing, by_edges };
constexpr std::array methods{by_random, by_pct, by_dpor, by_fuzzing, by_edges};

std::uint64_t first_failure(const subject& s, method how, std::uint64_t seed) {
  if (how >= by_fuzzing) return fuzz(s, how == by_fuzzing, seed);
  return search(s, std::array{strategy::random, strategy::pct, strategy::dpor}.at(how), seed);
}

std::string median(const subject& s, method how) {
  std::vector<std::uint64_t> counts(how == by_dpor ? 1 : seeds, missed);
  for (std::size_t i = 0, misses = 0; i < counts.size() && misses <= counts.size() / 2; ++i) {
    counts[i] = first_failure(s, how, i + 1);
    misses += counts[i] == missed ? 1 : 0;
  }
  std::ranges::sort(counts);
  return counts[counts.size() / 2] == missed ? "–" : std::to_string(counts[counts.size() / 2]);
}

void print_row(const std::string& name, const subject& plain, const std::optional<subject>& specified) {
  fmt::print("| {}{} |", name, plain.memory == memory::cpp20 ? " (cpp20)" : "");
  for (const method how : methods) {
    fmt::print(" {}{} |", median(plain, how), specified ? " / **" + median(*specified, how) + "**" : "");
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

}  // namespace

extern "C" std::size_t LLVMFuzzerCustomMutator(std::uint8_t* data, std::size_t size, std::size_t room,
                                               unsigned seed) {
  return reader.mutator.mutate(data, size, room, seed);
}

int main() {
  fmt::print("| Fault | Random | PCT | DPOR | Fuzzing | Fuzzing, edges only |\n|---|--:|--:|--:|--:|--:|\n");
  for (const field::bug& bug : field::bugs()) {
    print_row(bug.name, {bug.plain.buggy, bug.memory},
              bug.specified ? std::optional(subject{bug.specified->buggy, bug.memory}) : std::nullopt);
  }
  print_mutants();
}

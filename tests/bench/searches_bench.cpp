// How long an exhaustive search of the usual benchmarks takes under cpp20. With --json it prints one object a
// line.
#include <string_view>

#include <fmt/format.h>

#include <tests/ghost/search/benchmarks.hpp>

int main(int argc, char** argv) {
  using namespace benchmarks;
  const bool json = argc > 1 && std::string_view(argv[1]) == "--json";
  const auto row = [&](const char* name, void (*program)(const setting&), setting how) {
    const ghost::result r =
        ghost::explore({.strategy = ghost::strategy::dpor, .memory = ghost::memory::cpp20, .time_limit = 30},
                       [&] { program(how); });
    const std::string measure =
        fmt::format("dpor, {}, {} threads{}", name, how.threads, how.hinted ? "" : ", no hint");
    if (json) {
      fmt::print("{{\"measure\":\"{}\",\"unit\":\"s\",\"value\":{:.4g}}}\n", measure, r.seconds);
    } else {
      fmt::print("{:38} {:10.4g} s  {} after {} executions, {} redundant\n", measure, r.seconds,
                 to_string(r.verdict), r.executions, r.redundant);
    }
  };
  row("ticket lock", counter<ticket_lock>, {4});
  row("ticket lock", counter<ticket_lock>, {5});
  row("ticket lock", counter<ticket_lock>, {4, false});
  row("TTAS lock", counter<ttas_lock>, {4});
  row("TTAS lock", counter<ttas_lock>, {3, false});
  row("MCS lock", counter<mcs_lock>, {4});
  row("seqlock", seqlock, {4});
  row("Treiber stack", treiber, {3});
  row("Treiber stack", treiber, {3, false});
}

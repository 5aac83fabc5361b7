// --jobs. Each job is a process, so that a scenario's global variables are its own.
#include <ghost/cli/commands.hpp>
#include <ghost/cli/workers.hpp>
#include <ghost/explorer/explore.hpp>

namespace ghost::detail::cli {

namespace {

void do_part(const scenario& chosen, options how, worker& self) {
  how.progress = [&](const result& so_far) { return self.board.note(so_far); };
  post(self.channel.descriptor, self.board, {.findings = {explore(how, chosen.body)}});
}

}  // namespace

result explore_in_processes(const scenario& chosen, const options& how, unsigned jobs) {
  crew workers;
  for (unsigned j = 0; j < jobs; ++j) {
    worker& made = *workers.emplace_back(std::make_unique<worker>());
    made.start([&] { do_part(chosen, part_of(how, j, jobs), made); });
  }
  result whole{verdict::exhausted, how.strategy, how.memory};
  whole.seconds = supervise(workers, how, false);
  for (const auto& each : workers)
    merge_into(
        whole,
        each->answer().value_or(reply{{{.reason = "a job ended without a result"}}}).findings.original);
  if (whole.token.empty()) return whole;
  result replayed = ghost::replay(whole.token, chosen.body, how.trace);
  if (replayed.violation) whole.violation = std::move(replayed.violation);
  whole.needs = std::move(replayed.needs);
  whole.trace = std::move(replayed.trace);
  whole.replay_command = std::move(replayed.replay_command);
  return whole;
}

}  // namespace ghost::detail::cli

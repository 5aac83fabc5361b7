#include <algorithm>
#include <chrono>
#include <map>
#include <stdexcept>
#include <thread>

#include <fmt/format.h>

#include <ghost/cli/console.hpp>
#include <ghost/cli/suites.hpp>
#include <ghost/report/sites.hpp>

namespace ghost::detail::cli {

namespace {

/// Automake, Meson and many projects' CTest take this status for a test that was skipped.
constexpr int usual_skip_status = 77;

std::string without_colours(const std::string& text) {
  std::string out;
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (text.compare(i, 2, "\033[") == 0) {
      i = std::min(text.find('m', i), text.size());
    } else {
      out += text[i];
    }
  }
  return out;
}

/// The status, if all that is wrong is that the program exited with it.
std::optional<unsigned> failing_status(const result& outcome) {
  if (!outcome.violation || outcome.violation->action != "exit" ||
      outcome.violation->kind != violation_kind::check_failed)
    return std::nullopt;
  return last_number("^the program exits with status ([0-9]+)", outcome.violation->message);
}

/// Puts the framework's first message in the place of the exit status.
void quote_failure(const framework& tests, const std::string& output, violation& found) {
  const std::vector<words> failures = matches_of(tests.failure, output);
  if (failures.empty()) return;
  const words& first = failures.front();
  found.where = make_site(first[1], static_cast<unsigned>(std::strtoul(first[2].c_str(), nullptr, 10)));
  found.stacks.clear();
  // The exit has no line if `main` is the framework's, but the failure has one.
  std::erase_if(found.notes, [](const std::string& note) { return note.starts_with("build with -g"); });
  found.message.clear();
  for (const std::string& line : split(first[3], '\n')) {
    if (line.ends_with(": Failure")) break;
    found.message +=
        (found.message.empty() ? "" : " ") + line.substr(std::min(line.find_first_not_of(' '), line.size()));
  }
}

/// One test's search, in a process that stands between the command and the program.
class test_search {
 public:
  test_search(launcher& runner, const listed_test& test, job task, unsigned jobs) {
    process_.start([&] {
      set_variables(test.environment);
      task.what.how.progress = [this](const result& so_far) { return process_.board.note(so_far); };
      reply answer;
      try {
        answer.findings = runner.search(test.command, task, jobs);
      } catch (const std::exception& error) {
        answer.findings.original.reason = error.what();
      }
      post(process_.channel.descriptor, process_.board, std::move(answer));
    });
  }

  /// It is none until the search has ended.
  std::optional<result> outcome() {
    if (polite_interrupt::happened()) process_.board.stop = true;
    if (process_.is_running()) return std::nullopt;
    const std::optional<reply> answer = process_.answer();
    return answer ? answer->findings.original : result{.reason = "the search " + process_.fate()};
  }

  result so_far() const {
    const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start_;
    return {.executions = process_.board.executions, .seconds = elapsed.count()};
  }

 private:
  worker process_;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

}  // namespace

bool is_query(const executable& program, const words& command) {
  return program.tests != nullptr &&
         std::any_of(command.begin() + 1, std::ranges::find(command, "--"), [&](const std::string& word) {
    return has_match(fmt::format("^({})$", program.tests->query), word);
  });
}

std::vector<listed_test> list_tests(const launcher& from, const words& command, double seconds) {
  if (from.program.tests == nullptr) {
    throw std::invalid_argument(
        fmt::format("--each-test needs a program of GoogleTest, doctest, Catch2 or Boost.Test, which '{}' is "
                    "not; CTest or "
                    "Meson can run other suites under ghost",
                    printable(command.front())));
  }
  // Version 2 of Catch2 exits with the number of tests that it has listed.
  const bool any_status = from.program.tests == &catch2_framework;
  return from.program.tests->list(command, [&](const words& asking) {
    return without_colours(from.run_once(asking, seconds, any_status));
  });
}

test_row judge_test(const executable& program, const listed_test& test, result outcome, bool alone) {
  test_row row{test.name, std::move(outcome)};
  result& out = row.outcome;
  const std::string output = without_colours(out.output);
  const std::optional<unsigned> status = failing_status(out);
  if (!out.ok() && !status) return row;
  const std::optional<test_tally> tally =
      program.tests != nullptr ? program.tests->tally(test.command, output) : std::nullopt;
  const bool ran_none = tally && tally->selected == 0;
  if (ran_none && !alone && !tally->may_be_empty) refuse_empty_list(test.command);

  // A test that is skipped in one execution may yet fail in another, so only the first may end the search.
  const bool all_skipped =
      tally ? tally->skipped == tally->selected && !(ran_none && alone) : status == usual_skip_status;
  const bool has_failure = program.tests != nullptr && has_match(program.tests->failure, output);
  if (all_skipped && !has_failure && (!status || out.executions <= 1)) {
    row.is_skipped = true;
    row.skip_status = static_cast<int>(status.value_or(0));
    out = {verdict::sampled, out.strategy, out.memory, out.executions, 0, out.seconds};
    out.output = output;
  } else if (alone && tally && tally->selected != 1) {
    out = {verdict::gave_up, out.strategy, out.memory, out.executions, 0, out.seconds};
    out.reason =
        fmt::format("`{}` ran {} tests, and not just this one", command_of(test.command), tally->selected);
  } else if (status && program.tests != nullptr) {
    quote_failure(*program.tests, output, *out.violation);
  } else if (alone && !tally) {
    out.caveats.emplace_back(
        "the program printed no summary of its framework's, so ghost cannot confirm that this test ran to "
        "its end");
  }
  return row;
}

void search_tests(launcher& runner, const std::vector<listed_test>& tests, const job& task, unsigned jobs,
                  const std::function<void(const listed_test&, result)>& take) {
  const auto jobs_each =
      static_cast<unsigned>(std::max<std::size_t>(jobs / std::max<std::size_t>(tests.size(), 1), 1));
  std::map<std::size_t, test_search> going;
  std::map<std::size_t, result> ended;
  double nap = 0;
  for (std::size_t started = 0, told = 0; told < tests.size(); nap = std::min(nap * 1.5 + 0.0005, 0.02)) {
    for (; started < tests.size() && going.size() < jobs; ++started, nap = 0) {
      if (polite_interrupt::happened()) {
        ended[started].reason = "it was interrupted before it began";
      } else {
        going.try_emplace(started, runner, tests[started], task, jobs_each);
      }
    }
    std::this_thread::sleep_for(std::chrono::duration<double>(nap));
    for (auto each = going.begin(); each != going.end();) {
      std::optional<result> outcome = each->second.outcome();
      if (outcome) ended[each->first] = std::move(*outcome);
      each = outcome ? going.erase(each) : std::next(each);
    }
    for (; ended.contains(told); ++told) take(tests[told], std::move(ended.extract(told).mapped()));
    if (going.contains(told)) progress_line(printable(tests[told].name))(going.at(told).so_far());
  }
}

}  // namespace ghost::detail::cli

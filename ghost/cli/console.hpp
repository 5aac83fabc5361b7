// What the commands that search print, and how they are interrupted.
#pragma once

#include <csignal>

#include <ghost/cli/commands.hpp>

namespace ghost::detail::cli {

/// While it lives, Ctrl-C or SIGTERM ends the search with a report of what was covered. A second Ctrl-C ends
/// the process.
class polite_interrupt {
 public:
  polite_interrupt();
  polite_interrupt(const polite_interrupt&) = delete;
  polite_interrupt& operator=(const polite_interrupt&) = delete;
  ~polite_interrupt();

  static bool happened();

 private:
  struct sigaction previous_interrupt_{}, previous_termination_{};
};

/// Throws `std::runtime_error` if this, or anything that was printed before, could not be written.
void print_now(const std::string& text);
/// For `options::progress`.
std::function<bool(const result&)> progress_line(std::string name);
exit_status worse(exit_status so_far, const result& outcome);

/// A row for each result as it comes, and at the end the reports.
class result_table {
 public:
  result_table(const char* heading, std::size_t name_width);
  void add(const std::string& name, const result& outcome, bool is_skipped = false);
  void finish() const { print_now(details_); }

 private:
  std::size_t name_width_;
  std::string details_;
};

void print_mutation(const std::string& name, const mutation_result& all, const arguments& given);

}  // namespace ghost::detail::cli

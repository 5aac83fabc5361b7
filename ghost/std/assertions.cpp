#include <ghost/report/sites.hpp>
#include <ghost/runtime/runtime.hpp>
#include <ghost/std/assertions.hpp>

namespace ghost::detail {

namespace {

void add_lines(std::vector<std::string>& lines, std::string_view text) {
  while (!text.empty()) {
    const std::string_view line = text.substr(0, text.find('\n'));
    if (!line.empty()) lines.emplace_back(line);
    text.remove_prefix(std::min(line.size() + 1, text.size()));
  }
}

}  // namespace

bool in_scenario() { return running != nullptr && !running->free_running; }

assertion_context::assertion_context() {
  if (belongs_to_scenario) outer = std::exchange(running->context, this);
}

assertion_context::~assertion_context() {
  if (belongs_to_scenario) running->context = outer;
}

void assertion_failed(std::string_view text, const char* file, int line, bool must_not_return) {
  // The texts are the program's code, which may take steps.
  std::string contexts;
  for (const assertion_context* c = running->context; c != nullptr && !running->owner->stopped; c = c->outer)
    contexts.insert(0, c->text() + "\n");

  const call_into_ghost call;
  violation found{.kind = violation_kind::check_failed,
                  .message = "an assertion failed",
                  .action = "check",
                  .where = make_site(file != nullptr ? file : "", static_cast<unsigned>(std::max(line, 0)))};
  add_lines(found.notes, text);
  if (!found.notes.empty()) {
    found.message = std::move(found.notes.front());
    found.notes.erase(found.notes.begin());
  }
  add_lines(found.notes, contexts);
  if (must_not_return) return call.host.fail_for_good(call.self, std::move(found));
  call.host.fail(call.self, std::move(found));
}

}  // namespace ghost::detail

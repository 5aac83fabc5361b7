#include <cstdlib>

#include <spdlog/sinks/stdout_sinks.h>
#include <spdlog/spdlog.h>

#include <ghost/report/log.hpp>
#include <ghost/report/render.hpp>

namespace ghost::detail {

namespace {

std::shared_ptr<spdlog::logger> make_logger() {
  if (auto registered = spdlog::get("ghost")) return registered;
  auto made = std::make_shared<spdlog::logger>("ghost", std::make_shared<spdlog::sinks::stderr_sink_mt>());
  made->set_pattern("%n: %v");
  if (const char* name = std::getenv("GHOST_LOG"); name != nullptr && *name != '\0') {
    const spdlog::level::level_enum level = spdlog::level::from_str(name);
    if (level != spdlog::level::off || std::string_view(name) == "off") {
      made->set_level(level);
    } else {
      made->warn("ignoring GHOST_LOG={}: the levels are trace, debug, info, warn, error and off",
                 printable(name));
    }
  }
  return made;
}

/// Never destroyed, as static objects may break a rule while the program exits.
spdlog::logger& ghost_logger() {
  static const auto* const logger = new std::shared_ptr(make_logger());
  return **logger;
}

bool steps_forbidden = false;

}  // namespace

void forbid_log_of_steps() { steps_forbidden = true; }

bool logs_steps() { return !steps_forbidden && ghost_logger().should_log(spdlog::level::trace); }

void log_step(std::string_view thread, std::uint64_t number, const trace::step& step) {
  std::string text = fmt::format("{}, step {}: {}", printable(thread), number, printable(step.action));
  if (step.where.line() != 0) text += " at " + place(step.where);
  for (const trace::note& note : step.notes)
    text += fmt::format("\n    {}: {}", note.kind, printable(note.text));
  ghost_logger().log(spdlog::level::trace, text);
}

void log_trace(const trace& steps) {
  std::uint64_t number = steps.omitted;
  for (const trace::step& step : steps.steps) log_step(steps.threads[step.thread], ++number, step);
}

void log_warning(std::string_view text) { ghost_logger().log(spdlog::level::warn, text); }

void log_error(std::string_view text) {
  ghost_logger().log(spdlog::level::err, text);
  ghost_logger().flush();
}

}  // namespace ghost::detail

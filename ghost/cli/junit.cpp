// Results in JUnit's XML, which CI servers read.
#include <algorithm>
#include <bit>
#include <cstring>
#include <fstream>
#include <stdexcept>

#include <fmt/format.h>

#include <ghost/cli/suites.hpp>

namespace ghost::detail::cli {

namespace {

/// The length of the well-formed UTF-8 sequence of an XML character at the start, or zero.
std::size_t character_length(std::string_view text) {
  const auto lead = static_cast<unsigned char>(text.front());
  if (lead < 0x80) return lead >= 0x20 || lead == '\n' || lead == '\t' ? 1 : 0;
  const auto length = static_cast<std::size_t>(std::countl_one(lead));
  if (length < 2 || length > 4 || length > text.size()) return 0;
  unsigned code = lead & 0x7fU >> length;
  for (const char c : text.substr(1, length - 1)) {
    if ((c & 0xc0) != 0x80) return 0;
    code = code << 6U | (c & 0x3fU);
  }
  const unsigned least = length == 2 ? 0x80 : (length == 3 ? 0x800 : 0x10000);
  return code < least || code > 0x10ffff || (code >= 0xd800 && code < 0xe000) || code / 2 == 0xffff / 2
             ? 0
             : length;
}

std::string xml_text(std::string_view text) {
  std::string out;
  while (!text.empty()) {
    const std::size_t length = character_length(text);
    if (length == 0) {
      out += "\xef\xbf\xbd";
    } else if (std::string_view("<>&\"").find(text.front()) != std::string_view::npos) {
      out += fmt::format("&#{};", int{text.front()});
    } else {
      out += text.substr(0, length);
    }
    text.remove_prefix(std::max<std::size_t>(length, 1));
  }
  return out;
}

}  // namespace

void write_junit(const std::string& path, const std::string& suite, const std::vector<test_row>& rows) {
  std::string cases;
  int failures = 0, errors = 0, skips = 0;
  double seconds = 0;
  for (const auto& [name, outcome, is_skipped, status] : rows) {
    seconds += outcome.seconds;
    const std::string report = xml_text(to_string(outcome));
    cases += fmt::format("    <testcase name=\"{}\" classname=\"{}\" time=\"{:.3f}\">\n      ",
                         xml_text(name), xml_text(suite), outcome.seconds);
    if (is_skipped) {
      ++skips;
      cases += fmt::format("<skipped>{}</skipped>", xml_text(outcome.output));
    } else if (outcome.violation) {
      ++failures;
      cases += fmt::format("<failure type=\"{}\" message=\"{}\">{}</failure>",
                           to_string(outcome.violation->kind), xml_text(outcome.violation->message), report);
    } else if (!outcome.ok()) {
      ++errors;
      cases +=
          fmt::format("<error type=\"gave_up\" message=\"{}\">{}</error>", xml_text(outcome.reason), report);
    } else {
      cases += fmt::format("<system-out>{}</system-out>", report);
    }
    cases += "\n    </testcase>\n";
  }
  const std::string counts =
      fmt::format(R"(name="{}" tests="{}" failures="{}" errors="{}" skipped="{}" time="{:.3f}")",
                  xml_text(suite), rows.size(), failures, errors, skips, seconds);
  std::ofstream out(path);
  out << fmt::format(
      "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites {0}>\n  <testsuite {0}>\n{1}  "
      "</testsuite>\n</testsuites>\n",
      counts, cases);
  if (!out.flush())
    throw std::invalid_argument(fmt::format("cannot write '{}': {}", printable(path), std::strerror(errno)));
}

}  // namespace ghost::detail::cli

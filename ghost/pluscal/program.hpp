// A PlusCal algorithm, read from a TLA+ module.
#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <ghost/pluscal/error.hpp>

namespace ghost::pluscal {

namespace detail {
struct model;
struct programs;
}  // namespace detail

/// The model to check. Constants and invariants given here come on top of those in `config`.
struct parameters {
  /// Names and TLA+ expressions: `{{"N", "3"}}`. A name may also be a definition's, which is then replaced.
  std::vector<std::pair<std::string, std::string>> constants;
  /// The safety properties: names of definitions, or expressions.
  std::vector<std::string> invariants;
  /// The path of a TLC configuration file.
  std::string config{};
  /// Where to look for other modules, after the folder of the file.
  std::vector<std::string> folders{};
};

/// Cheap to copy, and safe to share between threads.
class program {
 public:
  /// Reads a `.tla` file that has an algorithm or extends a module with one. If `given` has no constants,
  /// invariants or config, a `.cfg` file of the same name is the config. Throws `error`.
  static program load(const std::string& path, const parameters& given = {});
  /// Reads a module's text; `file` names it in messages, and nothing is looked for beside it. Throws `error`.
  static program parse(std::string_view text, std::string_view file, const parameters& given = {});

 private:
  friend struct detail::programs;
  explicit program(std::shared_ptr<const detail::model> built) : model_(std::move(built)) {}
  std::shared_ptr<const detail::model> model_;
};

namespace detail {
struct programs {
  static const model& of(const program& p) { return *p.model_; }
  static program from(std::shared_ptr<const model> built) { return program(std::move(built)); }
};
}  // namespace detail

}  // namespace ghost::pluscal

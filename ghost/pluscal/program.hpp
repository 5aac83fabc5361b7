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

/// What a TLC configuration file would say.
struct parameters {
  /// Names and TLA+ expressions: `{{"N", "3"}}`. A name may also be a definition's, which is then replaced.
  std::vector<std::pair<std::string, std::string>> constants;
  /// The safety properties: names of definitions, or expressions.
  std::vector<std::string> invariants;
};

/// Cheap to copy, and safe to share between threads.
class program {
 public:
  /// Reads a `.tla` file. Throws `error`.
  static program load(const std::string& path, const parameters& given = {});
  /// Reads a module's text; `file` names it in messages. Throws `error`.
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

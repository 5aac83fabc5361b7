// Named scenarios, which the command line lists and runs.
#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include <ghost/explorer/options.hpp>

namespace ghost {

/// Registers itself for as long as it lives. Define one at namespace scope:
/// `const ghost::scenario s{"lock/two", "two threads take the lock", {.strategy = ghost::strategy::dpor},
/// body};`
class scenario {
 public:
  scenario(std::string name, std::string description, options defaults, std::function<void()> body);
  scenario(const scenario&) = delete;
  scenario& operator=(const scenario&) = delete;
  ~scenario();

  const std::string name;
  const std::string description;  ///< one line
  const options defaults;         ///< with `name` filled in
  const std::function<void()> body;
};

/// Sorted by name.
std::vector<const scenario*> scenarios();

/// Throws `std::invalid_argument` if there is none of that name.
const scenario& find_scenario(std::string_view name);

}  // namespace ghost

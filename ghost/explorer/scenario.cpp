#include <algorithm>
#include <mutex>
#include <stdexcept>

#include <ghost/explorer/scenario.hpp>
#include <ghost/report/render.hpp>

namespace ghost {

namespace {

struct scenario_registry {
  std::mutex mutex;
  std::vector<const scenario*> all;
};

scenario_registry& registry() {
  static scenario_registry instance;
  return instance;
}

options with_name(options defaults, const std::string& name) {
  defaults.name = name;
  return defaults;
}

}  // namespace

scenario::scenario(std::string its_name, std::string its_description, options its_defaults,
                   std::function<void()> its_body)
    : name(std::move(its_name)),
      description(std::move(its_description)),
      defaults(with_name(std::move(its_defaults), name)),
      body(std::move(its_body)) {
  const std::lock_guard lock(registry().mutex);
  auto& all = registry().all;
  all.insert(std::ranges::upper_bound(all, name, {}, &scenario::name), this);
}

scenario::~scenario() {
  const std::lock_guard lock(registry().mutex);
  std::erase(registry().all, this);
}

std::vector<const scenario*> scenarios() {
  const std::lock_guard lock(registry().mutex);
  return registry().all;
}

const scenario& find_scenario(std::string_view name) {
  const std::vector<const scenario*> all = scenarios();
  const auto found = std::ranges::find(all, name, &scenario::name);
  if (found == all.end())
    throw std::invalid_argument("no scenario is named '" + detail::printable(name) + "'");
  return **found;
}

}  // namespace ghost

// Registers the deep faults, so that they are instrumented apart from the program that counts.
#include <list>

#include <tests/fuzz/deep_faults.hpp>

const auto deep_fault_scenarios = [] {
  std::list<ghost::scenario> registered;
  for (const auto& [name, body] : ghost::deep_faults::all(false))
    registered.emplace_back("deep/" + std::string(name), "", ghost::options{}, body);
  return registered;
}();

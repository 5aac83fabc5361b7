#include <algorithm>
#include <array>

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <sys/mman.h>

#include <ghost/native/memory/heap.hpp>
#include <ghost/native/symbols/symbols.hpp>
#include <ghost/native/symbols/unseen_code.hpp>
#include <ghost/symbols/debug_info.hpp>

namespace ghost::detail::native {

namespace {

constexpr std::size_t most_places_named = 4;

/// The test frameworks and ghost's own dependencies, whose synchronisation is no part of what is tested.
bool is_known_library(std::string_view name) {
  constexpr std::array names{"libgtest",  "libgmock",         "libCatch2", "libboost_unit_test_framework",
                             "libspdlog", "libboost_context", "libdw.",    "libelf."};
  return std::ranges::any_of(names, [&](const char* known) { return name.starts_with(known); });
}

/// The same for a function that was linked statically. Those of the C and C++ libraries count too.
bool is_known_function(std::string_view symbol) {
  // These are the atomics of code that was built for aarch64 without the hooks.
  if (symbol.starts_with("__aarch64_")) return false;
  if (symbol.starts_with("__") || symbol == "atexit" || symbol == "pthread_atfork") return true;
  if (!symbol.starts_with("_Z")) return false;
  // After the letters for a nested name comes the outermost scope. "S" is std, and "T" the compiler's own.
  symbol.remove_prefix(
      std::min(symbol.find_first_not_of("_ZNKRO", symbol.starts_with("_ZTV") ? 4 : 0), symbol.size()));
  constexpr std::array scopes{"S",
                              "TH",
                              "TW",
                              "9__gnu_cxx",
                              "10__cxxabiv1",
                              "7testing",
                              "5Catch",
                              "7doctest",
                              "5boost9unit_test",
                              "5boost10test_tools",
                              "5boost7context",
                              "5ghost",
                              "3fmt",
                              "6spdlog",
                              "6fuzzer"};
  return std::ranges::any_of(scopes, [&](const char* scope) { return symbol.starts_with(scope); });
}

/// A function that only fills in its result has no hooks either, and neither calls nor follows a pointer.
bool writes_unannounced(const machine_function& function) {
  return function.writes_global ||
         (function.writes_indirectly && (function.calls || function.reads_indirectly));
}

}  // namespace

// The pages are shared so that the processes of --isolate see one set, as they see one `count_`.
entered_functions::entered_functions()
    : memory_(reinterpret_cast<layout*>(map_memory(0, sizeof(layout), true))) {}

entered_functions::~entered_functions() { munmap(memory_, sizeof(layout)); }

void entered_functions::clear() {
  for (const std::uintptr_t entry : all()) {
    for (std::size_t slot = slot_of(entry); memory_->slots[slot] != 0; slot = (slot + 1) % slot_count)
      memory_->slots[slot] = 0;
  }
  count_ = 0;
}

void unseen_code::restart(const call_stack& calls) {
  tree_.entered.clear();
  for (const call_stack::frame& frame : calls.frames()) tree_.entered.add(frame.entry);
  decoded_ = 0;
  followed_.clear();
  in_code_.clear();
  has_assembly_ = lacks_hooks_ = false;
  look_at_modules();
}

void unseen_code::look_at_modules() {
  const std::vector<module>& all = modules_ = tree_.modules.all();
  // What only a known library needs is as good as that library.
  const auto is_only_for_known = [&](const module& library) {
    const auto needs_it = [&](const module& user) {
      return std::ranges::count(user.needs, library.name) != 0;
    };
    return std::ranges::any_of(all, needs_it) && std::ranges::all_of(all, [&](const module& user) {
      return !needs_it(user) || !user.is_programs() || is_known_library(user.name);
    });
  };
  libraries_.clear();
  for (const module& each : all) {
    if (each.is == module::role::unseen && !is_known_library(each.name) && !is_only_for_known(each))
      libraries_.push_back(each.name);
    // A call within one module does not reach the hooks.
    if (each.is == module::role::instrumented && std::ranges::none_of(each.needs, is_cpp_library) &&
        !find_symbol({each}, "__gxx_personality_v0").empty())
      libraries_.push_back("the C++ library that is linked statically into " + each.name);
  }
  places_.clear();
}

void unseen_code::add_place(std::string place, bool is_assembly) {
  (is_assembly ? has_assembly_ : lacks_hooks_) = true;
  if (std::ranges::count(in_code_, place) == 0) in_code_.push_back(std::move(place));
  places_.clear();
}

// libdw would search the whole table for each address.
const std::pair<const std::uintptr_t, unseen_code::symbol>* unseen_code::symbol_at(std::uintptr_t address) {
  if (const module* home = tree_.modules.find(address);
      home != nullptr && indexed_.insert(home->begin).second) {
    for_each_symbol(*home, [&](const char* name, std::uintptr_t begin, std::size_t size) {
      if (size != 0) symbols_.try_emplace(begin, size, name);
    });
  }
  const auto next = symbols_.upper_bound(address);
  if (next == symbols_.begin()) return nullptr;
  return address - std::prev(next)->first < std::prev(next)->second.size ? &*std::prev(next) : nullptr;
}

void unseen_code::follow(const machine_function& caller) {
  for (const machine_function::reference& used : caller.references) {
    if (used.target - caller.begin >= caller.end - caller.begin) follow(used.target);
  }
}

// It may be a table of functions, or point to one.
void unseen_code::follow_variable(std::uintptr_t address) {
  constexpr std::size_t largest_table = 1U << 16U;
  const auto* const variable = symbol_at(address);
  if (variable == nullptr || variable->first % sizeof address != 0 ||
      is_known_function(variable->second.name) ||
      (variable->first != address && !followed_.insert(variable->first).second))
    return;
  const std::size_t words = std::min(variable->second.size, largest_table) / sizeof address;
  for (const std::uintptr_t word : std::span(pointer_to<std::uintptr_t>(variable->first), words))
    follow(word);
}

void unseen_code::follow(std::uintptr_t target) {
  const auto is_home = [&](const module& each) {
    return each.is == module::role::instrumented && each.contains(target);
  };
  if (in_code_.size() >= most_places_named || std::ranges::none_of(modules_, is_home) ||
      !followed_.insert(target).second)
    return;
  std::optional<machine_function> callee = function_around(target);
  if (!callee) return follow_variable(target);
  if (callee->begin != target) return;
  decode(*callee);
  const auto enters = [&](const auto& reference) { return entry_hooks_.contains(reference.target); };
  const bool is_inert =
      callee->first_atomic == 0 && !writes_unannounced(*callee) && callee->references.empty();
  if (is_inert || std::ranges::any_of(callee->references, enters)) return;
  const auto* const known = symbol_at(target);
  const std::string name = known != nullptr ? known->second.name : "";
  if (is_known_function(name)) return;
  // The compiler moves a function's unlikely part away, with its hooks.
  if (writes_unannounced(*callee) && name.find(".cold") == std::string::npos && callee->first_atomic == 0)
    return add_place(name.empty() ? "a function that has no name" : "the function " + demangled(name.c_str()),
                     false);
  if (callee->first_atomic != 0) add_place("an atomic instruction " + line_at(callee->first_atomic), true);
  follow(*callee);
}

const std::string& unseen_code::places() {
  std::vector<machine_function> fresh;
  const std::span<const std::uintptr_t> ran = tree_.entered.all();
  for (const std::uintptr_t entry : ran.subspan(std::exchange(decoded_, ran.size()))) {
    std::optional<machine_function> function = function_around(entry);
    if (!function) continue;
    decode(*function);
    followed_.insert(function->begin);
    for (const auto& [after, target] : function->references) {
      if (after == entry) entry_hooks_.insert(target);
    }
    fresh.push_back(std::move(*function));
  }
  for (const machine_function& function : fresh) {
    if (function.first_atomic != 0 && in_code_.size() < most_places_named)
      add_place("an atomic instruction " + line_at(function.first_atomic), true);
    follow(function);
  }
  if (!fresh.empty() && tree_.entered.is_full())
    add_place(fmt::format("what ran after the first {} functions", entered_functions::capacity), false);
  if (places_.empty() && !(in_code_.empty() && libraries_.empty())) {
    std::vector<std::string> all = in_code_;
    all.insert(all.end(), libraries_.begin(), libraries_.end());
    places_ = fmt::format("{}", fmt::join(all, ", "));
  }
  return places_;
}

std::string unseen_code::excuse() {
  if (places().empty()) return {};
  std::string text = "ghost cannot see " + places_;
  if (has_assembly_) text += "; use std::atomic or the __atomic built-ins in place of inline assembly";
  if (lacks_hooks_ || !libraries_.empty())
    text += "; build what lacks the hooks with the flags of the program";
  return text;
}

}  // namespace ghost::detail::native

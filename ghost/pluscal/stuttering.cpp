// What a model's own next-state action means for deadlock.
//
// ghost takes the algorithm's steps, whatever the `.cfg` file names. A model often adds a disjunct such as
// `done /\ UNCHANGED vars`, so that its final states are no deadlocks. Such a disjunct reaches no new state,
// so it is enough to evaluate its guard where no process can step. Of any other disjunct ghost cannot tell
// whether it is enabled there.
#include <algorithm>

#include <ghost/pluscal/binder.hpp>
#include <ghost/pluscal/config.hpp>
#include <ghost/pluscal/error.hpp>

namespace ghost::pluscal::detail {
namespace {

int nesting_of(const token& word) {
  return is_one_of(word, {"(", "[", "{", "<<"}) ? 1 : is_one_of(word, {")", "]", "}", ">>"}) ? -1 : 0;
}

/// The token after the one at `first`, or after the bracket that closes it.
const token* after_operand(const token* first, const token* last) {
  int depth = 0;
  do depth += nesting_of(*first++);
  while (depth > 0 && first < last);
  return first;
}

class action_reader {
 public:
  action_reader(model& into, module_set& modules, binder& names)
      : model_(into), modules_(modules), names_(names) {}

  /// Finds the A of each `[][A]_vars`.
  void read_specification(std::string_view name) {
    const std::optional<token_range> body = definition_of(name);
    if (!body) return;
    for (const token* at = body->first; at < body->last; ++at) {
      if (at->text == "[]" && at[1].text == "[") {
        const token* const end = after_operand(at + 1, body->last);
        read_action({at + 2, end - 1});
        at = end - 1;
      } else if (at->kind == token_kind::name && at->text != "Next") {
        read_specification(at->text);
      }
    }
  }

  void read_action(std::string_view name) {
    if (name == "Next") return;
    const std::optional<token_range> body = definition_of(name);
    body ? read_action(*body) : void(model_.has_other_steps = true);
  }

 private:
  std::optional<token_range> definition_of(std::string_view name) {
    const symbol found = modules_.find(modules_.root(), nullptr, name);
    if (--patience_ < 0 || found.entry == nullptr || !modules_.shares_state(found.within))
      return std::nullopt;
    const auto [first, last] = found.entry->tokens;
    if (last - first < 3 || first[1].text != "==") return std::nullopt;
    return token_range{first + 2, last};
  }

  void read_action(token_range all) {
    const token* start = all.first;
    for (const token* at = all.first; at < all.last; at = after_operand(at, all.last)) {
      if (at->text == "\\/") read_disjunct({std::exchange(start, at + 1), at});
    }
    read_disjunct({start, all.last});
  }

  void read_disjunct(token_range part) {
    const auto [first, last] = part;
    if (first == last) return;
    if (last - first == 1) return read_action(first->text);
    if (first->text == "(" && after_operand(first, last) == last && --patience_ >= 0)
      return read_action({first + 1, last - 1});
    const bool stutters = std::ranges::count(first, last, "UNCHANGED", &token::text) != 0 &&
                          std::ranges::count(first, last, "'", &token::text) == 0;
    if (!stutters || !add_guard(part)) model_.has_other_steps = true;
  }

  bool add_guard(token_range stuttering) {
    std::vector<token> guard;
    for (const token* at = stuttering.first; at < stuttering.last;) {
      guard.push_back(*at++);
      if (guard.back().text != "UNCHANGED") continue;
      guard.back().text = guard.back().written = "TRUE";
      if (at < stuttering.last) at = after_operand(at, stuttering.last);
    }
    guard.push_back({.at = stuttering.last->at});
    try {
      parser text(all_of(guard), model_.pool);
      const expr* parsed = text.expression();
      text.expect_end();
      model_.final_states.push_back({"", names_.bind(*parsed)});
      return true;
    } catch (const error&) {
      return false;
    }
  }

  model& model_;
  module_set& modules_;
  binder& names_;
  int patience_ = 2000;  ///< definitions may be recursive
};

}  // namespace

void read_stuttering(model& into, module_set& modules, binder& names, const config_syntax& config) {
  action_reader reader(into, modules, names);
  if (config.specification != nullptr) reader.read_specification(config.specification->text);
  if (config.next != nullptr) reader.read_action(config.next->text);
}

}  // namespace ghost::pluscal::detail

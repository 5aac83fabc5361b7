// Splits a module into constants, definitions and assumptions without parsing them.
#include <algorithm>

#include <ghost/pluscal/syntax.hpp>

namespace ghost::pluscal::detail {
namespace {

bool is_one_of(const token& word, words list) { return std::ranges::find(list, word.text) != list.end(); }

bool opens_unit(const token& word) {
  return is_one_of(
      word, {"CONSTANT", "CONSTANTS", "VARIABLE", "VARIABLES", "ASSUME", "ASSUMPTION", "AXIOM", "THEOREM",
             "LEMMA", "PROPOSITION", "COROLLARY", "USE", "HIDE", "EXTENDS", "MODULE", "----"});
}

struct definition_head {
  const token* first = nullptr;
  std::string_view name;
};

/// Reads backwards from `==`, no further than `floor`.
definition_head head_before(const token* equals, const token* floor) {
  if (equals == floor) return {};
  const token* at = equals - 1;
  if (is_one_of(*at, {")", "]"})) {
    for (int depth = 0; at > floor;) {
      depth += is_one_of(*at, {")", "]"}) ? 1 : is_one_of(*at, {"(", "["}) ? -1 : 0;
      --at;
      if (depth == 0) break;
    }
  } else if (at - floor >= 2 && is_infix(at[-1]) && at[-2].kind == token_kind::name) {
    return {at - 2, at[-1].text};
  }
  return at->kind == token_kind::name ? definition_head{at, at->text} : definition_head{};
}

}  // namespace

void outline::add(token_range tokens) {
  const token** open = nullptr;       // where the end of the unit being read goes
  const token* floor = tokens.first;  // no head begins before this
  const auto close = [&](const token* end) {
    if (open != nullptr) *std::exchange(open, nullptr) = end;
  };
  // A proof may define a name for itself. The module's own definition is the one further left.
  const auto declare = [&](std::string_view name, const token* first) {
    const auto [found, fresh] = names.try_emplace(name);
    entry& known = found->second;
    if (!fresh && first->indent >= known.tokens.first->indent) {
      if (first->indent == known.tokens.first->indent) known.again = first;
      return static_cast<const token**>(nullptr);
    }
    known = {.tokens = {first, first}};
    return &known.tokens.last;
  };

  std::size_t lets = 0;
  for (const token* at = tokens.first; at < tokens.last; ++at) {
    if (at->text == "LET") {
      ++lets;
    } else if (at->text == "IN") {
      lets -= lets > 0 ? 1 : 0;
    } else if (at->text == "==" && lets == 0) {
      const definition_head head = head_before(at, floor);
      floor = at + 1;
      if (head.first == nullptr) continue;
      close(head.first);
      open = declare(head.name, head.first);
    } else if (opens_unit(*at) || (lets == 0 && is_one_of(*at, {"RECURSIVE", "LOCAL", "INSTANCE", ";"}))) {
      if (at->text == "INSTANCE" && at == floor) continue;  // the body of `I == INSTANCE M`
      close(at);
      lets = 0;
      if (is_one_of(*at, {"ASSUME", "ASSUMPTION"})) {
        const bool named = tokens.last - at > 2 && at[2].text == "==";
        // A named assumption is also a definition, and is checked through its name.
        assumptions.push_back({at + 1, at + (named ? 2 : 1)});
        if (!named) open = &assumptions.back().last;
      } else if (is_one_of(*at, {"CONSTANT", "CONSTANTS"})) {
        while (at + 1 < tokens.last && at[1].kind == token_kind::name) {
          ++at;
          declare(at->text, at);
          if (at[1].text == "(") {
            while (at + 1 < tokens.last && at->text != ")") ++at;
          }
          if (at + 1 == tokens.last || at[1].text != ",") break;
          ++at;
        }
        floor = at + 1;
      }
    }
  }
  close(tokens.last);
}

}  // namespace ghost::pluscal::detail

// Guesses what kind of value a constant wants from the tokens beside its uses.
#include <algorithm>

#include <ghost/pluscal/hints.hpp>

namespace ghost::pluscal::detail {
namespace {

/// A later one is better evidence than an earlier one.
enum class usage { unknown, text, boolean, set, number, numbers, function, sequence };

/// Of the name at `at`, in a list that closes with an `end` token.
usage usage_at(const std::vector<token>& tokens, std::size_t at) {
  const auto near = [&](std::ptrdiff_t offset, words list) {
    return at + offset < tokens.size() && is_one_of(tokens[at + offset], list);
  };
  const auto beside = [&](words list) { return near(-1, list) || near(1, list); };
  const auto argument_of = [&](words list) {
    return near(-1, {"("}) && near(-2, list) && near(1, {")", ","});
  };
  const auto in = [&](words list) { return near(1, {"\\in"}) && near(2, list); };
  if (near(-1, {".", "!"}) || near(1, {"|->"})) return usage::unknown;  // a field of that name
  if (argument_of({"Len", "Head", "Tail", "Append", "SubSeq"}) || in({"Seq"})) return usage::sequence;
  if (near(1, {"[", "."}) || near(-1, {"DOMAIN"}) || in({"["})) return usage::function;
  if (near(1, {"\\subseteq"}) && near(2, {"Nat", "Int"})) return usage::numbers;
  if (beside({"..", "+", "*", "<", "<=", ">", ">=", "%", "\\div", "^"}) || near(1, {"-"}) ||
      (near(-1, {"-"}) && !near(-2, {"<"})) || in({"Nat", "Int"}) || (near(1, {"\\in"}) && near(3, {".."}))) {
    return near(1, {"<"}) && near(2, {"-"}) ? usage::unknown : usage::number;
  }
  if (near(-1, {"\\in", "\\notin", "SUBSET", "UNION"}) ||
      beside({"\\cup", "\\cap", "\\", "\\X", "\\subseteq"}) || (near(-1, {"["}) && near(1, {"->"})) ||
      (near(-1, {"->"}) && near(1, {"]"})) ||
      argument_of({"Cardinality", "IsFiniteSet", "Permutations", "Seq"}) || in({"SUBSET"})) {
    return usage::set;
  }
  const std::ptrdiff_t before = near(-1, {"("}) ? -2 : -1;
  const bool tested =
      near(before, {"IF", "if", "elsif", "while", "await", "when", "assert", "~", "/\\", "\\/"}) &&
      !near(1, {"=", "#", "\\in", "\\notin"});
  const bool compared = near(1, {"=", "#"});
  if (tested || (near(1, {"THEN", "=>"}) && !near(-1, {"=", "#"})) || in({"BOOLEAN"}) ||
      (compared && near(2, {"TRUE", "FALSE"})))
    return usage::boolean;
  const token_kind other = compared ? tokens[at + 2].kind : token_kind::end;
  if (other == token_kind::number) return usage::number;
  return other == token_kind::string || in({"STRING"}) ? usage::text : usage::unknown;
}

std::map<std::string_view, usage> usages(const module_set& modules, const std::vector<unset_name>& unset) {
  std::map<std::string_view, usage> best;
  for (const unset_name& one : unset) best[one.name] = usage::unknown;
  for (const module& in : modules.all()) {
    for (const std::vector<token>* tokens : {&in.tokens.module, &in.algorithm}) {
      for (std::size_t at = 0; at < tokens->size(); ++at) {
        const auto found = best.find((*tokens)[at].text);
        if (found != best.end()) found->second = std::max(found->second, usage_at(*tokens, at));
      }
    }
  }
  return best;
}

std::string hint(const unset_name& one, usage used, std::string_view config) {
  const std::string_view name = one.name;
  // A `.cfg` file takes only simple values.
  const auto give = [&](std::string_view what, std::string_view example, bool simple) {
    const std::string option = join({name, "=", example});
    if (!config.empty() && simple) return join({what, ", as in CONSTANT ", name, " = ", example});
    if (!config.empty()) return join({what, " by a definition, as in CONSTANT ", name, " <- MC", name});
    return option.find_first_of(" {\"") == std::string::npos ? join({what, ", as in -D ", option})
                                                             : join({what, ", as in -D '", option, "'"});
  };
  if (!one.entry->is_declared()) return give("make it a model value", name, true);
  if (one.entry->arity > 0) {
    std::string parameters;
    for (std::size_t i = 1; i <= one.entry->arity; ++i)
      parameters += join({i == 1 ? "x" : ", x", std::to_string(i)});
    return give("give it an operator", join({"LAMBDA ", parameters, " : ..."}), false);
  }
  const std::string initial(1, static_cast<char>(std::tolower(static_cast<unsigned char>(name[0]))));
  switch (used) {
    case usage::text: return give("give it a string", "\"a\"", true);
    case usage::boolean: return give("give it a boolean", "TRUE", true);
    case usage::set: return give("give it a set", join({"{", initial, "1, ", initial, "2}"}), true);
    case usage::number: return give("give it a number", "3", true);
    case usage::numbers: return give("give it a set of numbers", "{1, 2, 3}", true);
    case usage::function: return give("give it a function", "[x \\in 1..2 |-> 0]", false);
    case usage::sequence: return give("give it a sequence", "<<1, 2>>", false);
    default: return give("give it one, or make it a model value", name, true);
  }
}

}  // namespace

std::string describe_unset(const module_set& modules, const std::vector<unset_name>& unset,
                           std::string_view config) {
  const std::map<std::string_view, usage> used = usages(modules, unset);
  std::string text;
  for (const unset_name& one : unset) {
    text += join({text.empty() ? "" : "\n", to_string(one.used_at), ": "});
    text += one.entry->is_declared()
                ? join({"the constant `", one.name, "` has no value", config.empty() ? "" : " in ", config})
                : join({"`", one.name, "` is defined by an unbounded CHOOSE, which cannot be evaluated"});
    text += join({"; ", hint(one, used.at(one.name), config)});
  }
  return text;
}

}  // namespace ghost::pluscal::detail

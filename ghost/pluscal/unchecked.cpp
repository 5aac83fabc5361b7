// Says which parts of a `.cfg` file ghost does not check, reading temporal formulas only that far.
#include <algorithm>

#include <ghost/pluscal/config.hpp>

namespace ghost::pluscal::detail {
namespace {

/// Takes a specification apart, to see whether it is `Init /\ [][Next]_vars` and fairness under other names.
class conjunct_reader {
 public:
  explicit conjunct_reader(module_set& modules) : modules_(modules) {}

  bool is_specification(const expr& name) {
    read(name);
    return init_ && boxed_ && !next_ && !other_;
  }
  bool is_init(const expr& name) {
    read(name);
    return init_ && !boxed_ && !next_ && !other_;
  }
  bool is_next(const expr& name) {
    read(name);
    return next_ && !init_ && !boxed_ && !other_;
  }

 private:
  void read(const expr& name) { name.names.empty() ? read(name.text) : void(other_ = true); }

  void read(std::string_view name) {
    const symbol found = modules_.find(modules_.root(), nullptr, name);
    if (modules_.is_generated(name) && is_one_of({.text = name}, {"Spec", "Init", "Next"})) {
      (name == "Next" ? next_ : init_) = true;
      boxed_ |= name == "Spec";
    } else if (found.entry == nullptr || !modules_.shares_state(found.within) ||
               found.entry->tokens.last - found.entry->tokens.first < 3) {
      other_ = true;
    } else {
      split({found.entry->tokens.first + 2, found.entry->tokens.last});
    }
  }

  void split(token_range all) {
    if (--patience_ < 0) return void(other_ = true);
    int depth = 0;
    for (const token* at = all.first; at <= all.last; ++at) {
      if (at == all.last || (depth == 0 && at->text == "/\\")) {
        conjunct({std::exchange(all.first, at + 1), at});
      } else {
        depth += is_one_of(*at, {"(", "[", "{"}) ? 1 : is_one_of(*at, {")", "]", "}"}) ? -1 : 0;
        if (depth == 0 && is_one_of(*at, {"\\/", "=>"})) other_ = true;
      }
    }
  }

  void conjunct(token_range part) {
    auto [at, end] = part;
    while (at < end && at->text == "\\A")
      at = std::min(std::ranges::find(at, end, ":", &token::text) + 1, end);
    if (at == end || at->text.starts_with("WF_") || at->text.starts_with("SF_"))
      return;  // no matter to safety
    if (end - at == 1) {
      read(at->text);
    } else if (at->text == "(" && end[-1].text == ")") {
      split({at + 1, end - 1});
    } else if (end - at >= 5 && at->text == "[]" && at[1].text == "[" && at[3].text == "]" &&
               is_subscript({at + 4, end})) {
      const conjunct_reader outer = *this;
      init_ = next_ = boxed_ = false;
      read(at[2].text);
      other_ |= !next_ || init_ || boxed_;
      init_ = outer.init_, next_ = outer.next_, boxed_ = true;
    } else {
      other_ = true;
    }
  }

  static bool is_subscript(token_range rest) {
    return rest.last - rest.first == 1 || (rest.first[1].text == "<<" && rest.last[-1].text == ">>");
  }

  module_set& modules_;
  int patience_ = 200;
  bool init_ = false, next_ = false, boxed_ = false, other_ = false;
};

}  // namespace

void note_unchecked(model& into, module_set& modules, const config_syntax& config) {
  const auto note = [&](std::string_view keyword, const expr& name, std::string_view what) {
    if (modules.find(modules.root(), nullptr, name).entry == nullptr && name.names.empty() &&
        !modules.is_generated(name.text))
      fail(name.at, {"`", name.text, "` is not defined"});
    into.caveat(name.at, {keyword, " ", qualified(name), what});
  };
  const auto compare = [&](std::string_view keyword, const expr* name,
                           bool (conjunct_reader::*is_own)(const expr&)) {
    if (name == nullptr || (conjunct_reader(modules).*is_own)(*name)) return;
    note(keyword, *name,
         " was not checked: it is not the algorithm's own, whose initial states and steps were checked "
         "instead");
  };
  compare("SPECIFICATION", config.specification, &conjunct_reader::is_specification);
  compare("INIT", config.init, &conjunct_reader::is_init);
  compare("NEXT", config.next, &conjunct_reader::is_next);
  for (const expr* name : config.properties)
    note("PROPERTY", *name, " was not checked; TLC checks temporal formulas");
  for (const auto& [keyword, name] : config.unsupported)
    note(keyword, *name,
         keyword == "VIEW" ? " was not applied, so states that it would merge count separately"
                           : " was not evaluated");
}

}  // namespace ghost::pluscal::detail

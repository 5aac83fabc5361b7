// Splits a module into imports, declarations, definitions and assumptions without parsing them.
#include <algorithm>

#include <ghost/pluscal/syntax.hpp>

namespace ghost::pluscal::detail {
namespace {

bool opens_theorem(const token& word) {
  return is_one_of(word, {"THEOREM", "LEMMA", "PROPOSITION", "COROLLARY"});
}

bool opens_unit(const token& word) {
  return opens_theorem(word) ||
         is_one_of(word, {"CONSTANT", "CONSTANTS", "VARIABLE", "VARIABLES", "ASSUME", "ASSUMPTION", "AXIOM",
                          "USE", "HIDE", "EXTENDS", "MODULE", "----"});
}

/// The last token of a theorem that could pass for the module's own. What a proof defines or assumes comes
/// before a QED, and what the theorem assumes before a PROVE.
const token* end_of_theorem(const token* theorem, const token* last) {
  const token* end = theorem;
  for (const token* at = theorem + 1; at < last && !opens_theorem(*at); ++at) {
    if (is_one_of(*at, {"QED", "PROVE"})) end = at;
  }
  return end;
}

/// The names in the parentheses at `open`, if it is one. Moves `open` past them.
std::vector<std::string_view> listed_names(const token*& open, const token* last) {
  std::vector<std::string_view> names;
  if (open == last || open->text != "(") return names;
  int depth = 0;
  do {
    depth += open->text == "(" ? 1 : open->text == ")" ? -1 : 0;
    if (depth == 1 && is_one_of(*open, {"(", ","})) names.push_back(open[1].text);
  } while (++open < last && depth > 0);
  return names;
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
  } else if (at - floor >= 2 && is_infix(at[-1]) && at[-2].kind == token_kind::name &&
             !is_one_of(at[-2], {"DEF", "DEFS"})) {
    return {at - 2, at[-1].text};
  }
  return at->kind == token_kind::name ? definition_head{at, at->text} : definition_head{};
}

class outliner {
  using entry = outline::entry;
  using import = outline::import;

 public:
  outliner(outline& into, token_range tokens) : into_(into), first_(tokens.first), last_(tokens.last) {}

  void run() {
    std::size_t lets = 0;
    for (; at_ < last_; ++at_) {
      if (at_->text == "LET") {
        ++lets;
      } else if (at_->text == "IN") {
        lets -= lets > 0 ? 1 : 0;
      } else if (at_->text == "==" && lets == 0) {
        definition();
      } else if (opens_unit(*at_) ||
                 (lets == 0 && is_one_of(*at_, {"RECURSIVE", "LOCAL", "INSTANCE", ";"}))) {
        lets = 0;
        unit();
      }
    }
    close(last_);
  }

 private:
  void close(const token* end) {
    if (open_ != nullptr) *std::exchange(open_, nullptr) = end;
  }

  bool is_local(const token* unit) const { return unit > first_ && unit[-1].text == "LOCAL"; }

  bool accept(std::string_view text) {
    if (at_ + 1 >= last_ || at_[1].text != text) return false;
    ++at_;
    return true;
  }

  /// Null if the name is taken. Of two definitions, the one further right is that of an unfinished proof.
  entry* declare(std::string_view name, const token* first, entry::form kind) {
    const auto [found, fresh] = into_.names.try_emplace(name);
    entry& known = found->second;
    if (!fresh && first->indent >= known.tokens.first->indent) {
      if (first->indent == known.tokens.first->indent) known.again = first;
      return nullptr;
    }
    return &(known = {.kind = kind, .tokens = {first, first}, .local = is_local(first)});
  }

  void definition() {
    const definition_head head = head_before(at_, floor_);
    floor_ = at_ + 1;
    if (head.first == nullptr) return;
    close(head.first);
    entry* made = declare(head.name, head.first, entry::form::definition);
    const token* after_name = head.first + 1;
    std::vector<std::string_view> parameters = listed_names(after_name, last_);
    if (made == nullptr) {
      accept("INSTANCE");
      return;
    }
    made->arity = head.name == head.first->text ? parameters.size() : 2;
    if (accept("INSTANCE")) {
      import& named = add_import(import::form::named_instance, made->local);
      named.parameters = std::move(parameters);
      made->kind = entry::form::instance;
      made->instance = &named;
    } else {
      open_ = &made->tokens.last;
    }
  }

  import& add_import(import::form kind, bool local) {
    if (at_ + 1 == last_ || at_[1].kind != token_kind::name)
      fail(at_[1].at, {"expected the name of a module"});
    import& made = into_.imports.emplace_back(import{.kind = kind, .name = ++at_, .local = local});
    if (kind != import::form::extends && accept("WITH")) {
      made.with.first = at_ + 1;
      open_ = &made.with.last;
    }
    floor_ = at_ + 1;
    return made;
  }

  void declarations(entry::form kind) {
    do {
      if (at_ + 1 == last_ || at_[1].kind != token_kind::name) break;
      const token* name = ++at_;
      const bool infix = name->text == "_" && last_ - name > 2 && is_infix(name[1]);
      const token* end = name + (infix ? 3 : 1);
      const std::size_t arity = infix ? 2 : listed_names(end, last_).size();
      at_ = end - 1;
      if (name->text == "defaultInitValue") continue;  // it is built in
      if (entry* made = declare(name[infix ? 1 : 0].text, name, kind)) made->arity = arity;
    } while (accept(","));
    floor_ = at_ + 1;
  }

  void unit() {
    close(at_);
    if (opens_theorem(*at_)) {
      at_ = end_of_theorem(at_, last_);
      floor_ = at_ + 1;
    } else if (is_one_of(*at_, {"ASSUME", "ASSUMPTION", "AXIOM"})) {
      const bool named = last_ - at_ > 2 && at_[2].text == "==";
      // A named assumption is also a definition, and is checked through its name.
      into_.assumptions.push_back({{at_ + 1, at_ + (named ? 2 : 1)}, at_->text == "AXIOM"});
      if (!named) open_ = &into_.assumptions.back().tokens.last;
      floor_ = at_ + 1;
    } else if (is_one_of(*at_, {"CONSTANT", "CONSTANTS", "VARIABLE", "VARIABLES"})) {
      declarations(at_->text[0] == 'C' ? entry::form::constant : entry::form::variable);
    } else if (at_->text == "EXTENDS") {
      do add_import(import::form::extends, false);
      while (accept(","));
    } else if (at_->text == "INSTANCE") {
      add_import(import::form::instance, is_local(at_));
    }
  }

  outline& into_;
  const token *first_, *last_;
  const token* at_ = first_;
  const token* floor_ = first_;   ///< no head begins before this
  const token** open_ = nullptr;  ///< where the end of the unit being read goes
};

}  // namespace

void outline::add(token_range tokens) { outliner(*this, tokens).run(); }

}  // namespace ghost::pluscal::detail

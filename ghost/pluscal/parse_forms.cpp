// Expressions that begin with a keyword, a bracket, a constant or a name.
#include <algorithm>
#include <charconv>

#include <ghost/pluscal/limits.hpp>
#include <ghost/pluscal/parser.hpp>

namespace ghost::pluscal::detail {
namespace {

std::string unquote(const token& quoted) {
  constexpr std::string_view escaped = "\"\\ntrf", special = "\"\\\n\t\r\f";
  std::string text;
  for (std::size_t i = 1; i + 1 < quoted.text.size(); ++i) {
    char c = quoted.text[i];
    if (c == '\\') {
      const std::size_t which = escaped.find(quoted.text[++i]);
      if (which == std::string_view::npos) fail(quoted.at, {"this string has an unknown escape"});
      c = special[which];
    }
    text += c;
  }
  return text;
}

}  // namespace

const expr* parser::keyword_form() {
  const token& word = *next_;
  if (accept("LET")) return let();
  if (accept("IF")) {
    expr& made = pool_.make(op::cases, word.at, {expression()});
    for (const std::string_view keyword : {"THEN", "ELSE"}) {
      expect(keyword);
      made.args.push_back(expression());
    }
    return &made;
  }
  if (accept("CASE")) {
    expr& made = pool_.make(op::cases, word.at);
    do {
      if (!accept("OTHER")) made.args.push_back(expression());
      expect("->");
      made.args.push_back(expression());
    } while (made.args.size() % 2 == 0 && accept("[]"));
    return &made;
  }
  expr* made = nullptr;
  if (accept("LAMBDA")) {
    made = &pool_.make(op::lambda, word.at);
    made->names = parameters();
  } else if (accept("\\A") || accept("\\E") || accept("CHOOSE")) {
    const op kind = word.text == "\\A" ? op::forall : word.text == "\\E" ? op::exists : op::choose;
    made = &pool_.make(kind, word.at, bounds());
    if (kind == op::choose && made->args.size() > 1) fail(word.at, {"CHOOSE binds one name or one tuple"});
  } else {
    return nullptr;
  }
  expect(":");
  made->args.push_back(expression());
  return made;
}

const expr* parser::let() {
  const expr* whole = nullptr;
  expr* innermost = nullptr;
  const auto attach = [&](const expr* inner) {
    if (innermost != nullptr) innermost->args.push_back(inner);
    if (whole == nullptr) whole = inner;
  };
  do {
    while (accept("RECURSIVE")) parameters();
    expr& next = definition();
    attach(&next);
    innermost = &next;
  } while (at_name() || peek() == "RECURSIVE");
  expect("IN");
  attach(expression());
  return whole;
}

std::vector<const expr*> parser::bounds() {
  std::vector<const expr*> all;
  do {
    const position at = next_->at;
    const bool tuple = accept("<<");
    const std::vector<std::string_view> names = parameters();
    if (tuple) expect(">>");
    if (peek() == ":")
      fail(at, {"an unbounded quantifier or CHOOSE is not supported; add `\\in` and a finite set"});
    expect("\\in");
    const expr* set = expression();
    for (std::size_t i = 0; i < (tuple ? 1 : names.size()); ++i) {
      expr& one = pool_.make(op::bound, at, {set});
      one.names = tuple ? names : std::vector{names[i]};
      one.index = tuple ? 1 : 0;
      all.push_back(&one);
    }
  } while (accept(","));
  return all;
}

bool parser::at_bounds() const {
  const bool tuple = peek() == "<<";
  std::size_t i = tuple ? 1 : 0;
  while (at_name(i) && peek(i + 1) == ",") i += 2;
  return at_name(i) && (tuple ? peek(i + 1) == ">>" && peek(i + 2) == "\\in" : peek(i + 1) == "\\in");
}

const expr* parser::selector() {
  const position at = next_->at;
  if (accept(".")) {
    if (peek().empty() || next_->kind != token_kind::name) unexpected("a field's name");
    return &pool_.literal(at, next_++->text);
  }
  if (!accept("[")) return nullptr;
  if (peek() == "]") unexpected("an expression");
  std::vector<const expr*> keys = list("]");
  return keys.size() == 1 ? keys[0] : &pool_.make(op::tuple, at, std::move(keys));
}

const expr* parser::selection() {
  const expr* whole = primary();
  while (true) {
    if (const token& word = *next_; accept("'")) {
      expr& primed = pool_.make(op::prime, word.at, {whole});
      primed.text = word.text;
      whole = &primed;
    } else if (const expr* key = selector()) {
      whole = &pool_.make(op::apply, whole->at, {whole, key});
    } else {
      return whole;
    }
  }
}

/// `Op(b)` or `I(a)!Op(b)`, with all its arguments in one list.
const expr* parser::reference() {
  expr& made = pool_.make(op::name, next_->at);
  for (made.text = next_++->text;; made.text = name()) {
    if (accept("(")) {
      for (const expr* arg : list(")")) made.args.push_back(arg);
    }
    if (!accept("!")) return &made;
    made.names.push_back(made.text);
  }
}

const expr* parser::constant() {
  const token& word = *next_++;
  if (word.kind == token_kind::string) return &pool_.literal(word.at, unquote(word));
  if (peek() == "." && next_[1].kind == token_kind::number) fail(word.at, {"real numbers are not supported"});
  std::int64_t number = 0;
  if (std::from_chars(word.text.data(), word.text.data() + word.text.size(), number).ec != std::errc{}) {
    fail(word.at, {"this number does not fit in 64 bits"});
  }
  return &pool_.literal(word.at, number);
}

const expr* parser::primary() {
  const token& word = *next_;
  if (!peek().empty() && (word.kind == token_kind::number || word.kind == token_kind::string))
    return constant();
  if (at_name() || peek() == "@") return reference();
  if (accept("<<")) return &pool_.make(op::tuple, word.at, list(">>"));
  if (!accept("(") && !accept("{") && !accept("[")) unexpected("an expression");
  const std::uint32_t outer = std::exchange(fence_, 0);
  const expr* inside = word.text == "(" ? expression() : word.text == "{" ? braces() : brackets();
  expect(word.text == "(" ? ")" : word.text == "{" ? "}" : "]");
  fence_ = outer;
  if (inside->text != "[A]_v" || word.text != "[") return inside;
  token subscript = *next_++;
  subscript.text.remove_prefix(1);
  const depth_guard guard(depth_, limit::nesting, word.at, "the nesting");
  const expr* watched = subscript.text.empty() ? primary() : named(subscript, {});
  return &pool_.make(op::disjunction, word.at, {unchanged(word.at, inside->text, watched), inside});
}

const expr* parser::braces() {
  expr& made = pool_.make(op::set, next_[-1].at);
  if (peek() == "}") return &made;
  const bool binds = at_bounds();
  const expr* first = expression();
  if (!accept(":")) {
    made.args = {first};
    while (accept(",")) made.args.push_back(expression());
  } else if (binds && first->text == "\\in") {
    // What was read as a membership test is the bound of `{x \in S : p}`.
    const expr& pattern = *first->args[0];
    expr& bound = pool_.make(op::bound, pattern.at, {first->args[1]});
    bound.index = pattern.kind == op::tuple ? 1 : 0;
    if (bound.index == 0) bound.names = {pattern.text};
    for (const expr* component : pattern.args) bound.names.push_back(component->text);
    made.kind = op::filter;
    made.args = {&bound, expression()};
  } else {
    made.kind = op::image;
    made.args = bounds();
    made.args.push_back(first);
  }
  return &made;
}

const expr* parser::brackets() {
  const position at = next_[-1].at;
  if (peek(1) == "|->") return fields(at, op::record, "|->");
  if (peek(1) == ":") return fields(at, op::records, ":");
  if (at_bounds()) {
    expr& made = pool_.make(op::function, at, bounds());
    expect("|->");
    made.args.push_back(expression());
    return &made;
  }
  const expr* first = expression();
  if (accept("EXCEPT")) return except(at, first);
  if (peek() == "]" && peek(1).starts_with('_')) {
    expr& action = pool_.make(op::conjunction, at, {first});
    action.text = "[A]_v";  // `primary` reads the subscript
    return &action;
  }
  if (!accept("->")) unexpected("`->` or `EXCEPT`");
  return &pool_.make(op::functions, at, {first, expression()});
}

const expr* parser::fields(const position& at, op kind, std::string_view separator) {
  expr& made = pool_.make(kind, at);
  std::vector<value> names;
  do {
    if (peek().empty() || next_->kind != token_kind::name) unexpected("a field's name");
    names.emplace_back(next_->text);
    made.args.push_back(&pool_.literal(next_++->at, names.back()));
    expect(separator);
    made.args.push_back(expression());
  } while (accept(","));
  if (values::items(value::set(names)).size() != names.size()) fail(at, {"this record names a field twice"});
  return &made;
}

const expr* parser::except(const position& at, const expr* function) {
  expr& made = pool_.make(op::except, at, {function});
  do {
    expr& clause = pool_.make(op::clause, next_->at);
    expect("!");
    while (const expr* key = selector()) clause.args.push_back(key);
    if (clause.args.empty()) unexpected("`[` or `.`");
    expect("=");
    clause.args.push_back(expression());
    made.args.push_back(&clause);
  } while (accept(","));
  return &made;
}

}  // namespace ghost::pluscal::detail

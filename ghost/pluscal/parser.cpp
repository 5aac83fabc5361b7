// The cursor, operators and their precedence, aligned lists, and definitions.
#include <algorithm>

#include <ghost/pluscal/limits.hpp>
#include <ghost/pluscal/parser.hpp>

namespace ghost::pluscal::detail {

/// TLA+ gives each operator a range; two whose ranges overlap need parentheses.
struct precedence {
  std::string_view symbols;  ///< between spaces
  int low, high;
  enum { infix, associative, prefix } form = infix;
  std::string_view symbol;  ///< the one that was met
};

namespace {

constexpr precedence operator_table[] = {
    {" => ", 1, 1},
    {" <=> ", 2, 2},
    {R"( /\ \/ )", 3, 3, precedence::associative},
    {" ~ ", 4, 4, precedence::prefix},
    {R"( = # < > <= >= \in \notin \subseteq \subset \supseteq \supset \prec \preceq \succ \succeq \sqsubset )"
     R"(\sqsubseteq \sqsupset \sqsupseteq \sim \simeq \approx \cong \doteq \ll \gg |- |= )",
     5, 5},
    {" @@ ", 6, 6, precedence::associative},
    {" :> <: ", 7, 7},
    {R"( \cup \cap \ )", 8, 8, precedence::associative},
    {" SUBSET UNION ", 8, 8, precedence::prefix},
    {" DOMAIN ", 9, 9, precedence::prefix},
    {" .. ", 9, 9},
    {R"( ## $ $$ ?? \sqcap \sqcup \uplus )", 9, 13, precedence::associative},
    {R"( + ++ \oplus )", 10, 10, precedence::associative},
    {" % %% | ", 10, 11, precedence::associative},
    {R"( \X )", 10, 13, precedence::associative},
    {R"( - -- \ominus )", 11, 11, precedence::associative},
    {" - ", 12, 12, precedence::prefix},
    {R"( * / \div \o & && ** // \otimes \odot \oslash \bullet \star )", 13, 13, precedence::associative},
    {" ^ ^^ ", 14, 14}};

constexpr std::string_view tla_keywords =
    " IF THEN ELSE CASE OTHER LET IN CHOOSE LAMBDA EXCEPT DOMAIN SUBSET UNION ENABLED UNCHANGED INSTANCE "
    "RECURSIVE ";
constexpr std::string_view pluscal_keywords =
    " assert await begin call define do either else elsif end fair goto if macro or print procedure process "
    "return "
    "skip then variable variables when while with ";

bool among(std::string_view list, std::string_view word) {
  if (word.empty()) return false;
  for (std::size_t at = list.find(word, 1); at != std::string_view::npos; at = list.find(word, at + 1)) {
    if (list[at - 1] == ' ' && list.substr(at + word.size()).starts_with(' ')) return true;
  }
  return false;
}

/// Its `symbol` is empty if there is none.
precedence find_operator(std::string_view text, bool prefix) {
  for (precedence row : operator_table) {
    row.symbol = text;
    if ((row.form == precedence::prefix) == prefix && among(row.symbols, text)) return row;
  }
  return {};
}

}  // namespace

bool is_infix(const token& symbol) { return !find_operator(symbol.text, false).symbol.empty(); }

expr& expr_pool::make(op kind, const position& at, std::vector<const expr*> args) {
  if (nodes_.size() >= limit::nodes) fail_limit(at, "the number of expressions", limit::nodes);
  return nodes_.emplace_back(expr{.kind = kind, .at = at, .args = std::move(args)});
}

expr& expr_pool::literal(const position& at, value v) {
  expr& made = make(op::literal, at);
  made.literal = std::move(v);
  return made;
}

std::string_view parser::peek(std::size_t ahead) const {
  return ahead < static_cast<std::size_t>(last_ - next_) && next_[ahead].indent > fence_ ? next_[ahead].text
                                                                                         : "";
}

bool parser::at_name(std::size_t ahead) const {
  const std::string_view text = peek(ahead);
  return !text.empty() && next_[ahead].kind == token_kind::name && !among(tla_keywords, text) &&
         !(in_algorithm_ && among(pluscal_keywords, text));
}

bool parser::accept(std::string_view text) {
  if (peek() != text) return false;
  ++next_;
  return true;
}

void parser::expect(std::string_view text) {
  if (!accept(text)) unexpected(join({"`", text, "`"}));
}

bool parser::accept_arrow() {
  if (peek() != "<" || peek(1) != "-") return accept("<-");
  next_ += 2;
  return true;
}

void parser::expect_end() {
  if (next_ != last_) unexpected("the end of the expression");
}

std::string_view parser::name() {
  if (!at_name()) unexpected("a name");
  return next_++->text;
}

void parser::unexpected(std::string_view wanted) const {
  if (next_->kind == token_kind::end) fail(next_->at, {"expected ", wanted, ", but the text ends"});
  if (next_->text == "\"") fail(next_->at, {"this string is never closed"});
  fail(next_->at,
       {"expected ", wanted, ", found `", next_->written, "`",
        next_ != last_ && next_->indent <= fence_ ? ", which is not right of its list's bullets" : ""});
}

void parser::refuse_unsupported() const {
  const std::string_view text = peek();
  if (among(R"( [] <> ~> -+-> \AA \EE )", text) || text.starts_with("WF_") || text.starts_with("SF_")) {
    fail(next_->at, {"the temporal operator `", text, "` is not supported; TLC checks temporal formulas"});
  }
  if (among(R"( ENABLED \cdot )", text))
    fail(next_->at, {"the action operator `", text, "` is not supported"});
  if (text == "INSTANCE")
    fail(next_->at, {"an INSTANCE inside an expression is not supported; define it in the module"});
}

const expr* parser::named(const token& word, std::vector<const expr*> args) {
  expr& made = pool_.make(op::name, word.at, std::move(args));
  made.text = word.text;
  return &made;
}

const expr* parser::binary(const precedence* context) {
  const depth_guard guard(depth_, limit::nesting, next_->at, "the nesting");
  const expr* left = operand();
  expr* chain = nullptr;  // `left`, if it is a run of one operator that takes any number of operands
  while (true) {
    if (peek() != "[]") refuse_unsupported();
    const precedence found = find_operator(peek(), false);
    if (found.symbol.empty()) return left;
    if (context != nullptr && found.low <= context->high) {
      if (found.high < context->low || context->form == precedence::prefix) return left;
      if (found.symbol == context->symbol && found.form == precedence::associative) return left;
      fail(next_->at,
           {"`", context->symbol, "` and `", found.symbol, "` need parentheses or aligned bullets"});
    }
    const token& symbol = *next_++;
    const expr* right = binary(&found);
    if (chain != nullptr && chain->text == symbol.text) {
      chain->args.push_back(right);
    } else if (among(R"( /\ \/ \X )", symbol.text)) {
      const op kind = symbol.text == "/\\"   ? op::conjunction
                      : symbol.text == "\\/" ? op::disjunction
                                             : op::product;
      left = chain = &pool_.make(kind, symbol.at, {left, right});
      chain->text = symbol.text;
    } else {
      left = named(symbol, {left, right});
      chain = nullptr;
    }
  }
}

const expr* parser::operand() {
  refuse_unsupported();
  if (peek() == "/\\" || peek() == "\\/") return bulleted_list();
  if (const precedence found = find_operator(peek(), true); !found.symbol.empty()) {
    token symbol = *next_++;
    if (symbol.text == "-") symbol.text = "-.";  // TLA+'s name for the prefix minus
    return named(symbol, {binary(&found)});
  }
  if (const token& word = *next_; accept("UNCHANGED")) return unchanged(word.at, word.text, selection());
  if (at_name() && peek(1) == "::") {  // a label, by which a proof can name this part
    next_ += 2;
    return expression();
  }
  if (const expr* form = keyword_form()) return form;
  return selection();
}

const expr* parser::unchanged(const position& at, std::string_view written, const expr* operand) {
  expr& primed = pool_.make(op::prime, at, {operand});
  primed.text = written;
  return &pool_.make(op::equal, at, {&primed, operand});
}

const expr* parser::argument() {
  const bool alone =
      !peek().empty() && is_infix(*next_) && (peek(1).empty() || peek(1) == "," || peek(1) == ")");
  return alone ? named(*next_++, {}) : expression();
}

std::vector<std::pair<const token*, const expr*>> parser::substitutions() {
  std::vector<std::pair<const token*, const expr*>> all;
  do {
    if (!at_name() && (peek().empty() || !is_infix(*next_))) unexpected("a name");
    const token* replaced = next_++;
    if (!accept_arrow()) unexpected("`<-`");
    all.emplace_back(replaced, argument());
  } while (accept(","));
  return all;
}

const expr* parser::bulleted_list() {
  const token& bullet = *next_;
  expr& made = pool_.make(bullet.text == "/\\" ? op::conjunction : op::disjunction, bullet.at);
  while (peek() == bullet.text && next_->indent == bullet.indent) {
    ++next_;
    const std::uint32_t outer = std::exchange(fence_, bullet.indent);
    made.args.push_back(expression());
    fence_ = outer;
  }
  return &made;
}

std::vector<const expr*> parser::list(std::string_view closer) {
  const std::uint32_t outer = std::exchange(fence_, 0);
  std::vector<const expr*> items;
  if (!accept(closer)) {
    do items.push_back(closer == ")" ? argument() : expression());
    while (accept(","));
    expect(closer);
  }
  fence_ = outer;
  return items;
}

std::vector<std::string_view> parser::parameters() {
  std::vector<std::string_view> names;
  do {
    names.push_back(name());
    if (names.back() == "_" && peek(1) == "_" && is_infix(*next_)) {  // `_ + _`
      names.back() = next_->text;
      next_ += 2;
    }
    if (accept("(")) list(")");  // the `_, _` of a parameter that is an operator
  } while (accept(","));
  return names;
}

expr& parser::definition() {
  expr& made = pool_.make(op::let, next_->at);
  made.names = {name()};
  expr* form = nullptr;
  if (accept("(")) {
    form = &pool_.make(op::lambda, made.at);
    form->names = parameters();
    expect(")");
  } else if (accept("[")) {
    form = &pool_.make(op::recursive_function, made.at, bounds());
    expect("]");
  } else if (!peek().empty() && is_infix(*next_)) {
    form = &pool_.make(op::lambda, made.at);
    form->names = {std::exchange(made.names[0], next_++->text)};
    form->names.push_back(name());
  }
  expect("==");
  const expr* body = expression();
  if (form != nullptr) form->args.push_back(body);
  made.args = {form != nullptr ? form : body};
  return made;
}

}  // namespace ghost::pluscal::detail

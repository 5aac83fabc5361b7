// The grammar of a `.cfg` file, whose tokens and comments are those of TLA+.
#include <ghost/pluscal/config.hpp>
#include <ghost/pluscal/limits.hpp>

namespace ghost::pluscal::detail {
namespace {

class config_parser : parser {
 public:
  config_parser(token_range tokens, model& into) : parser(tokens, into.pool), model_(into) {}

  config_syntax read() {
    refuse_foreign_comments();
    while (next_ != last_) {
      if (!at_keyword()) unexpected("a keyword such as CONSTANT, INVARIANT or SPECIFICATION");
      section(*next_++);
    }
    for (auto& [name, rows] : tables_) result_.settings.push_back(table(rows));
    return std::move(result_);
  }

 private:
  /// `F(1, 2) = 3`.
  struct row {
    setting given;
    value arguments;
  };

  bool at_keyword() const {
    return is_one_of(
        *next_, {"CONSTANT",      "CONSTANTS",  "INVARIANT",     "INVARIANTS",        "PROPERTY",
                 "PROPERTIES",    "CONSTRAINT", "CONSTRAINTS",   "ACTION_CONSTRAINT", "ACTION_CONSTRAINTS",
                 "SPECIFICATION", "INIT",       "NEXT",          "SYMMETRY",          "CHECK_DEADLOCK",
                 "VIEW",          "ALIAS",      "POSTCONDITION", "POSTCONDITIONS",    "_PERIODIC",
                 "_POSSIBLE",     "_RL_REWARD"});
  }

  /// Other programs' `.cfg` files have these, and TLC takes none of them.
  void refuse_foreign_comments() const {
    for (const token* at = next_; at != last_; ++at) {
      const bool replaced = last_ - at > 2 && at[1].text == "<" && at[2].text == "-";
      const bool opens_line = at == next_ || at[-1].at.line != at->at.line;
      if (!replaced && (is_one_of(*at, {"#", "##", "//"}) || (opens_line && at->text == ";")))
        fail(at->at, {"a comment in a .cfg file starts with `\\*`, not `", at->written, "`"});
    }
  }

  bool at_item() const { return next_ != last_ && !at_keyword(); }

  void section(const token& keyword) {
    const auto is = [&](std::string_view singular) { return keyword.text.starts_with(singular); };
    const auto one = [&](const expr*& formula) {
      if (formula != nullptr) fail(keyword.at, {keyword.text, " is given twice"});
      formula = path();
    };
    const auto many = [&](std::vector<const expr*>& formulas) {
      for (; at_item(); accept(",")) formulas.push_back(path());
    };
    if (is("CONSTANT")) {
      for (; at_item(); accept(",")) assignment();
    } else if (is("CHECK_DEADLOCK")) {
      if (std::exchange(deadlock_given_, true)) fail(keyword.at, {keyword.text, " is given twice"});
      result_.checks_deadlock = accept("TRUE");
      if (!result_.checks_deadlock && !accept("FALSE")) unexpected("TRUE or FALSE");
    } else if (is("INVARIANT")) {
      many(result_.invariants);
    } else if (is("PROPERT")) {
      many(result_.properties);
    } else if (is("CONSTRAINT")) {
      many(result_.constraints);
    } else if (is("ACTION_CONSTRAINT")) {
      many(result_.action_constraints);
    } else if (is("SPECIFICATION")) {
      one(result_.specification);
    } else if (is("INIT")) {
      one(result_.init);
    } else if (is("NEXT")) {
      one(result_.next);
    } else if (is("SYMMETRY")) {
      one(result_.symmetry);
    } else {
      do result_.unsupported.emplace_back(keyword.text, path());
      while (at_item());
    }
  }

  std::string_view word() {
    if (!at_item()) unexpected("a name");
    return name();
  }

  /// `Op` or `I!Op`.
  const expr* path() {
    expr& made = pool_.make(op::name, next_->at);
    for (made.text = word(); accept("!"); made.text = word()) made.names.push_back(made.text);
    return &made;
  }

  void assignment() {
    setting made{.kind = setting::form::assignment};
    if (is_infix(*next_) && peek(1) == "<") {  // `\prec <- Less`
      expr& symbol = pool_.make(op::name, next_->at);
      symbol.text = next_++->text;
      made.name = &symbol;
    } else {
      made.name = path();
    }
    const std::vector<value> arguments = accept("(") ? literals(")") : std::vector<value>{};
    if (arguments.empty() && accept_arrow()) {
      made.kind = setting::form::replacement;
    } else if (!accept("=")) {
      unexpected(join({"`=` or `<-` after `", made.name->text, "`"}));
    }
    if (peek() == "[" && peek(2) == "]") {
      ++next_;
      made.module_name = word();
      ++next_;
    }
    const position at = next_->at;
    made.body = made.kind == setting::form::replacement ? path() : &pool_.literal(at, literal());
    if (at_item() && !at_name() && peek() != "," && (peek(1) != "<" || !is_infix(*next_)))
      refuse_expression();
    if (arguments.empty()) return result_.settings.push_back(made);
    tables_[qualified(*made.name)].push_back({made, value::sequence(arguments)});
  }

  [[noreturn]] void refuse_expression() const {
    unexpected(
        "a number, a string, TRUE, FALSE, a model value or a set of those (define anything else in the "
        "module, and use `<-`)");
  }

  std::vector<value> literals(std::string_view closer) {
    std::vector<value> all;
    if (accept(closer)) return all;
    do all.push_back(literal());
    while (accept(","));
    expect(closer);
    return all;
  }

  /// A name here is always a model value, whatever the module defines.
  value literal() {
    const depth_guard guard(depth_, limit::nesting, next_->at, "the nesting");
    if (accept("{")) return value::set(literals("}"));
    if (accept("TRUE")) return true;
    if (accept("FALSE")) return false;
    if (accept("defaultInitValue")) return {};
    if (at_name() && at_item()) {
      model_.model_values.emplace(next_->text, next_->at);
      return values::model_value(name());
    }
    const bool negative = peek() == "-" && next_[1].kind == token_kind::number && accept("-");
    if (next_->kind != token_kind::number && next_->kind != token_kind::string) refuse_expression();
    const value found = constant()->literal;
    return negative ? value(-values::number(found)) : found;
  }

  /// The rows of one operator, as `LAMBDA a, b : f[a, b]`.
  setting table(const std::vector<row>& rows) {
    setting made = rows[0].given;
    const position& at = made.name->at;
    std::map<value, value, decltype(&values::less)> entries(values::less);
    for (const row& next : rows) {
      if (!entries.emplace(next.arguments, next.given.body->literal).second)
        fail(next.given.name->at, {"`", made.name->text, "` is given twice for these arguments"});
    }
    expr& key = pool_.make(op::tuple, at);
    const expr& function = pool_.literal(at, value::function({entries.begin(), entries.end()}));
    expr& lambda = pool_.make(op::lambda, at, {&pool_.make(op::apply, at, {&function, &key})});
    for (std::size_t i = 0; i < values::items(rows[0].arguments).size(); ++i) {
      key.args.push_back(&model_.fresh_parameter(lambda));
    }
    made.body = &lambda;
    return made;
  }

  model& model_;
  config_syntax result_;
  std::map<std::string, std::vector<row>> tables_;
  bool deadlock_given_ = false;
};

}  // namespace

config_syntax parse_config(model& into, std::string_view bytes, std::string_view file) {
  const char* origin = into.keep(std::string(file)).c_str();
  const std::vector<token> tokens = lex_expression(into.keep(decode(bytes, origin)), origin);
  return config_parser(all_of(tokens), into).read();
}

std::string qualified(const expr& name) {
  std::string text;
  for (const std::string_view instance : name.names) text += join({instance, "!"});
  return text += name.text;
}

}  // namespace ghost::pluscal::detail

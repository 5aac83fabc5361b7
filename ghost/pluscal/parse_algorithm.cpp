// PlusCal's two grammars. They differ in their brackets, so one parser reads both.
#include <ghost/pluscal/limits.hpp>
#include <ghost/pluscal/syntax.hpp>

namespace ghost::pluscal::detail {
namespace {

class algorithm_parser : parser {
  using form = statement::form;

 public:
  using parser::parser;

  algorithm_syntax read() {
    in_algorithm_ = true;
    result_.name = name();
    c_syntax_ = accept("{");
    result_.globals = variables();
    while (true) {
      refuse_procedures();
      if (peek() == "define" && result_.definitions.first == nullptr) {
        definitions();
      } else if (accept("macro")) {
        macro();
      } else if (peek() == "fair" || peek() == "process") {
        process();
      } else {
        break;
      }
      accept(";");
    }
    if (result_.processes.empty()) {
      const position at = next_->at;
      result_.processes.push_back({.id = {result_.name, at}, .body = body()});
      accept(";");
    }
    if (c_syntax_) expect("}");
    close("algorithm");
    return std::move(result_);
  }

 private:
  void refuse_procedures() const {
    if (peek() == "procedure" || peek() == "call" || peek() == "return") {
      fail(next_->at, {"`", peek(), "`: procedures are not supported; a macro or a goto may do instead"});
    }
  }

  void close(std::string_view keyword) {
    if (!c_syntax_ && !(accept("end") && accept(keyword))) unexpected(join({"`end ", keyword, "`"}));
  }

  std::string_view written_since(const token* first) const {
    return {first->written.begin(), next_[-1].written.end()};
  }

  declaration declared(bool needs_value) {
    declaration made{.at = next_->at};
    made.name = name();
    made.from_set = accept("\\in");
    if (made.from_set || accept("=")) made.initial = expression();
    if (needs_value && made.initial == nullptr) unexpected("`=` or `\\in`");
    return made;
  }

  std::vector<declaration> declarations(bool need_values) {
    std::vector<declaration> all;
    do all.push_back(declared(need_values));
    while ((accept(",") || accept(";")) && at_name());
    return all;
  }

  std::vector<declaration> variables() {
    std::vector<declaration> all;
    while (accept("variable") || accept("variables")) {
      for (const declaration& next : declarations(false)) all.push_back(next);
    }
    return all;
  }

  void definitions() {
    const position at = next_++->at;
    if (c_syntax_) expect("{");
    result_.definitions.first = next_;
    for (int depth = 0; c_syntax_ ? depth > 0 || peek() != "}" : peek() != "end" || peek(1) != "define";
         ++next_) {
      if (next_ == last_) fail(at, {"this `define` is never closed"});
      depth += peek() == "{" ? 1 : peek() == "}" ? -1 : 0;
    }
    result_.definitions.last = next_;
    next_ += c_syntax_ ? 1 : 2;
  }

  void macro() {
    const position at = next_->at;
    const auto [entry, fresh] = result_.macros.try_emplace(name());
    if (!fresh) fail(at, {"the macro `", entry->first, "` is defined twice"});
    expect("(");
    if (peek() != ")") {
      do entry->second.parameters.push_back(name());
      while (accept(","));
    }
    if (entry->second.parameters.size() > limit::height)
      fail_limit(at, "the number of parameters", limit::height);
    expect(")");
    entry->second.body = body();
    close("macro");
  }

  void process() {
    if (accept("fair")) accept("+");
    expect("process");
    process_syntax made;
    const bool parenthesised = accept("(");
    made.id = declared(true);
    if (parenthesised) expect(")");
    made.locals = variables();
    made.body = body();
    close("process");
    result_.processes.push_back(std::move(made));
  }

  block body() {
    expect(c_syntax_ ? "{" : "begin");
    block all = sequence();
    if (c_syntax_) expect("}");
    return all;
  }

  bool at_sequence_end() const {
    return c_syntax_ ? peek() == "}"
                     : peek() == "end" || peek() == "else" || peek() == "elsif" || peek() == "or";
  }

  block sequence() {
    block all;
    do {
      labelled(all);
      // C syntax needs no semicolon after a closing brace of its own.
      if (!accept(";") && !at_sequence_end() && next_ != after_block_) unexpected("`;`");
    } while (!at_sequence_end());
    return all;
  }

  /// What an `if`, `while`, `either` or `with` governs.
  block branch() {
    if (!c_syntax_) return sequence();
    block all;
    labelled(all);
    return all;
  }

  /// C syntax allows a semicolon before `else` and `or`.
  bool accept_continuation(std::string_view keyword) {
    if (peek() == ";" && peek(1) == keyword) ++next_;
    return accept(keyword);
  }

  void labelled(block& into) {
    const depth_guard guard(depth_, limit::nesting, next_->at, "the nesting");
    const token* label = nullptr;
    if (at_name() && peek(1) == ":") {
      label = next_;
      next_ += 2;
      if (!accept("+")) accept("-");
      result_.has_labels = true;
    }
    const std::size_t first = into.size();
    if (c_syntax_ && peek() == "{") {
      for (statement& inner : body()) into.push_back(std::move(inner));
      after_block_ = next_;
    } else {
      if (++statements_ > limit::nodes) fail_limit(next_->at, "the number of statements", limit::nodes);
      unlabelled(into.emplace_back());
    }
    if (label == nullptr) return;
    if (!into[first].label.empty()) fail(into[first].label_at, {"this statement has two labels"});
    into[first].label = label->text;
    into[first].label_at = label->at;
  }

  const expr* condition(std::string_view p_keyword) {
    if (c_syntax_) expect("(");
    const expr* test = expression();
    expect(c_syntax_ ? ")" : p_keyword);
    return test;
  }

  void conditional(statement& made) {
    const depth_guard guard(depth_, limit::nesting, next_->at, "the nesting");
    made.kind = form::branch;
    made.args = {condition("then")};
    made.blocks.push_back(branch());
    block& otherwise = made.blocks.emplace_back();
    if (const position at = next_->at; !c_syntax_ && accept("elsif")) {
      otherwise.emplace_back().at = at;
      conditional(otherwise.back());
    } else if (accept_continuation("else")) {
      otherwise = branch();
    }
  }

  void unlabelled(statement& made) {
    const token* first = next_;
    made.at = first->at;
    refuse_procedures();
    if (accept("if")) {
      conditional(made);
    } else if (accept("while")) {
      made.kind = form::loop;
      made.args = {condition("do")};
      made.blocks.push_back(branch());
    } else if (accept("either")) {
      made.kind = form::either;
      do made.blocks.push_back(branch());
      while (accept_continuation("or"));
    } else if (accept("with")) {
      made.kind = form::with;
      const bool parenthesised = accept("(");
      made.bindings = declarations(true);
      if (parenthesised) expect(")");
      made.written = written_since(first);
      if (!c_syntax_) expect("do");
      made.blocks.push_back(branch());
    } else {
      simple(made);
      made.written = written_since(first);
      return;
    }
    close(first->text);
  }

  void simple(statement& made) {
    const std::string_view word = peek();
    if (accept("skip")) return;
    if (accept("await") || accept("when") || accept("assert") || accept("print")) {
      made.kind = word == "assert" ? form::assertion : word == "print" ? form::print : form::await;
      made.args = {expression()};
    } else if (accept("goto")) {
      made.kind = form::go_to;
      made.name = name();
    } else if (!at_name()) {
      unexpected("a statement");
    } else if (peek(1) == "(") {
      made.kind = form::macro_call;
      made.name = word;
      next_ += 2;
      made.args = list(")");
    } else {
      made.kind = form::assign;
      do {
        made.args.push_back(selection());
        expect(":=");
        made.args.push_back(expression());
      } while (accept("||"));
    }
  }

  algorithm_syntax result_;
  bool c_syntax_ = false;
  const token* after_block_ = nullptr;
  std::size_t statements_ = 0;
};

}  // namespace

algorithm_syntax parse_algorithm(token_range tokens, expr_pool& pool) {
  return algorithm_parser(tokens, pool).read();
}

}  // namespace ghost::pluscal::detail

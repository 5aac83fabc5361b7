// A cursor over tokens, and the grammar of expressions.
#pragma once

#include <ghost/pluscal/expr.hpp>
#include <ghost/pluscal/lexer.hpp>

namespace ghost::pluscal::detail {

/// The token at `last` is not part of the range, but exists: errors point at it.
struct token_range {
  const token* first = nullptr;
  const token* last = nullptr;
};

inline token_range all_of(const std::vector<token>& tokens) { return {tokens.data(), &tokens.back()}; }

struct precedence;

class parser {
 public:
  parser(token_range tokens, expr_pool& pool) : next_(tokens.first), last_(tokens.last), pool_(pool) {}

  const expr* expression() { return binary(nullptr); }
  /// `Name == e`, `Name(a, b) == e`, `a + b == e` or `f[x \in S] == e`, as a `let` without its body.
  expr& definition();
  /// What follows WITH: the names as written, and what stands for each.
  std::vector<std::pair<const token*, const expr*>> substitutions();
  void expect_end();

 protected:
  /// Empty past the end, and for a token that lies outside the list item being read.
  std::string_view peek(std::size_t ahead = 0) const;
  bool at_name(std::size_t ahead = 0) const;
  bool accept(std::string_view text);
  void expect(std::string_view text);
  /// The lexer keeps `<-` as two tokens, for the sake of `x<-1`.
  bool accept_arrow();
  std::string_view name();
  [[noreturn]] void unexpected(std::string_view wanted) const;
  /// Comma-separated expressions, up to and including `closer`.
  std::vector<const expr*> list(std::string_view closer);
  /// A primary expression with its `[key]` and `.field` selectors.
  const expr* selection();
  /// A number or a string.
  const expr* constant();

  const token* next_;
  const token* last_;
  expr_pool& pool_;
  std::size_t depth_ = 0;
  bool in_algorithm_ = false;  ///< PlusCal's keywords are not names

 private:
  const expr* binary(const precedence* context);
  const expr* operand();
  /// An expression, or an infix operator alone.
  const expr* argument();
  const expr* reference();
  const expr* unchanged(const position& at, std::string_view written, const expr* operand);
  const expr* bulleted_list();
  const expr* primary();
  const expr* keyword_form();
  const expr* let();
  const expr* braces();
  const expr* brackets();
  const expr* fields(const position& at, op kind, std::string_view separator);
  const expr* except(const position& at, const expr* function);
  const expr* selector();
  const expr* named(const token& word, std::vector<const expr*> args);
  std::vector<const expr*> bounds();
  bool at_bounds() const;
  std::vector<std::string_view> parameters();
  void refuse_unsupported() const;

  std::uint32_t fence_ = 0;  ///< the column of the innermost list's bullets
};

}  // namespace ghost::pluscal::detail

// From text to tokens. What is not TLA+ becomes a token too, and is an error only if something uses it.
#pragma once

#include <vector>

#include <ghost/pluscal/source.hpp>

namespace ghost::pluscal::detail {

enum class token_kind : std::uint8_t { name, number, string, symbol, end };

struct token {
  token_kind kind = token_kind::end;
  std::string_view text;     ///< with one spelling for each operator: `\land` and `∧` are `/\`
  std::string_view written;  ///< in the source
  position at;
  std::uint32_t indent = 0;  ///< the column with tabs expanded, which aligns lists
};

/// Whether the parser knows it as an infix operator.
bool is_infix(const token& symbol);

/// Each list closes with an `end` token.
struct module_tokens {
  std::vector<token> module;     ///< from `MODULE` on, without comments and the translation
  std::vector<token> algorithm;  ///< after `--algorithm`
};

module_tokens lex_module(std::string_view text, const char* origin);
std::vector<token> lex_expression(std::string_view text, const char* origin);

}  // namespace ghost::pluscal::detail

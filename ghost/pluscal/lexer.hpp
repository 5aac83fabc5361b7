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

bool is_one_of(const token& word, words list);

/// Where a file says `--algorithm`. Comments may do so in passing.
struct algorithm_mark {
  enum likeness { mention, starts_line, has_head, has_head_and_starts_line };
  likeness looks = mention;
  std::string_view text;  ///< from after the word to the end of its comment
  position at;
};

/// Each list of tokens closes with an `end` token.
struct module_tokens {
  std::vector<token> module;       ///< from `MODULE` on, without comments and the translation
  std::vector<token> translation;  ///< between BEGIN TRANSLATION and END TRANSLATION
  std::vector<algorithm_mark> algorithms;
};

module_tokens lex_module(std::string_view text, const char* origin);
/// `text` is that of the whole file.
std::vector<token> lex_algorithm(std::string_view text, const algorithm_mark& mark);
std::vector<token> lex_expression(std::string_view text, const char* origin);

}  // namespace ghost::pluscal::detail

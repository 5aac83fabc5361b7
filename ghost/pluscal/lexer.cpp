// Finds the module and its algorithm in a file, and splits both into tokens.
#include <algorithm>
#include <bitset>

#include <ghost/pluscal/lexer.hpp>
#include <ghost/pluscal/limits.hpp>

namespace ghost::pluscal::detail {
namespace {

constexpr std::size_t npos = std::string_view::npos;

// Longest first.
constexpr std::string_view long_symbols[] = {
    "-+->", "(\\X)", "(+)", "(-)", "(.)", "(/)", "<=>", "|->", "/\\", "\\/", "==", "=>", "=<", "<=",
    ">=",   "/=",    ":=",  "::",  ":>",  "<:",  "<<",  ">>",  "<>",  "[]",  "->", "~>", "..", "||",
    "@@",   "++",    "--",  "**",  "//",  "^^",  "&&",  "%%",  "##",  "$$",  "??", "|-", "|="};

constexpr std::string_view synonyms[][2] = {{"\\land", "/\\"},
                                            {"\\lor", "\\/"},
                                            {"\\lnot", "~"},
                                            {"\\neg", "~"},
                                            {"\\equiv", "<=>"},
                                            {"/=", "#"},
                                            {"=<", "<="},
                                            {"\\leq", "<="},
                                            {"\\geq", ">="},
                                            {"\\union", "\\cup"},
                                            {"\\times", "\\X"},
                                            {"\\circ", "\\o"},
                                            {"\\forall", "\\A"},
                                            {"\\exists", "\\E"},
                                            {"\\intersect", "\\cap"},
                                            {"∧", "/\\"},
                                            {"∨", "\\/"},
                                            {"¬", "~"},
                                            {"⇒", "=>"},
                                            {"⇔", "<=>"},
                                            {"≡", "<=>"},
                                            {"≜", "=="},
                                            {"≠", "#"},
                                            {"≤", "<="},
                                            {"≥", ">="},
                                            {"∈", "\\in"},
                                            {"∉", "\\notin"},
                                            {"∪", "\\cup"},
                                            {"∩", "\\cap"},
                                            {"⊆", "\\subseteq"},
                                            {"×", "\\X"},
                                            {"÷", "\\div"},
                                            {"∘", "\\o"},
                                            {"∀", "\\A"},
                                            {"∃", "\\E"},
                                            {"⟨", "<<"},
                                            {"⟩", ">>"},
                                            {"↦", "|->"},
                                            {"→", "->"},
                                            {"‥", ".."},
                                            {"□", "[]"},
                                            {"◇", "<>"},
                                            {"↝", "~>"},
                                            {"≔", ":="},
                                            {"‖", "||"},
                                            {"(+)", "\\oplus"},
                                            {"(-)", "\\ominus"},
                                            {"(.)", "\\odot"},
                                            {"(/)", "\\oslash"},
                                            {"(\\X)", "\\otimes"},
                                            {"⊕", "\\oplus"},
                                            {"⊖", "\\ominus"},
                                            {"⊑", "\\sqsubseteq"},
                                            {"←", "<-"}};

bool is_digit(char c) { return c >= '0' && c <= '9'; }
bool is_letter(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z'); }
bool is_word(char c) { return is_letter(c) || is_digit(c) || c == '_'; }
bool is_blank(char c) { return c == ' ' || c == '\t' || c == '\n'; }
bool continues_character(char c) { return (c & 0xC0) == 0x80; }

std::size_t skip_while(std::string_view text, std::size_t from, bool (*wanted)(char)) {
  while (from < text.size() && wanted(text[from])) ++from;
  return from;
}

/// At the `MODULE` of the first `---- MODULE`.
std::size_t find_module(std::string_view text) {
  for (std::size_t at = text.find("----"); at != npos; at = text.find("----", at)) {
    at = skip_while(text, std::min(text.find_first_not_of('-', at), text.size()), is_blank);
    if (text.substr(at).starts_with("MODULE")) return at;
  }
  return npos;
}

/// Just after the `*)` that matches the `(*` at the start.
std::size_t comment_length(std::string_view text) {
  std::size_t depth = 0;
  for (std::size_t i = 0; i + 1 < text.size(); ++i) {
    if (text[i] == '(' && text[i + 1] == '*') {
      ++depth, ++i;
    } else if (text[i] == '*' && text[i + 1] == ')') {
      if (--depth == 0) return i + 2;
      ++i;
    }
  }
  return npos;
}

/// Whether a comment is `\* BEGIN TRANSLATION` or its like: one line, with any stars and dashes.
bool is_marker(std::string_view comment, std::string_view marker) {
  return comment.substr(std::min(comment.find_first_not_of("\\(*- \t"), comment.size()))
             .starts_with(marker) &&
         comment.find('\n') == npos;
}

token first_token(std::string_view text) {
  const auto cut = [&](token_kind kind, std::size_t size) {
    return token{.kind = kind, .text = text.substr(0, size), .written = text.substr(0, size)};
  };
  if (is_word(text[0])) {
    const std::size_t size = skip_while(text, 0, is_word);
    return cut(skip_while(text, 0, is_digit) == size ? token_kind::number : token_kind::name, size);
  }
  if (text[0] == '"') {
    for (std::size_t i = 1; i < text.size() && text[i] != '\n'; i += text[i] == '\\' ? 2 : 1) {
      if (text[i] == '"') return cut(token_kind::string, i + 1);
    }
    token unclosed = cut(token_kind::symbol, text.find('\n'));
    unclosed.text = "\"";
    return unclosed;
  }
  if (text.starts_with("----") || text.starts_with("====")) {
    token rule = cut(token_kind::symbol, text.find_first_not_of(text[0]));
    rule.text = text.substr(0, 4);
    return rule;
  }
  token symbol =
      cut(token_kind::symbol, skip_while(text, 1, text[0] == '\\' ? is_letter : continues_character));
  if (text.starts_with("=<<")) return symbol;
  for (const std::string_view candidate : long_symbols) {
    if (candidate[0] != text[0] || !text.starts_with(candidate)) continue;
    symbol = cut(token_kind::symbol, candidate.size());
    break;
  }
  for (const auto& [from, to] : synonyms) {
    if (from[0] == text[0] && symbol.text == from) symbol.text = to;
  }
  if (symbol.text[0] != '\\' || is_infix(symbol)) return symbol;
  for (const std::string_view other : {"\\A", "\\E", "\\AA", "\\EE", "\\cdot"}) {
    if (symbol.text == other) return symbol;
  }
  return cut(token_kind::symbol, 1);  // the set difference in `S\T`
}

/// Whether the text goes on as an algorithm does after `--algorithm`: a name, then its first section.
bool has_algorithm_head(std::string_view text) {
  const auto next = [&] {
    while (!(text = text.substr(skip_while(text, 0, is_blank))).empty()) {
      const token found = first_token(text);
      const bool comment = text.starts_with("(*") || text.starts_with("\\*");
      const std::size_t size = !comment         ? found.written.size()
                               : text[0] == '(' ? comment_length(text)
                                                : text.find('\n');
      text.remove_prefix(std::min(size, text.size()));
      if (!comment) return found;
    }
    return token{};
  };
  if (next().kind != token_kind::name) return false;
  token section = next();
  if (section.text == "{") section = next();
  return is_one_of(
      section, {"{", "variable", "variables", "define", "macro", "procedure", "fair", "process", "begin"});
}

class scanner {
 public:
  scanner(std::string_view whole, const char* origin) : whole_(whole), origin_(origin) {}

  std::vector<algorithm_mark> algorithms;
  std::vector<token> generated;  ///< the translation
  std::string_view rest;         ///< what follows the module

  /// Notes each `--algorithm` and `--fair algorithm`.
  void find_algorithms(std::string_view comment) {
    for (std::size_t at = comment.find("--"); at != npos; at = comment.find("--", at + 1)) {
      std::size_t word = at + 2;
      if (comment.substr(word).starts_with("fair")) word = skip_while(comment, word + 4, is_blank);
      if (!comment.substr(word).starts_with("algorithm") || skip_while(comment, word, is_word) != word + 9)
        continue;
      const position where = position_of(comment.substr(at));
      if (algorithms.size() >= limit::algorithms)
        fail_limit(where, "the number of times that a file says `--algorithm`", limit::algorithms);
      const std::size_t before = comment.substr(0, at).find_last_not_of(" \t(*-");
      const std::string_view text = comment.substr(word + 9);
      const int looks =
          (has_algorithm_head(text) ? 2 : 0) + (before == npos || comment[before] == '\n' ? 1 : 0);
      algorithms.push_back({static_cast<algorithm_mark::likeness>(looks), text, where});
    }
  }

  /// With `in_module` it stops at the closing `====`, and anything left open is an error.
  std::vector<token> scan(std::string_view text, bool in_module) {
    std::vector<token> tokens;
    std::string_view translation;
    std::size_t modules = 0;
    while (!(text = text.substr(skip_while(text, 0, is_blank))).empty()) {
      std::size_t size = 0;
      if (text.starts_with("\\*") || text.starts_with("(*")) {
        size = text[0] == '(' ? comment_length(text) : std::min(text.find('\n'), text.size());
        if (size == npos) fail_at(text, "this comment is never closed");
        const std::string_view comment = text.substr(0, size);
        if (in_module && is_marker(comment, "BEGIN TRANSLATION")) translation = comment;
        if (is_marker(comment, "END TRANSLATION")) translation = {};
        if (in_module && text[0] == '(') find_algorithms(text.substr(0, size - 2));
      } else {
        const token next = first_token(text);
        size = next.written.size();
        if (next.text == "MODULE") ++modules;
        if (in_module && next.text == "====" && modules > 0) {
          if (--modules == 0) break;
        }
        (translation.empty() ? tokens : generated).push_back(next);
      }
      text.remove_prefix(size);
    }
    if (!translation.empty()) fail_at(translation, "BEGIN TRANSLATION has no END TRANSLATION");
    if (in_module && text.empty()) fail_at(text, "the module does not end with a line of ====");
    rest = text;
    for (std::vector<token>* list : {&tokens, &generated}) {
      if (list == &generated && !in_module) break;
      list->push_back({.written = text.substr(0, 0)});
      place(*list, best_tab_width(*list));
    }
    return tokens;
  }

 private:
  position position_of(std::string_view where) const {
    std::vector<token> one{{.written = where}};
    place(one, 1);
    return one[0].at;
  }

  [[noreturn]] void fail_at(std::string_view where, std::string_view message) const {
    fail(position_of(where), {message});
  }

  void place(std::vector<token>& tokens, std::uint32_t tab_width) const {
    position at{origin_, 1, 1};
    std::uint32_t offset = 0;
    const char* c = whole_.data();
    for (token& next : tokens) {
      for (; c < next.written.data(); ++c) {
        if (*c == '\n') {
          ++at.line, at.column = 1, offset = 0;
        } else if (!continues_character(*c)) {
          ++at.column, offset += *c == '\t' ? tab_width - offset % tab_width : 1;
        }
      }
      next.at = at;
      next.indent = offset + 1;
    }
  }

  /// A file does not say how wide its tabs are, yet alignment carries meaning. Its author saw the lists
  /// aligned, so take the width that puts the most bullets under an earlier one.
  std::uint32_t best_tab_width(std::vector<token>& tokens) const {
    std::uint32_t best = 8;
    if (whole_.find('\t') == npos) return best;
    std::size_t most = 0;
    for (const std::uint32_t width : {8, 4, 2, 3}) {
      place(tokens, width);
      std::bitset<1024> bullets;
      std::size_t aligned = 0;
      for (std::size_t i = 1; i < tokens.size(); ++i) {
        const token& next = tokens[i];
        if (next.text == "==" || next.text == ";") bullets.reset();
        if (next.text != "/\\" && next.text != "\\/") continue;
        const std::size_t bullet = (2 * next.indent + (next.text == "/\\" ? 1 : 0)) % bullets.size();
        if (bullets[bullet] && tokens[i - 1].at.line != next.at.line) ++aligned;
        bullets[bullet] = true;
      }
      if (aligned > most) most = aligned, best = width;
    }
    return best;
  }

  std::string_view whole_;
  const char* origin_;
};

}  // namespace

bool is_one_of(const token& word, words list) { return std::ranges::find(list, word.text) != list.end(); }

module_tokens lex_module(std::string_view text, const char* origin) {
  const std::size_t start = find_module(text);
  if (start == npos) fail({origin, 1, 1}, {"there is no line `---- MODULE Name ----`"});
  scanner in(text, origin);
  std::vector<token> tokens = in.scan(text.substr(start), true);
  // The algorithm may also stand before or after the module.
  in.find_algorithms(text.substr(0, start));
  in.find_algorithms(in.rest);
  return {std::move(tokens), std::move(in.generated), std::move(in.algorithms)};
}

std::vector<token> lex_algorithm(std::string_view text, const algorithm_mark& mark) {
  return scanner(text, mark.at.origin).scan(mark.text, false);
}

std::vector<token> lex_expression(std::string_view text, const char* origin) {
  return scanner(text, origin).scan(text, false);
}

}  // namespace ghost::pluscal::detail

// Reading, decoding and error positions.
#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <cstring>

#include <unistd.h>

#include <ghost/pluscal/error.hpp>
#include <ghost/pluscal/limits.hpp>
#include <ghost/pluscal/source.hpp>

namespace ghost::pluscal::detail {
namespace {

struct encoding {
  std::size_t width = 1;
  bool big_endian = false;
};

encoding detect_encoding(std::string_view bytes) {
  using namespace std::string_view_literals;
  if (bytes.starts_with("\xFF\xFE\0\0"sv)) return {4, false};
  if (bytes.starts_with("\0\0\xFE\xFF"sv)) return {4, true};
  if (bytes.starts_with("\xFF\xFE")) return {2, false};
  if (bytes.starts_with("\xFE\xFF")) return {2, true};
  // Without a mark, UTF-16 shows in the zero half of each ASCII character.
  std::size_t zeros[2] = {};
  for (std::size_t i = 0; i < std::min<std::size_t>(bytes.size(), 512); ++i)
    zeros[i % 2] += bytes[i] == 0 ? 1 : 0;
  return zeros[0] + zeros[1] < 16 ? encoding{} : encoding{2, zeros[0] > zeros[1]};
}

char32_t take_unit(std::string_view& bytes, encoding how) {
  char32_t unit = 0;
  const std::size_t width = std::min(how.width, bytes.size());
  for (std::size_t i = 0; i < width; ++i) {
    unit = unit << 8 | static_cast<unsigned char>(bytes[how.big_endian ? i : width - 1 - i]);
  }
  bytes.remove_prefix(width);
  return unit;
}

char32_t take_character(std::string_view& bytes, encoding how) {
  const char32_t first = take_unit(bytes, how);
  if (how.width == 2 && first >= 0xD800 && first < 0xDC00) {
    std::string_view rest = bytes;
    const char32_t second = take_unit(rest, how);
    if (second < 0xDC00 || second >= 0xE000) return first;
    bytes = rest;
    return 0x10000 + ((first - 0xD800) << 10) + (second - 0xDC00);
  }
  if (how.width > 1 || first < 0xC2 || first > 0xF4) return first;
  const std::size_t more = first >= 0xF0 ? 3 : first >= 0xE0 ? 2 : 1;
  char32_t whole = first & (0x3FU >> more);
  for (std::size_t i = 0; i < more; ++i) {
    if (i >= bytes.size() || (bytes[i] & 0xC0) != 0x80) return first;
    whole = whole << 6 | (bytes[i] & 0x3F);
  }
  bytes.remove_prefix(more);
  return whole;
}

void append_utf8(std::string& text, char32_t c) {
  if (c > 0x10FFFF || (c >= 0xD800 && c < 0xE000)) c = 0xFFFD;
  const unsigned more = c >= 0x10000 ? 3 : c >= 0x800 ? 2 : c >= 0x80 ? 1 : 0;
  text += static_cast<char>(more == 0 ? c : (0xFF80U >> more) | c >> (6 * more));
  for (unsigned i = more; i-- > 0;) text += static_cast<char>(0x80 | (c >> (6 * i) & 0x3F));
}

}  // namespace

std::string join(words parts) {
  std::string text;
  for (const std::string_view part : parts) text += part;
  return text;
}

std::string to_string(const position& at) {
  if (at.line == 0) return at.origin;
  return join({at.origin, ":", std::to_string(at.line), ":", std::to_string(at.column)});
}

void fail(const position& at, words message) { throw error(join({to_string(at), ": ", join(message)})); }

void fail_limit(const position& at, std::string_view what, std::uint64_t bound) {
  fail(at, {what, " passes the limit of ", with_commas(bound)});
}

std::string with_commas(std::uint64_t number) {
  std::string text = std::to_string(number);
  for (std::size_t end = text.size(); end > 3; end -= 3) text.insert(end - 3, 1, ',');
  return text;
}

std::string read_file(const std::string& path) {
  constexpr std::size_t chunk = 1 << 16;
  std::string bytes;
  std::FILE* file = std::fopen(path.c_str(), "rb");
  if (file == nullptr) fail({path.c_str()}, {"cannot be read: ", std::strerror(errno)});
  for (std::size_t got = chunk; got == chunk && bytes.size() <= limit::file_bytes;) {
    const std::size_t size = bytes.size();
    bytes.resize(size + chunk);
    got = std::fread(&bytes[size], 1, chunk, file);
    bytes.resize(size + got);
  }
  const int problem = std::ferror(file) != 0 ? errno : 0;
  std::fclose(file);
  if (problem != 0) fail({path.c_str()}, {"cannot be read: ", std::strerror(problem)});
  return bytes;
}

std::optional<std::string> read_if_present(const std::string& path) {
  if (access(path.c_str(), F_OK) != 0) return std::nullopt;
  return read_file(path);
}

std::string decode(std::string_view bytes, const char* origin) {
  if (bytes.size() > limit::file_bytes) fail_limit({origin}, "the size in bytes", limit::file_bytes);
  const encoding how = detect_encoding(bytes);
  std::string text;
  text.reserve(bytes.size());
  for (char32_t previous = 0; !bytes.empty();) {
    const char32_t c = take_character(bytes, how);
    if (c == '\r') {
      if (previous != '\r' || !bytes.starts_with('\n')) text += '\n';  // CR CR LF is one line end
    } else if (c == 0xA0 || c == '\f') {
      text += ' ';
    } else if (c != 0xFEFF && c != 0x200B && (c != '\n' || previous != '\r')) {
      // Reports quote the text, and a control character must not reach a terminal.
      append_utf8(text, (c < ' ' && c != '\n' && c != '\t') || (c >= 0x7F && c < 0xA0) ? 0xFFFD : c);
    }
    previous = c;
  }
  return text;
}

}  // namespace ghost::pluscal::detail

// The C library's functions on memory and strings.
#include <cctype>
#include <cstdlib>
#include <cstring>
#include <cwchar>
#include <functional>

#include <ghost/fuzz/comparisons.hpp>
#include <ghost/native/hooks/library.hpp>

namespace ghost::detail::native {

namespace {

void copies(accessor auto& c, const void* to, const void* from, std::size_t size) {
  c.reads(from, size);
  c.writes(to, size);
}

void compares(accessor auto& c, const void* a, const void* b, std::size_t size) {
  c.reads(a, size);
  c.reads(b, size);
  if (comparison_log* const log = comparison_log::listening;
      log != nullptr && size <= comparison_log::longest_operand)
    log->note(c.instruction, {static_cast<const char*>(a), size}, {static_cast<const char*>(b), size});
}

void tell_fuzzer(const accessor auto& c, const char* a, const char* b, std::size_t limit) {
  if (comparison_log::listening == nullptr) return;
  limit = std::min(limit, comparison_log::longest_operand);
  comparison_log::listening->note(c.instruction, {a, strnlen(a, limit)}, {b, strnlen(b, limit)});
}

template <class Fold = std::identity>
void compares_text(accessor auto& c, const char* a, const char* b, std::size_t limit = SIZE_MAX,
                   Fold fold = {}) {
  std::size_t same = 0;
  while (same < limit && fold(a[same]) == fold(b[same]) && a[same] != '\0') ++same;
  for (const char* text : {a, b}) c.reads(text, same + (same < limit ? 1 : 0));
  tell_fuzzer(c, a, b, limit);
}

void searches(accessor auto& c, const void* memory, int wanted, std::size_t size) {
  const void* found = std::memchr(memory, wanted, size);
  c.reads(memory, found != nullptr ? number_of(found) - number_of(memory) + 1 : size);
}

void appends(accessor auto& c, const char* to, const char* from, std::size_t limit = SIZE_MAX) {
  c.reads(to, extent(to));
  copies(c, to + std::strlen(to), from, extent(from, limit));
}

void compares_folded(accessor auto& c, const char* a, const char* b, std::size_t limit = SIZE_MAX) {
  compares_text(c, a, b, limit, [](char letter) { return std::tolower(static_cast<unsigned char>(letter)); });
}

void found_text(accessor auto& c, const char* text, const char* part, const char* found) {
  reads_text(c, part);
  if (found == nullptr) tell_fuzzer(c, text, part, SIZE_MAX);
  c.reads(text, found != nullptr ? found - text + std::strlen(part) : extent(text));
}

void found_bytes(accessor auto& c, const char* in, std::size_t size, const char* part, std::size_t length,
                 const char* found) {
  c.reads(part, length);
  c.reads(in, found != nullptr ? found - in + length : size);
}

/// It has looked at the letter after the span too.
void spans(accessor auto& c, const char* text, const char* letters, std::size_t length) {
  reads_text(c, letters);
  c.reads(text, length + 1);
}

void cuts(accessor auto& c, char** rest, const char* marks) {
  reads_text(c, marks);
  c.writes(rest, sizeof *rest);
}

/// The terminator is written only where it replaces a mark, so the last token may be in constant memory.
void cut(accessor auto& c, const char* token, const char* rest) {
  if (token == nullptr) return;
  reads_text(c, token);
  if (const char* end = token + std::strlen(token); rest == end + 1) c.writes(end, 1);
}

template <class Number, class... Base>
Number parses(call& c, Number (*real)(const char*, char**, Base...), const char* text, char** out,
              Base... base) {
  char* end = const_cast<char*>(text);
  const Number value = real(text, &end, base...);
  c.reads(text, end - text + 1);
  if (out != nullptr) c.writes(out, sizeof *out), *out = end;
  return value;
}

}  // namespace

// clang-format off
GHOST_ACCESSES(void*, memcpy, (void* to, const void* from, std::size_t n), (to, from, n), copies(c, to, from, n))
GHOST_ACCESSES(void*, memmove, (void* to, const void* from, std::size_t n), (to, from, n), copies(c, to, from, n))
GHOST_ACCESSES(void*, mempcpy, (void* to, const void* from, std::size_t n), (to, from, n), copies(c, to, from, n))
GHOST_ACCESSES(void*, memset, (void* to, int byte, std::size_t n), (to, byte, n), c.writes(to, n))
GHOST_ACCESSES(void, bzero, (void* to, std::size_t n), (to, n), c.writes(to, n))
GHOST_ACCESSES(void*, __memcpy_chk, (void* to, const void* from, std::size_t n, std::size_t room), (to, from, n, room), copies(c, to, from, n))
GHOST_ACCESSES(void*, __memmove_chk, (void* to, const void* from, std::size_t n, std::size_t room), (to, from, n, room), copies(c, to, from, n))
GHOST_ACCESSES(void*, __memset_chk, (void* to, int byte, std::size_t n, std::size_t room), (to, byte, n, room), c.writes(to, n))
GHOST_ACCESSES(char*, __strcpy_chk, (char* to, const char* from, std::size_t room), (to, from, room), copies(c, to, from, extent(from)))
GHOST_ACCESSES(int, memcmp, (const void* a, const void* b, std::size_t n), (a, b, n), compares(c, a, b, n))
GHOST_ACCESSES(int, bcmp, (const void* a, const void* b, std::size_t n), (a, b, n), compares(c, a, b, n))
GHOST_ACCESSES(void*, memchr, (const void* in, int byte, std::size_t n), (in, byte, n), searches(c, in, byte, n))
GHOST_ACCESSES(std::size_t, strlen, (const char* text), (text), c.reads(text, extent(text)))
GHOST_ACCESSES(std::size_t, strnlen, (const char* text, std::size_t n), (text, n), c.reads(text, extent(text, n)))
GHOST_ACCESSES(int, strcmp, (const char* a, const char* b), (a, b), compares_text(c, a, b))
GHOST_ACCESSES(int, strncmp, (const char* a, const char* b, std::size_t n), (a, b, n), compares_text(c, a, b, n))
GHOST_ACCESSES(char*, strcpy, (char* to, const char* from), (to, from), copies(c, to, from, extent(from)))
GHOST_ACCESSES(char*, stpcpy, (char* to, const char* from), (to, from), copies(c, to, from, extent(from)))
GHOST_ACCESSES(char*, strncpy, (char* to, const char* from, std::size_t n), (to, from, n), c.reads(from, extent(from, n)), c.writes(to, n))
GHOST_ACCESSES(char*, strcat, (char* to, const char* from), (to, from), appends(c, to, from))
GHOST_ACCESSES(char*, strncat, (char* to, const char* from, std::size_t n), (to, from, n), appends(c, to, from, n))
GHOST_ACCESSES(char*, strchr, (const char* text, int byte), (text, byte), searches(c, text, byte, extent(text)))
GHOST_ACCESSES(char*, strrchr, (const char* text, int byte), (text, byte), c.reads(text, extent(text)))
GHOST_ACCESSES(char*, strdup, (const char* text), (text), c.reads(text, extent(text)))
GHOST_ACCESSES(char*, strndup, (const char* text, std::size_t n), (text, n), c.reads(text, extent(text, n)))
GHOST_ACCESSES(void, explicit_bzero, (void* to, std::size_t n), (to, n), c.writes(to, n))
GHOST_ACCESSES(void, bcopy, (const void* from, void* to, std::size_t n), (from, to, n), copies(c, to, from, n))
GHOST_ACCESSES(char*, stpncpy, (char* to, const char* from, std::size_t n), (to, from, n), reads_text(c, from, n), c.writes(to, n))
GHOST_ACCESSES(void*, __mempcpy_chk, (void* to, const void* from, std::size_t n, std::size_t room), (to, from, n, room), copies(c, to, from, n))
GHOST_ACCESSES(void, __explicit_bzero_chk, (void* to, std::size_t n, std::size_t room), (to, n, room), c.writes(to, n))
GHOST_ACCESSES(char*, __stpcpy_chk, (char* to, const char* from, std::size_t room), (to, from, room), copies(c, to, from, extent(from)))
GHOST_ACCESSES(char*, __strncpy_chk, (char* to, const char* from, std::size_t n, std::size_t room), (to, from, n, room), reads_text(c, from, n), c.writes(to, n))
GHOST_ACCESSES(char*, __strcat_chk, (char* to, const char* from, std::size_t room), (to, from, room), appends(c, to, from))
GHOST_ACCESSES(char*, __strncat_chk, (char* to, const char* from, std::size_t n, std::size_t room), (to, from, n, room), appends(c, to, from, n))
GHOST_ACCESSES(int, strcasecmp, (const char* a, const char* b), (a, b), compares_folded(c, a, b))
GHOST_ACCESSES(int, strncasecmp, (const char* a, const char* b, std::size_t n), (a, b, n), compares_folded(c, a, b, n))
GHOST_ACCESSES(int, strcoll, (const char* a, const char* b), (a, b), compares_text(c, a, b))
GHOST_ACCESSES(char*, strchrnul, (const char* text, int byte), (text, byte), searches(c, text, byte, extent(text)))
GHOST_ACCESSES(char*, strpbrk, (const char* text, const char* letters), (text, letters), spans(c, text, letters, std::strcspn(text, letters)))
GHOST_ACCESSES(std::size_t, strspn, (const char* text, const char* letters), (text, letters), spans(c, text, letters, std::strspn(text, letters)))
GHOST_ACCESSES(std::size_t, strcspn, (const char* text, const char* letters), (text, letters), spans(c, text, letters, std::strcspn(text, letters)))
GHOST_ACCESSES(std::size_t, wcslen, (const wchar_t* text), (text), c.reads(text, (std::wcslen(text) + 1) * sizeof *text))
GHOST_ACCESSES(void*, wmemcpy, (wchar_t* to, const wchar_t* from, std::size_t n), (to, from, n), copies(c, to, from, n * sizeof *to))
GHOST_ACCESSES(void*, wmemmove, (wchar_t* to, const wchar_t* from, std::size_t n), (to, from, n), copies(c, to, from, n * sizeof *to))
GHOST_ACCESSES(void*, wmemset, (wchar_t* to, wchar_t letter, std::size_t n), (to, letter, n), c.writes(to, n * sizeof *to))
GHOST_ACCESSES(void, qsort, (void* items, std::size_t n, std::size_t size, void* compare), (items, n, size, compare), if (n > 1) c.writes(items, n * size))
GHOST_ACCESSES_AROUND(char*, strstr, (const char* text, const char* part), (text, part), , found_text(c, text, part, answer))
GHOST_ACCESSES_AROUND(char*, strcasestr, (const char* text, const char* part), (text, part), , found_text(c, text, part, answer))
GHOST_ACCESSES_AROUND(char*, memmem, (const char* in, std::size_t n, const char* part, std::size_t length), (in, n, part, length), , found_bytes(c, in, n, part, length, answer))
GHOST_ACCESSES_AROUND(const char*, memrchr, (const char* in, int byte, std::size_t n), (in, byte, n), , answer != nullptr ? c.reads(answer, in + n - answer) : c.reads(in, n))
GHOST_ACCESSES_AROUND(char*, memccpy, (char* to, const void* from, int byte, std::size_t n), (to, from, byte, n), , copies(c, to, from, answer != nullptr ? answer - to : n))
GHOST_ACCESSES_AROUND(char*, strsep, (char** rest, const char* marks), (rest, marks), cuts(c, rest, marks), cut(c, answer, *rest))
GHOST_ACCESSES_AROUND(char*, strtok_r, (char* text, const char* marks, char** rest), (text, marks, rest), cuts(c, rest, marks), cut(c, answer, *rest))

#define GHOST_INTEGER(name) GHOST_REPLACE(long, name, (const char* text, char** end, int base), (text, end, base), parses(c, GHOST_REAL(name), text, end, base))
#define GHOST_FRACTION(result, name) GHOST_REPLACE(result, name, (const char* text, char** end), (text, end), parses(c, GHOST_REAL(name), text, end))
GHOST_INTEGER(strtol) GHOST_INTEGER(strtoul) GHOST_INTEGER(__isoc23_strtol) GHOST_INTEGER(__isoc23_strtoul)
GHOST_FRACTION(float, strtof) GHOST_FRACTION(double, strtod) GHOST_FRACTION(long double, strtold)
GHOST_ALIAS(strtoll, strtol); GHOST_ALIAS(strtoimax, strtol); GHOST_ALIAS(__isoc23_strtoll, __isoc23_strtol);
GHOST_ALIAS(strtoull, strtoul); GHOST_ALIAS(strtoumax, strtoul); GHOST_ALIAS(__isoc23_strtoull, __isoc23_strtoul);
GHOST_REPLACE(long, atol, (const char* text), (text), parses(c, GHOST_REAL(strtol), text, nullptr, 10))
GHOST_REPLACE(int, atoi, (const char* text), (text), static_cast<int>(parses(c, GHOST_REAL(strtol), text, nullptr, 10)))
GHOST_REPLACE(double, atof, (const char* text), (text), parses(c, GHOST_REAL(strtod), text, nullptr))
GHOST_ALIAS(atoll, atol);

GHOST_ALIAS(__tsan_memcpy, memcpy);
GHOST_ALIAS(__tsan_memmove, memmove);
GHOST_ALIAS(__tsan_memset, memset);
// clang-format on

}  // namespace ghost::detail::native

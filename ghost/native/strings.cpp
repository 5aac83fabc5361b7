// The C library's functions on memory and strings.
#include <cstring>

#include <ghost/native/session.hpp>

namespace ghost::detail::native {

namespace {

void copies(call& c, const void* to, const void* from, std::size_t size) {
  c.reads(from, size);
  c.writes(to, size);
}

/// With the terminator, if that is within the limit.
std::size_t extent(const char* text, std::size_t limit = SIZE_MAX) {
  const std::size_t length = limit == SIZE_MAX ? std::strlen(text) : strnlen(text, limit);
  return length + (length < limit ? 1 : 0);
}

void compares(call& c, const void* a, const void* b, std::size_t size) {
  c.reads(a, size);
  c.reads(b, size);
}

void compares_text(call& c, const char* a, const char* b, std::size_t limit = SIZE_MAX) {
  std::size_t same = 0;
  while (same < limit && a[same] == b[same] && a[same] != '\0') ++same;
  compares(c, a, b, same + (same < limit ? 1 : 0));
}

void searches(call& c, const void* memory, int wanted, std::size_t size) {
  const void* found = std::memchr(memory, wanted, size);
  c.reads(memory, found != nullptr ? number_of(found) - number_of(memory) + 1 : size);
}

void appends(call& c, const char* to, const char* from, std::size_t limit = SIZE_MAX) {
  c.reads(to, extent(to));
  copies(c, to + std::strlen(to), from, extent(from, limit));
}

}  // namespace

// clang-format off
GHOST_PRECEDE(void*, memcpy, (void* to, const void* from, std::size_t n), (to, from, n), copies(c, to, from, n))
GHOST_PRECEDE(void*, memmove, (void* to, const void* from, std::size_t n), (to, from, n), copies(c, to, from, n))
GHOST_PRECEDE(void*, mempcpy, (void* to, const void* from, std::size_t n), (to, from, n), copies(c, to, from, n))
GHOST_PRECEDE(void*, memset, (void* to, int byte, std::size_t n), (to, byte, n), c.writes(to, n))
GHOST_PRECEDE(void, bzero, (void* to, std::size_t n), (to, n), c.writes(to, n))
GHOST_PRECEDE(void*, __memcpy_chk, (void* to, const void* from, std::size_t n, std::size_t room), (to, from, n, room), copies(c, to, from, n))
GHOST_PRECEDE(void*, __memmove_chk, (void* to, const void* from, std::size_t n, std::size_t room), (to, from, n, room), copies(c, to, from, n))
GHOST_PRECEDE(void*, __memset_chk, (void* to, int byte, std::size_t n, std::size_t room), (to, byte, n, room), c.writes(to, n))
GHOST_PRECEDE(char*, __strcpy_chk, (char* to, const char* from, std::size_t room), (to, from, room), copies(c, to, from, extent(from)))
GHOST_PRECEDE(int, memcmp, (const void* a, const void* b, std::size_t n), (a, b, n), compares(c, a, b, n))
GHOST_PRECEDE(int, bcmp, (const void* a, const void* b, std::size_t n), (a, b, n), compares(c, a, b, n))
GHOST_PRECEDE(void*, memchr, (const void* in, int byte, std::size_t n), (in, byte, n), searches(c, in, byte, n))
GHOST_PRECEDE(std::size_t, strlen, (const char* text), (text), c.reads(text, extent(text)))
GHOST_PRECEDE(std::size_t, strnlen, (const char* text, std::size_t n), (text, n), c.reads(text, extent(text, n)))
GHOST_PRECEDE(int, strcmp, (const char* a, const char* b), (a, b), compares_text(c, a, b))
GHOST_PRECEDE(int, strncmp, (const char* a, const char* b, std::size_t n), (a, b, n), compares_text(c, a, b, n))
GHOST_PRECEDE(char*, strcpy, (char* to, const char* from), (to, from), copies(c, to, from, extent(from)))
GHOST_PRECEDE(char*, stpcpy, (char* to, const char* from), (to, from), copies(c, to, from, extent(from)))
GHOST_PRECEDE(char*, strncpy, (char* to, const char* from, std::size_t n), (to, from, n), c.reads(from, extent(from, n)), c.writes(to, n))
GHOST_PRECEDE(char*, strcat, (char* to, const char* from), (to, from), appends(c, to, from))
GHOST_PRECEDE(char*, strncat, (char* to, const char* from, std::size_t n), (to, from, n), appends(c, to, from, n))
GHOST_PRECEDE(char*, strchr, (const char* text, int byte), (text, byte), searches(c, text, byte, extent(text)))
GHOST_PRECEDE(char*, strrchr, (const char* text, int byte), (text, byte), c.reads(text, extent(text)))
GHOST_PRECEDE(char*, strstr, (const char* text, const char* part), (text, part), c.reads(text, 1), c.reads(part, extent(part)))
GHOST_PRECEDE(char*, strdup, (const char* text), (text), c.reads(text, extent(text)))
GHOST_PRECEDE(char*, strndup, (const char* text, std::size_t n), (text, n), c.reads(text, extent(text, n)))
GHOST_PRECEDE(int, puts, (const char* text), (text), c.reads(text, extent(text)))
GHOST_PRECEDE(std::size_t, fwrite, (const void* from, std::size_t size, std::size_t n, void* file), (from, size, n, file), c.reads(from, size * n))
GHOST_ALIAS(__tsan_memcpy, memcpy);
GHOST_ALIAS(__tsan_memmove, memmove);
GHOST_ALIAS(__tsan_memset, memset);
// clang-format on

}  // namespace ghost::detail::native

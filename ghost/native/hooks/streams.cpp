// The C library's streams, and its formatted input and output.
#include <cstdio>

#include <ghost/native/hooks/formats.hpp>
#include <ghost/native/hooks/library.hpp>

namespace ghost::detail::native {

namespace {

// Steps for these two would make every program that prints far larger to search.
bool is_for_display(const FILE* stream) { return stream == stdout || stream == stderr; }

void puts_to(call& c, FILE* stream) {
  if (stream != nullptr && !is_for_display(stream)) pass_stream_lock(c, stream);
}

void gets_from(call& c, FILE* stream) {
  if (stream != nullptr) pass_stream_lock(c, stream);
}

void got_bytes(call& c, const void* out, std::size_t size) {
  c.writes(out, size);
  if (size > 0) progresses(c);
}

void got_text(call& c, const char* text) { got_bytes(c, text, text != nullptr ? extent(text) : 0); }

void got_line(call& c, char** line, const std::size_t* room, ssize_t length) {
  if (length < 0) return;
  c.writes(line, sizeof *line);
  c.writes(room, sizeof *room);
  got_bytes(c, *line, length + 1);
}

void got_letter(call& c, int letter) {
  if (letter != EOF) progresses(c);
}

void got_items(call& c, const char* format, std::va_list list, int assigned) {
  scanned_arguments(c, format, list, assigned);
  got_letter(c, assigned);
}

void printed(call& c, const char* out, int length, std::size_t room = SIZE_MAX) {
  if (length >= 0) c.writes(out, std::min(static_cast<std::size_t>(length) + 1, room));
}

}  // namespace

#define GHOST_LIST(...) __VA_ARGS__

/// Hooks a function whose last parameters are `format, ...`, and its twin that takes them as a list. Both
/// expressions have that `list`. No function that copies a list can be inlined, so each hook does that
/// itself.
#define GHOST_FORMATTED(name, twin, parameters, arguments, before, after) \
  GHOST_HOOK(int, twin, GHOST_LIST parameters, std::va_list given) {      \
    GHOST_WITH_LIST(twin, arguments, before, after);                      \
    return result;                                                        \
  }                                                                       \
  GHOST_HOOK(int, name, GHOST_LIST parameters, ...) {                     \
    std::va_list given;                                                   \
    va_start(given, format);                                              \
    GHOST_WITH_LIST(twin, arguments, before, after);                      \
    va_end(given);                                                        \
    return result;                                                        \
  }

#define GHOST_WITH_LIST(twin, arguments, before, after)                      \
  std::va_list list;                                                         \
  va_copy(list, given);                                                      \
  const int result = surround([&](call& c) { before; }, [&] {                \
    return GHOST_REAL(twin)(GHOST_LIST arguments, given);                    \
  }, [&]([[maybe_unused]] call& c, [[maybe_unused]] int answer) { after; }); \
  va_end(list)

#define GHOST_PRINTS(name, twin, parameters, arguments, before, after) \
  GHOST_FORMATTED(name, twin, parameters, arguments, before; prints_arguments(c, format, list), after)

// clang-format off
GHOST_PRINTS(printf, vprintf, (const char* format), (format), , )
GHOST_PRINTS(fprintf, vfprintf, (FILE* f, const char* format), (f, format), puts_to(c, f), )
GHOST_PRINTS(dprintf, vdprintf, (int d, const char* format), (d, format), , )
GHOST_PRINTS(sprintf, vsprintf, (char* out, const char* format), (out, format), , printed(c, out, answer))
GHOST_PRINTS(snprintf, vsnprintf, (char* out, size_t n, const char* format), (out, n, format), , printed(c, out, answer, n))
GHOST_PRINTS(asprintf, vasprintf, (char** out, const char* format), (out, format), c.writes(out, sizeof *out), if (answer >= 0) printed(c, *out, answer))
GHOST_PRINTS(__printf_chk, __vprintf_chk, (int level, const char* format), (level, format), , )
GHOST_PRINTS(__fprintf_chk, __vfprintf_chk, (FILE* f, int level, const char* format), (f, level, format), puts_to(c, f), )
GHOST_PRINTS(__dprintf_chk, __vdprintf_chk, (int d, int level, const char* format), (d, level, format), , )
GHOST_PRINTS(__sprintf_chk, __vsprintf_chk, (char* out, int level, size_t room, const char* format), (out, level, room, format), , printed(c, out, answer))
GHOST_PRINTS(__snprintf_chk, __vsnprintf_chk, (char* out, size_t n, int level, size_t room, const char* format), (out, n, level, room, format), , printed(c, out, answer, n))
GHOST_PRINTS(__asprintf_chk, __vasprintf_chk, (char** out, int level, const char* format), (out, level, format), c.writes(out, sizeof *out), if (answer >= 0) printed(c, *out, answer))

// Each edition of the language has its own.
#define GHOST_SCANS(edition) \
  GHOST_FORMATTED(edition##scanf, edition##vscanf, (const char* format), (format), gets_from(c, stdin), got_items(c, format, list, answer)) \
  GHOST_FORMATTED(edition##fscanf, edition##vfscanf, (FILE* f, const char* format), (f, format), gets_from(c, f), got_items(c, format, list, answer)) \
  GHOST_FORMATTED(edition##sscanf, edition##vsscanf, (const char* in, const char* format), (in, format), reads_text(c, in), scanned_arguments(c, format, list, answer))
GHOST_SCANS()
GHOST_SCANS(__isoc99_)
GHOST_SCANS(__isoc23_)

GHOST_PRECEDE(int, puts, (const char* line), (line), reads_text(c, line))
GHOST_PRECEDE(void, perror, (const char* line), (line), reads_text(c, line))
GHOST_PRECEDE(int, fputs, (const char* line, FILE* f), (line, f), puts_to(c, f), reads_text(c, line))
GHOST_PRECEDE(size_t, fwrite, (const void* from, size_t size, size_t n, FILE* f), (from, size, n, f), puts_to(c, f), c.reads(from, size * n))
GHOST_PRECEDE(int, fputc, (int letter, FILE* f), (letter, f), puts_to(c, f))
GHOST_PRECEDE(int, __overflow, (FILE* f, int letter), (f, letter), puts_to(c, f))
GHOST_PRECEDE(int, fflush, (FILE* f), (f), puts_to(c, f))
GHOST_PRECEDE(int, fflush_unlocked, (FILE* f), (f), puts_to(c, f))
GHOST_PRECEDE(int, fclose, (FILE* f), (f), puts_to(c, f))
GHOST_PRECEDE(int, fseek, (FILE* f, long offset, int from), (f, offset, from), gets_from(c, f))
GHOST_PRECEDE(long, ftell, (FILE* f), (f), gets_from(c, f))
GHOST_PRECEDE(void, rewind, (FILE* f), (f), gets_from(c, f))

GHOST_SURROUND(char*, fgets, (char* out, int n, FILE* f), (out, n, f), gets_from(c, f), got_text(c, answer))
GHOST_SURROUND(char*, __fgets_chk, (char* out, size_t room, int n, FILE* f), (out, room, n, f), gets_from(c, f), got_text(c, answer))
GHOST_SURROUND(size_t, fread, (void* out, size_t size, size_t n, FILE* f), (out, size, n, f), if (size * n > 0) gets_from(c, f), got_bytes(c, out, size * answer))
GHOST_SURROUND(size_t, __fread_chk, (void* out, size_t room, size_t size, size_t n, FILE* f), (out, room, size, n, f), if (size * n > 0) gets_from(c, f), got_bytes(c, out, size * answer))
GHOST_SURROUND(ssize_t, getline, (char** line, size_t* room, FILE* f), (line, room, f), gets_from(c, f), got_line(c, line, room, answer))
GHOST_SURROUND(ssize_t, getdelim, (char** line, size_t* room, int end, FILE* f), (line, room, end, f), gets_from(c, f), got_line(c, line, room, answer))
GHOST_SURROUND(int, fgetc, (FILE* f), (f), gets_from(c, f), got_letter(c, answer))
GHOST_SURROUND(int, __uflow, (FILE* f), (f), gets_from(c, f), got_letter(c, answer))
GHOST_SURROUND(int, getchar, (), (), gets_from(c, stdin), got_letter(c, answer))

GHOST_ALIAS(putc, fputc); GHOST_ALIAS(putc_unlocked, fputc); GHOST_ALIAS(fputc_unlocked, fputc);
GHOST_ALIAS(getc, fgetc); GHOST_ALIAS(getc_unlocked, fgetc); GHOST_ALIAS(fgetc_unlocked, fgetc);
GHOST_ALIAS(fputs_unlocked, fputs); GHOST_ALIAS(fwrite_unlocked, fwrite); GHOST_ALIAS(getchar_unlocked, getchar);
GHOST_ALIAS(fgets_unlocked, fgets); GHOST_ALIAS(fread_unlocked, fread); GHOST_ALIAS(__getdelim, getdelim);
GHOST_ALIAS(fseeko, fseek); GHOST_ALIAS(fseeko64, fseek); GHOST_ALIAS(ftello, ftell); GHOST_ALIAS(ftello64, ftell);
// clang-format on

}  // namespace ghost::detail::native

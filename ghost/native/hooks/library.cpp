// Functions of the C library that keep state of their own.
#include <array>
#include <clocale>
#include <ctime>

#include <fmt/format.h>

#include <ghost/native/hooks/library.hpp>

namespace ghost::detail::native {

namespace {

struct shared_result {
  const char* name;
  std::size_t size;
  std::uintptr_t address = 0;  ///< known from the first call
};

constinit shared_result date_result{"the result of gmtime and localtime", sizeof(std::tm)},
    date_text_result{"the result of asctime and ctime", 26}, token_position{"the position of strtok", 1},
    environment{"the environment", 1};

void writes_result(call& c, shared_result& shared, const void* address) {
  if (address == nullptr) return;
  shared.address = number_of(address);
  c.writes(address, shared.size);
}

void takes_token(call& c, const char* token) {
  writes_result(c, token_position, &token_position);
  writes_text(c, token);
  if (token != nullptr) progresses(c);
}

/// A change may move the whole list, so it races with each look at any variable.
void uses_environment(call& c, const char* name, bool changes) {
  reads_text(c, name);
  environment.address = number_of(&environment);
  changes ? c.writes(&environment, 1) : c.reads(&environment, 1);
}

void draws(call& c) {
  static constinit char generator = 0;
  if (varies_order(c)) {
    c.step("draw a random number", &generator);
    c.run().touch(c.host().id_of(number_of(&generator)), true);
  }
  progresses(c);
}

}  // namespace

// A thread that only computes or logs would otherwise run into the limit on steps.
bool varies_order(call& c) {
  constexpr unsigned most_varied = 100;
  if (is_alone(c)) return false;
  unsigned& calls = c.thread.now.library_steps;
  if (calls < most_varied) return ++calls, true;
  if (c.run().unfinished_threads() > 1)
    c.run().omit(fmt::format("only a thread's first {} calls to rand or on a FILE were tried in other orders",
                             most_varied));
  return false;
}

const char* name_of_shared_result(std::uintptr_t address) {
  for (const shared_result* each : {&date_result, &date_text_result, &token_position, &environment}) {
    if (address - each->address < each->size) return each->name;
  }
  return nullptr;
}

// clang-format off
GHOST_SURROUND(std::tm*, gmtime, (const time_t* t), (t), c.reads(t, sizeof *t), writes_result(c, date_result, answer))
GHOST_SURROUND(std::tm*, localtime, (const time_t* t), (t), c.reads(t, sizeof *t), writes_result(c, date_result, answer))
GHOST_SURROUND(char*, ctime, (const time_t* t), (t), c.reads(t, sizeof *t), writes_result(c, date_text_result, answer))
GHOST_SURROUND(char*, asctime, (const std::tm* date), (date), c.reads(date, sizeof *date), writes_result(c, date_text_result, answer))
GHOST_SURROUND(char*, strtok, (char* text, const char* marks), (text, marks), reads_text(c, marks), takes_token(c, answer))
GHOST_PRECEDE(std::tm*, gmtime_r, (const time_t* t, std::tm* out), (t, out), c.reads(t, sizeof *t), c.writes(out, sizeof *out))
GHOST_PRECEDE(std::tm*, localtime_r, (const time_t* t, std::tm* out), (t, out), c.reads(t, sizeof *t), c.writes(out, sizeof *out))
GHOST_PRECEDE(time_t, mktime, (std::tm* date), (date), c.writes(date, sizeof *date))
GHOST_SURROUND(char*, ctime_r, (const time_t* t, char* out), (t, out), c.reads(t, sizeof *t), writes_text(c, answer))
GHOST_SURROUND(char*, asctime_r, (const std::tm* date, char* out), (date, out), c.reads(date, sizeof *date), writes_text(c, answer))
GHOST_SURROUND(std::size_t, strftime, (char* out, std::size_t n, const char* format, const std::tm* date), (out, n, format, date), (reads_text(c, format), c.reads(date, sizeof *date)), c.writes(out, std::min(answer + 1, n)))

GHOST_PRECEDE(char*, getenv, (const char* name), (name), uses_environment(c, name, false))
GHOST_PRECEDE(char*, secure_getenv, (const char* name), (name), uses_environment(c, name, false))
GHOST_PRECEDE(int, setenv, (const char* name, const char* value, int replaces), (name, value, replaces), uses_environment(c, name, true), reads_text(c, value))
GHOST_PRECEDE(int, unsetenv, (const char* name), (name), uses_environment(c, name, true))
GHOST_PRECEDE(int, putenv, (char* setting), (setting), uses_environment(c, setting, true))
GHOST_PRECEDE(int, clearenv, (), (), uses_environment(c, nullptr, true))
GHOST_PRECEDE(int, rand, (), (), draws(c))
GHOST_PRECEDE(long, random, (), (), draws(c))
GHOST_PRECEDE(long, lrand48, (), (), draws(c))
GHOST_PRECEDE(long, mrand48, (), (), draws(c))
GHOST_PRECEDE(double, drand48, (), (), draws(c))
GHOST_PRECEDE(void, srand, (unsigned seed), (seed), draws(c))
GHOST_PRECEDE(void, srandom, (unsigned seed), (seed), draws(c))
GHOST_PRECEDE(void, srand48, (long seed), (seed), draws(c))
GHOST_PRECEDE(int, rand_r, (unsigned* seed), (seed), c.writes(seed, sizeof *seed))
GHOST_PRECEDE(long, nrand48, (unsigned short* seed), (seed), c.writes(seed, 3 * sizeof *seed))
GHOST_PRECEDE(long, jrand48, (unsigned short* seed), (seed), c.writes(seed, 3 * sizeof *seed))
GHOST_PRECEDE(double, erand48, (unsigned short* seed), (seed), c.writes(seed, 3 * sizeof *seed))
GHOST_SURROUND(void*, readdir, (void* folder), (folder), , if (answer != nullptr) progresses(c))
GHOST_ALIAS(readdir64, readdir);

// These keep a block in the system thread's descriptor, which no snapshot holds. So it must be ghost's.
GHOST_REPLACE(char*, strerror, (int error), (error), GHOST_REAL(strerror)(error))
GHOST_REPLACE(char*, strerror_l, (int error, locale_t locale), (error, locale), GHOST_REAL(strerror_l)(error, locale))
GHOST_REPLACE(char*, strsignal, (int number), (number), GHOST_REAL(strsignal)(number))
// clang-format on

}  // namespace ghost::detail::native

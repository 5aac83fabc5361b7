// What happens inside the C and C++ libraries, which are built without the hooks.
#include <array>
#include <atomic>
#include <cerrno>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <ctime>
#include <exception>
#include <iostream>
#include <list>
#include <map>
#include <mutex>
#include <sstream>
#include <string>
#include <utility>

#include <fcntl.h>
#include <pthread.h>
#include <semaphore.h>
#include <unistd.h>

#include <tests/ghost/native/cases.hpp>

using cases::both;
using cases::twice;

namespace {

std::atomic<int> raised;
int total;
volatile long kept;
std::array<char, 32> words{"12 abc"};
/// So that the compiler knows nothing of it.
char* volatile phrase = words.data();
std::array<int, 2> pipe_ends;

void keep(auto value) { kept = value ? 1 : 0; }
void nothing() {}

/// A file of 100 lines, which is open at its start.
FILE* hundred_lines() {
  FILE* file = std::tmpfile();
  for (int line = 0; line < 100; ++line) std::fputs("line\n", file);
  std::fseek(file, 0, SEEK_SET);
  return file;
}

void until_cancelled(auto goes_on) {
  both(nothing, [&] {
    while (raised == 0 && goes_on()) {
    }
  });
}

void gives_up_waiting(auto goes_on) {
  both([] { raised = 1; }, [&] {
    while (raised == 0 && goes_on()) {
    }
    assert(raised == 1);
  });
}

/// It counts in the kernel, through a call that has no hook.
bool seeks_on(int descriptor, off_t end) { return lseek(descriptor, 1, SEEK_CUR) < end; }

void against_write_at(std::size_t index, auto use) {
  both([=] { words[index] = '3'; }, use);
}

}  // namespace

/// `use` touches the byte at `inside`, and not that at `outside`.
#define TOUCHES(name, inside, outside, ...)              \
  CASE(name##_races, "data-race", "", "race on words") { \
    against_write_at(inside, [] { __VA_ARGS__; });       \
  }                                                      \
  CASE(name##_keeps_within_bounds, "exhausted") {        \
    against_write_at(outside, [] { __VA_ARGS__; });      \
  }

TOUCHES(snprintf, 3, 4, keep(std::snprintf(phrase, 32, "%d00", total)))
TOUCHES(printf, 1, 2, std::printf("%*d %.1f %Lg %% %.*s\n", 2, 1, 1.0, 1.0L, 2, phrase))
TOUCHES(sscanf, 2, 3, keep(std::sscanf("7 ] ab", "%*d %*[]] %n%s", &total, phrase)))
TOUCHES(strstr, 4, 5, keep(std::strstr(phrase, "ab")))
TOUCHES(strcasecmp, 4, 5, keep(strcasecmp(phrase, "12 AX")))
TOUCHES(strspn, 2, 3, keep(std::strspn(phrase, "123")))
TOUCHES(strtol, 2, 3, keep(std::strtol(phrase, nullptr, 10)))
TOUCHES(fputs, 6, 7, std::fputs(phrase, stdout))
TOUCHES(fread, 3, 4, keep(std::fread(phrase, 2, 2, hundred_lines())))
TOUCHES(fgets, 5, 6, keep(std::fgets(phrase, 32, hundred_lines())))

CASE(printf_of_a_freed_block, "use-after-free") {
  phrase = strdup("abc");
  std::free(phrase);
  std::printf("<%s>\n", phrase);
}

CASE(loop_reads_a_stream, "pass") {
  FILE* const file = hundred_lines();
  until_cancelled([&] { return std::fgets(phrase, 32, file) != nullptr; });
}

CASE(loop_reads_a_file, "pass") {
  const int file = fileno(hundred_lines());
  until_cancelled([&] { return read(file, phrase, 5) > 0; });
}

CASE(loop_polls_the_end_of_a_file, "deadlock") {
  const int file = fileno(hundred_lines());
  until_cancelled([&] { return read(file, phrase, 32) >= 0; });
}

CASE(loop_counts_out_of_sight, "pass") {
  const int file = fileno(hundred_lines());
  until_cancelled([&] { return seeks_on(file, 1000); });
}

CASE(loop_gives_up_out_of_sight, "check-failed") {
  const int file = fileno(hundred_lines());
  gives_up_waiting([&] { return seeks_on(file, 20); });
}

CASE(loop_draws_numbers, "pass") {
  until_cancelled([] { return std::rand() % 16 != 0; });
}
CASE(loop_gives_up_at_random, "check-failed") {
  gives_up_waiting([] { return std::rand() % 16 != 0; });
}

CASE(loop_that_prints_is_waiting, "exhausted") {
  gives_up_waiting([] { return std::puts("waiting") >= 0; });
}

CASE(handlers_of_one_exception_race, "data-race", "", "race on total") {
  const std::exception_ptr thrown = std::make_exception_ptr(1);
  twice([&] {
    try {
      std::rethrow_exception(thrown);
    } catch (int) {
      ++total;
    }
  });
}

CASE(last_handler_destroys_the_exception, "exhausted") {
  const auto handler = [](std::exception_ptr thrown) {
    try {
      std::rethrow_exception(std::move(thrown));
    } catch (const std::string& text) {
      assert(text[0] == 'a');
    }
  };
  std::exception_ptr thrown = std::make_exception_ptr(std::string(40, 'a'));
  std::thread other(handler, thrown);
  handler(std::exchange(thrown, nullptr));
  other.join();
}

CASE(first_throw_is_late, "check-failed", "", "!caveat") {
  twice([] {
    try {
      throw 1;
    } catch (int) {
      raised = raised + 1;
    }
  });
  assert(raised == 2);
}

CASE(list_races, "data-race", "", "--> [^ ]*library_cases.cpp") {
  std::list<int> items{1};
  both([&] { items.push_back(2); }, [&] { keep(items.back()); });
}

CASE(map_races, "data-race", "", "--> [^ ]*library_cases.cpp") {
  std::map<int, int> items{{1, 1}};
  both([&] { items[2] = 2; }, [&] { keep(items.count(3)); });
}

CASE(string_stream_races, "data-race", "", "--> [^ ]*library_cases.cpp") {
  std::ostringstream out;
  twice([&] { out << "hello"; });
}

CASE(containers_under_a_lock, "exhausted") {
  std::list<int> items{1, 2};
  std::map<int, int> table{{1, 1}, {2, 2}};
  std::stringstream text;
  std::mutex guard;
  int& stable = table[1];
  twice([&] {
    std::cout << "hello " << stable << '\n';
    const std::lock_guard lock(guard);
    items.push_back(3), items.pop_front(), items.reverse(), items.sort();
    table[3] = 3, table.erase(2);
    text << 1 << ' ', text >> total;
  });
  twice([&] { assert(std::distance(table.begin(), table.end()) == 2); });
}

CASE(order_of_writes_to_a_stream, "check-failed") {
  FILE* const file = fmemopen(phrase, 8, "w");
  both([&] { std::fputc('a', file); }, [&] { std::fputc('b', file); });
  std::fclose(file);
  assert(words[0] == 'b');
}

CASE(locked_stream_keeps_writes_together, "exhausted") {
  FILE* const file = fmemopen(phrase, 8, "w");
  both([&] { std::fputc('a', file); },
       [&] { flockfile(file), std::fputc('b', file), std::fputc('b', file), funlockfile(file); });
  std::fclose(file);
  assert(words[1] == 'b');
}

CASE(many_calls_are_not_all_varied, "pass", "--budget 0.2", "!exhausted") {
  twice([] {
    for (int i = 0; i < 20'000; ++i) std::rand();
  });
}

CASE(gmtime_races, "data-race", "", "the result of gmtime") {
  twice([] {
    const std::time_t start = 0;
    std::gmtime(&start);
  });
}

CASE(gmtime_r_does_not, "exhausted") {
  twice([] {
    const std::time_t start = 0;
    std::tm date{};
    assert(gmtime_r(&start, &date)->tm_year == 70);
  });
}

CASE(strerror_does_not_leak, "exhausted", "--leaks") {
  twice([] { ++raised, std::puts(std::strerror(999)); });
}

CASE(mutex_is_destroyed_early, "data-race") {
  static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
  both([] { pthread_mutex_lock(&mutex), pthread_mutex_unlock(&mutex); },
       [] { pthread_mutex_destroy(&mutex); });
}

CASE(condition_is_destroyed_early, "data-race") {
  static pthread_cond_t condition = PTHREAD_COND_INITIALIZER;
  both([] { pthread_cond_signal(&condition); }, [] { pthread_cond_destroy(&condition); });
}

CASE(semaphore_is_destroyed_early, "data-race") {
  static sem_t units;
  sem_init(&units, 0, 0);
  both([] { sem_post(&units); }, [] { sem_destroy(&units); });
}

CASE(waiter_destroys_what_it_waited_on, "exhausted") {
  static sem_t units;
  static pthread_barrier_t barrier;
  sem_init(&units, 0, 0);
  pthread_barrier_init(&barrier, nullptr, 2);
  both([] { sem_post(&units), pthread_barrier_wait(&barrier); }, [] {
    sem_wait(&units), sem_destroy(&units);
    pthread_barrier_wait(&barrier), pthread_barrier_destroy(&barrier);
  });
}

static void reads_against_a_writer(pthread_rwlock_t lock, int depth) {
  both([&] { pthread_rwlock_wrlock(&lock), ++total, pthread_rwlock_unlock(&lock); }, [&] {
    for (int i = 0; i < depth; ++i) pthread_rwlock_rdlock(&lock);
    keep(total);
    for (int i = 0; i < depth; ++i) pthread_rwlock_unlock(&lock);
  });
  pthread_rwlock_destroy(&lock);
}

CASE(readers_nest, "exhausted") { reads_against_a_writer(PTHREAD_RWLOCK_INITIALIZER, 2); }
CASE(writer_is_preferred, "exhausted") {
  reads_against_a_writer(PTHREAD_RWLOCK_WRITER_NONRECURSIVE_INITIALIZER_NP, 1);
}
CASE(preferred_writer_blocks_a_nested_reader, "deadlock") {
  reads_against_a_writer(PTHREAD_RWLOCK_WRITER_NONRECURSIVE_INITIALIZER_NP, 2);
}

static void outlives_an_owner(int robustness) {
  pthread_mutexattr_t how;
  pthread_mutex_t mutex;
  pthread_mutexattr_init(&how);
  pthread_mutexattr_setrobust(&how, robustness);
  pthread_mutex_init(&mutex, &how);
  for (const bool mends : {true, false}) {
    both([&] { pthread_mutex_lock(&mutex), raised = 1; }, [&] {
      while (raised == 0) {
      }
      assert(pthread_mutex_lock(&mutex) == EOWNERDEAD);
      assert(!mends || pthread_mutex_consistent(&mutex) == 0);
      pthread_mutex_unlock(&mutex);
    });
    raised = 0;
  }
  assert(pthread_mutex_lock(&mutex) == ENOTRECOVERABLE);
}

CASE(robust_mutex_outlives_its_owner, "exhausted") { outlives_an_owner(PTHREAD_MUTEX_ROBUST); }
CASE(other_mutex_does_not, "deadlock") { outlives_an_owner(PTHREAD_MUTEX_STALLED); }

static int descend(int depth) {
  std::array<char, 1024> frame{};
  phrase = frame.data();
  return depth == 0 ? 0 : descend(depth - 1) + frame[depth % frame.size()];
}

CASE(asks_for_a_larger_stack, "gave_up", "", "asked for.*--stack-size") {
  pthread_attr_t how;
  pthread_t deep{};
  pthread_attr_init(&how);
  pthread_attr_setstacksize(&how, 32U << 20U);
  pthread_create(&deep, &how, [](void* none) { return keep(descend(10'000)), none; }, nullptr);
  pthread_join(deep, nullptr);
}

CASE(gets_a_larger_stack, "exhausted", "--stack-size 33554432") { asks_for_a_larger_stack(); }

CASE(thread_is_on_its_stack, "exhausted") {
  const auto check = [] {
    pthread_attr_t how;
    void* bottom = nullptr;
    std::size_t size = 0;
    assert(pthread_getattr_np(pthread_self(), &how) == 0);
    pthread_attr_getstack(&how, &bottom, &size);
    assert(reinterpret_cast<std::uintptr_t>(&how) - reinterpret_cast<std::uintptr_t>(bottom) < size);
    pthread_attr_destroy(&how);
  };
  check();
  twice(check);
}

CASE(writes_to_a_closed_pipe, "crash", "", "killed by SIGPIPE.*library_cases.cpp") {
  assert(pipe(pipe_ends.data()) == 0);
  both([] { close(pipe_ends[0]); }, [] { keep(write(pipe_ends[1], "a", 1)); });
}

CASE(ignores_a_closed_pipe, "exhausted") {
  assert(std::signal(SIGPIPE, SIG_IGN) == SIG_DFL);
  writes_to_a_closed_pipe();
}

CASE(raises_a_fatal_signal, "crash", "", "killed by SIGTERM") { std::raise(SIGTERM); }

static void hands_over(auto send, auto receive) {
  assert(pipe(pipe_ends.data()) == 0);
  both([&] { total = 1, send(); }, [&] { receive(), assert(total == 1); });
}

static void reads_a_byte() { keep(read(pipe_ends[0], phrase, 1)); }

CASE(pipe_through_dprintf, "exhausted") {
  hands_over([] { dprintf(pipe_ends[1], "go\n"); }, reads_a_byte);
}

static void reads_a_line() { keep(std::fgets(phrase, 32, fdopen(pipe_ends[0], "r"))); }

CASE(pipe_through_streams, "exhausted") {
  hands_over([] {
    FILE* const out = fdopen(pipe_ends[1], "w");
    std::fputs("go\n", out), std::fflush(out);
  }, reads_a_line);
}

// glibc locks each stream in turn, and the reader keeps the lock of its own while it waits.
CASE(flushing_all_waits_for_a_reader, "deadlock") {
  hands_over([] { std::fputs("go\n", fdopen(pipe_ends[1], "w")), std::fflush(nullptr); }, reads_a_line);
}

CASE(stream_is_never_flushed, "deadlock") {
  hands_over([] { std::fputs("go\n", fdopen(pipe_ends[1], "w")); }, reads_a_byte);
}

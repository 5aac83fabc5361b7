// Small C programs about the kernel, many to an executable. Each says what `ghost-check exec` is to find in
// it.
#pragma once

#include <assert.h>
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <unistd.h>

void add_case(const char* name, void (*run)(void), const char* expected, const char* flags, const char* says);
/// Runs the first on a new thread, and the second on this one.
void both(void (*first)(void), void (*second)(void));
/// Ends the set-up, and gives the search several executions.
void contend(void);
pthread_t start(void (*body)(void));

/// The arguments are those of `expect` in ../native/support.sh. A case that is to pass must do so on the real
/// kernel too.
#define CASE(name, expected, flags, says)                     \
  static void name(void);                                     \
  __attribute__((constructor)) static void add_##name(void) { \
    add_case(#name, name, expected, flags, says);             \
  }                                                           \
  static void name(void)
#define EXHAUSTED(name) CASE(name, "exhausted", "--strategy dpor", "")
#define PASSES(name) CASE(name, "pass", "--budget 0.2", "")
#define FAILS_WITH(call, error) assert((call) == -1 && errno == (error))

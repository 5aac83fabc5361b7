// A test with no framework. It races if it is told to, and then exits with the status that it is given.
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static int hits;
static char line[64];
static atomic_int steps;

#ifdef OPTIONS
const char* __tsan_default_options(void) { return "suppressions=built-in.supp"; }
#endif
#ifdef SUPPRESSIONS
const char* __tsan_default_suppressions(void) { return "race:count_hit\n"; }
#endif

static void* count_hit(void* unused) { return ++hits, unused; }
static void* copy_line(void* text) { return strcpy(line, text); }
static void* take_steps(void* unused) {
  for (int i = 0; i < 30; ++i) ++steps;
  return unused;
}

static void run_twice(void* (*body)(void*), char* text) {
  pthread_t threads[2];
  for (int i = 0; i < 2; ++i) pthread_create(&threads[i], NULL, body, text);
  for (int i = 0; i < 2; ++i) pthread_join(threads[i], NULL);
}

int main(int count, char** arguments) {
  char* const word = count > 1 ? arguments[1] : "0";
  if (strcmp(word, "hits") == 0) run_twice(count_hit, word);
  if (strcmp(word, "copy") == 0) run_twice(copy_line, word);
  if (strcmp(word, "long") == 0) run_twice(take_steps, word);
  puts("all is well");
  return (int)strtol(word, NULL, 10);
}

/* A message behind a flag, and a statistic that races. The argument picks what to run. */
#include <assert.h>
#include <dlfcn.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static int message, hits;
static atomic_int ready, visits;
static const char* plugin;

static void* send_message(void* unused) {
  atomic_fetch_add(&visits, 1);
  message = 1;
  atomic_store_explicit(&ready, 1, memory_order_release);
  return unused;
}

static void* count_hit(void* unused) {
  hits = hits + 1;
  return unused;
}

static void* load_plugin(void* unused) {
  int (*increment)(atomic_int*, _Bool) = NULL;
  *(void**)&increment = dlsym(dlopen(plugin, RTLD_NOW), "increment");
  assert(increment(&visits, message) == 11);
  return unused;
}

static void twice(void* (*body)(void*)) {
  pthread_t other;
  pthread_create(&other, NULL, body, NULL);
  body(NULL);
  pthread_join(other, NULL);
}

int main(int argc, char** argv) {
  if (argc == 1) {
    pthread_t sender;
    pthread_create(&sender, NULL, send_message, NULL);
    atomic_fetch_add(&visits, 1);
    if (atomic_load_explicit(&ready, memory_order_acquire)) assert(message == 1);
    pthread_join(sender, NULL);
    assert(visits == 2);
  } else if (strcmp(argv[1], "hits") == 0) {
    twice(count_hit);
    assert(argc == 2 || hits == 2);
  } else if (strcmp(argv[1], "large") == 0) {
    int* const large = calloc(25000000, sizeof *large);
    for (int i = 0; i < 25000000; i += 25) large[i] = 1;
    puts("set up");
    twice(count_hit);
    const int twice_set = ++large[(size_t)argc * 1000], typed = getchar();
    assert(twice_set == 2 && typed == 'x' && hits == 2);
  } else {
    plugin = argv[1];
    message = argc == 2;
    twice(load_plugin);
    assert(visits == 2);
  }
  return 0;
}

// With no argument it lists the cases, and with a name it runs that one.
#define _GNU_SOURCE  // NOLINT(bugprone-reserved-identifier)
#include "cases.h"

static struct {
  const char *name, *expected, *flags, *says;
  void (*run)(void);
} cases[256];
static int count;

void add_case(const char* name, void (*run)(void), const char* expected, const char* flags,
              const char* says) {
  cases[count].name = name, cases[count].expected = expected, cases[count].flags = flags,
  cases[count].says = says;
  cases[count++].run = run;
}

static void* call(void* body) {
  ((void (*)(void))body)();
  return NULL;
}

pthread_t start(void (*body)(void)) {
  pthread_t thread;
  assert(pthread_create(&thread, NULL, call, (void*)body) == 0);
  return thread;
}

void both(void (*first)(void), void (*second)(void)) {
  const pthread_t other = start(first);
  second();
  pthread_join(other, NULL);
}

static void take_turn(void) {
  static atomic_int turns;
  ++turns;
}

void contend(void) { both(take_turn, take_turn); }

int main(int argc, char** argv) {
  for (int i = 0; i < count; ++i) {
    if (argc == 1) printf("%s;%s;%s;%s\n", cases[i].name, cases[i].expected, cases[i].flags, cases[i].says);
    if (argc > 1 && strcmp(argv[1], cases[i].name) == 0) return cases[i].run(), 0;
  }
  return argc == 1 ? 0 : 2;
}

// count-lines COUNT [FILE]: asserts that its input has so many lines, after a choice of schedules.
#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>

static void* take_turn(void* unused) {
  static atomic_int turns;
  ++turns;
  return unused;
}

int main(int argc, char** argv) {
  pthread_t other;
  pthread_create(&other, NULL, take_turn, NULL);
  take_turn(NULL);
  FILE* const in = argc > 2 ? fopen(argv[2], "r") : stdin;
  long lines = strtol(argv[1], NULL, 10);
  if (lines < 0) return pthread_join(other, NULL);
  for (char line[99]; fgets(line, sizeof line, in) != NULL;) --lines;
  pthread_join(other, NULL);
  assert(lines == 0);
}

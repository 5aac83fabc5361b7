// Lock invariants in C. The argument picks what goes wrong.
#include <stdlib.h>
#include <string.h>

#include <ghost/ghost.h>

struct stock {
  pthread_mutex_t lock;
  int free, used;
};

static const char* fault = "";
static int is_fault(const char* name) { return strcmp(fault, name) == 0; }

static void check_stock(void* data) {
  const struct stock* s = data;
  GHOST_PURE(s->free + s->used == 10);
}

static void* take(void* data) {
  struct stock* s = data;
  pthread_mutex_lock(&s->lock);
  --s->free;
  if (!is_fault("sum")) ++s->used;
  pthread_mutex_unlock(&s->lock);
  return NULL;
}

static void use_stock(int destroys) {
  struct stock* s = malloc(sizeof *s);
  pthread_t other;
  *s = (struct stock){PTHREAD_MUTEX_INITIALIZER, 10, 0};
  ghost_lock_invariant(&s->lock, check_stock, s);
  pthread_create(&other, NULL, take, s);
  take(s);
  pthread_join(other, NULL);
  if (is_fault("lock")) s->used = 2;
  if (destroys) {
    pthread_mutex_destroy(&s->lock);
    pthread_mutex_init(&s->lock, NULL);
  } else {
    ghost_end_lock_invariant(&s->lock);
  }
  s->free = 99;
  take(s);
  free(s);
}

int main(int argc, char** argv) {
  if (argc > 1) fault = argv[1];
  use_stock(0);
  use_stock(1);
  return 0;
}

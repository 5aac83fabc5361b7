/* A correct client of C-Thread-Pool. */
#include <assert.h>
#include <stdatomic.h>
#include <stddef.h>
#include <thpool.h>

static void add(void* total) { atomic_fetch_add((atomic_int*)total, 1); }

int main(void) {
  atomic_int total = 0;
  threadpool pool = thpool_init(2);
  thpool_add_work(pool, add, &total);
  thpool_add_work(pool, add, &total);
  thpool_wait(pool);
  assert(total == 2);
  thpool_destroy(pool);
  return 0;
}

// Memory that was written just before it became unreadable is not read again by ghost. Expect: exhausted.
#include <pthread.h>
#include <stdatomic.h>
#include <sys/mman.h>

static atomic_int done;

static void* work(void* unused) {
  char* page = mmap(0, 4096, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  ++done;
  page[0] = 1;
  mprotect(page, 4096, PROT_NONE);
  ++done;
  return unused;
}

int main(void) {
  pthread_t other;
  pthread_create(&other, 0, work, 0);
  pthread_join(other, 0);
}

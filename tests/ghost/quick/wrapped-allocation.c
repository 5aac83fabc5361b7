// A block is named by the line that called the project's allocator, even if that is inlined, and a fault
// inside a wrapper keeps its own line. Expect: use-after-free.
// Says: block1\[wrapped-allocation.c:19\].*--> [^ ]*:14.*freed it at [^ ]*:20
// Build: -O1
#include <stdlib.h>

static void* checked_malloc(size_t size) {
  void* block = malloc(size);
  if (block == NULL) abort();
  return block;
}

static void project_free(char* block) {
  *(volatile char*)block = 0;
  free(block);
}

int main(void) {
  char* volatile block = checked_malloc(8);
  project_free(block);
  project_free(block);
}

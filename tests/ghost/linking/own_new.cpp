// A program's own operator new, in a library. It marks the byte before each block.
#include <cstdlib>
#include <new>

void* operator new(std::size_t size) {
  char* block = static_cast<char*>(std::malloc(size + 16));
  block[15] = 42;
  return block + 16;
}

void operator delete(void* block) noexcept {
  if (block != nullptr) std::free(static_cast<char*>(block) - 16);
}

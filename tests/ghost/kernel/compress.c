// Turns the file "in" into "in.z" as gzip would. With `appends` it only adds to "in", and with `fails` it
// then fails.
#include <assert.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdatomic.h>
#include <string.h>
#include <unistd.h>

static int in, out;
static atomic_int turns;

static void* copy(void* unused) {
  char bytes[64];
  const ssize_t size = read(in, bytes, sizeof bytes);
  assert(size > 0 && write(out, bytes, size) == size);
  return ++turns, unused;
}

int main(int argc, char** argv) {
  const int appends = argc > 1 && strcmp(argv[1], "appends") == 0;
  in = open("in", O_RDONLY);
  out = appends ? open("in", O_WRONLY | O_APPEND) : open("in.z", O_WRONLY | O_CREAT | O_EXCL, 0644);
  pthread_t worker;
  pthread_create(&worker, NULL, copy, NULL);
  ++turns;
  pthread_join(worker, NULL);
  assert(unlink("in") == 0 && access("in", F_OK) != 0);
  assert(argc == 1 || appends);
}

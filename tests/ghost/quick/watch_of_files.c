// The kernel would tell a watch nothing of the private view, and that is no deadlock. Expect: gave_up.
// Says: inotify
#include <fcntl.h>
#include <sys/inotify.h>
#include <unistd.h>

int main(void) {
  char event[4096];
  const int watch = inotify_init();
  inotify_add_watch(watch, ".", IN_CREATE);
  close(creat("new", 0600));
  return read(watch, event, sizeof event) < 0;
}

// ghost does not see a child's post in shared memory, so the parent's wait is no deadlock. Expect: gave_up.
// Says: memory that they share
#include <semaphore.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

int main(void) {
  sem_t* done = mmap(NULL, sizeof *done, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  sem_init(done, 1, 0);
  if (fork() == 0) _exit(sem_post(done));
  sem_wait(done);
  wait(NULL);
}

// Files, names and mappings.
#define _GNU_SOURCE  // NOLINT(bugprone-reserved-identifier)
#include <dirent.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/sendfile.h>

#include "cases.h"

static int file;

static int count_in_file(void) {
  int count = 0;
  assert(pread(file, &count, sizeof count, 0) >= 0);
  return count;
}

static void add_in_file(void) {
  const int count = count_in_file() + 1;
  assert(pwrite(file, &count, sizeof count, 0) == sizeof count);
}

CASE(update_of_a_file_is_lost, "check-failed", "", "pwrite fd 3 \\(.count.\\) → 4 bytes") {
  file = open("count", O_RDWR | O_CREAT, 0600);
  both(add_in_file, add_in_file);
  assert(count_in_file() == 2);
}

static void add_under_flock(void) {
  const int own = open("count", O_RDONLY);
  assert(flock(own, LOCK_EX) == 0);
  add_in_file();
  close(own);
}

EXHAUSTED(flock_takes_turns) {
  file = open("count", O_RDWR | O_CREAT, 0600);
  both(add_under_flock, add_under_flock);
  assert(count_in_file() == 2);
}

EXHAUSTED(each_execution_starts_from_the_same_files) {
  FILE* log = fopen("log", "w+");
  assert(fputs("set up", log) >= 0 && fflush(log) == 0 && close(creat("fixture", 0600)) == 0);
  contend();
  char text[16] = "";
  assert(fputs(", ran", log) >= 0 && fseek(log, 0, SEEK_SET) == 0 && fgets(text, sizeof text, log) != NULL);
  assert(strcmp(text, "set up, ran") == 0 && ftruncate(fileno(log), 2) == 0);
  assert(unlink("fixture") == 0 && open("output", O_WRONLY | O_CREAT | O_EXCL, 0600) >= 0);
}

static void publish(void) { assert(close(creat("a.tmp", 0600)) == 0 && rename("a.tmp", "a") == 0); }

static void read_one_or_the_other(void) {
  if (access("a.tmp", F_OK) == 0) assert(open("a.tmp", O_RDONLY) >= 0);
}

CASE(name_is_gone_after_its_check, "check-failed", "", "rename .a.tmp. → .a.") {
  both(publish, read_one_or_the_other);
}

static void list_folder(void) {
  int entries = 0;
  for (DIR* here = opendir("."); readdir(here) != NULL;) ++entries;
  assert(entries == 3);
}

CASE(listing_comes_too_early, "check-failed", "", "list fd") { both(list_folder, publish); }

EXHAUSTED(working_folder_is_put_back) {
  char* const before = get_current_dir_name();
  contend();
  assert(mkdir("inner", 0700) == 0 && chdir("inner") == 0 && umask(0777) != 0777);
  char* const after = getcwd(NULL, 0);
  assert(strcmp(after + strlen(before), "/inner") == 0 && access("../inner", F_OK) == 0);
}

EXHAUSTED(new_file_is_young) {
  struct stat status;
  assert(fstat(fileno(tmpfile()), &status) == 0 && labs(time(NULL) - status.st_mtime) < 5);
  assert(stat(".", &status) == 0 && labs(time(NULL) - status.st_mtime) < 600);
}

EXHAUSTED(file_times_follow_the_clock) {
  struct stat before, after;
  file = creat("aging", 0600);
  fstat(file, &before);
  usleep(30000);
  assert(write(file, "x", 1) == 1 && fstat(file, &after) == 0);
  assert((after.st_mtime - before.st_mtime) * 1000 +
             (after.st_mtim.tv_nsec - before.st_mtim.tv_nsec) / 1000000 >=
         15);
}

CASE(temporary_names_replay, "check-failed", "", "open .temporary") {
  contend();
  char name[] = "temporaryXXXXXX";
  assert(mkstemp(name) < 0);
}

static sem_t* named;
static atomic_int total;

static void add_if_admitted(void) {
  if (sem_trywait(named) == 0) total = total + 1;
}

CASE(named_semaphore_starts_afresh, "check-failed", "", "total == 2") {
  named = sem_open("/ghost-test", O_CREAT | O_EXCL, 0600, 2);
  both(add_if_admitted, add_if_admitted);
  assert(total == 2);
}

EXHAUSTED(shared_mapping_starts_afresh) {
  file = open("mapped", O_RDWR | O_CREAT, 0600);
  assert(ftruncate(file, 4096) == 0);
  int* const count = mmap(NULL, 4096, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
  contend();
  assert(++*count == 1 && count_in_file() == 1);
}

EXHAUSTED(unmapped_addresses_are_free) {
  char* const first = mmap(NULL, 8192, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  assert(munmap(first, 8192) == 0);
  assert(mmap(first, 4096, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED_NOREPLACE, -1, 0) == first);
  assert(mremap(first, 4096, 1 << 20, MREMAP_MAYMOVE) != MAP_FAILED);
  contend();
}

EXHAUSTED(guard_page_in_the_heap) {
  char* const stack = aligned_alloc(4096, 65536);
  stack[0] = 1;
  assert(mprotect(stack, 4096, PROT_NONE) == 0);
  contend();
}

EXHAUSTED(sendfile_copies) {
  const int from = open("from", O_RDWR | O_CREAT, 0600), count = 7;
  file = open("to", O_RDWR | O_CREAT, 0600);
  assert(pwrite(from, &count, sizeof count, 0) == sizeof count);
  contend();
  assert(count_in_file() == 0 && sendfile(file, from, NULL, 100) == sizeof count && count_in_file() == count);
}

static void write_to_fifo(void) { assert(write(open("fifo", O_WRONLY), "x", 1) == 1); }
static void read_from_fifo(void) {
  char byte = 0;
  assert(read(open("fifo", O_RDONLY), &byte, 1) == 1);
}

EXHAUSTED(fifo_waits_for_its_other_end) {
  assert(mkfifo("fifo", 0600) == 0);
  both(write_to_fifo, read_from_fifo);
}

CASE(writes_to_proc, "gave_up", "", "writes to ./proc/self/oom_score_adj") {
  open("/proc/self/oom_score_adj", O_WRONLY);
}
CASE(unknown_call_is_named, "bounded", "--strategy dpor",
     "file_cases.c:[0-9]+ the program makes system call 499") {
  FAILS_WITH(syscall(499), ENOSYS);
}
CASE(unfollowed_call_is_named, "bounded", "--strategy dpor", "calls setpgid") { assert(setpgid(0, 0) == 0); }
CASE(lasting_call_is_refused, "gave_up", "", "calls chroot") { chroot("."); }

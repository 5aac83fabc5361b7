// random-calls SEED [ANSWERS]: makes random calls on the files in the working folder, and prints what each
// answers. Given a file with what it printed on the real kernel, it asserts that each answer is the same.
#define _GNU_SOURCE  // NOLINT(bugprone-reserved-identifier)
#include <assert.h>
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/inotify.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

enum { calls = 300, slots = 4, longest = 4096 };

static unsigned seed;
static FILE* answers;
static int open_files[slots] = {-1, -1, -1, -1};

static unsigned below(unsigned count) { return (unsigned)rand_r(&seed) % count; }

static void tell(const char* format, ...) {
  char line[longest], expected[longest] = "";
  va_list list;
  va_start(list, format);
  vsnprintf(line, sizeof line, format, list);
  va_end(list);
  if (answers == NULL) return (void)fputs(line, stdout);
  if (fgets(expected, sizeof expected, answers) != NULL && strcmp(line, expected) == 0) return;
  fprintf(stderr, "the kernel: %sthe view:   %s", expected, line);
  abort();
}

// No path leads out of the working folder: ".." follows a name, and no link's target has one.
static const char* random_path(char* out) {
  static const char* const names[] = {"a", "b", "d", "d", "e", "l"};
  static const char* const endings[] = {"", "", "", "", "", "", "", "", "/", "/.", "/../a"};
  out[0] = '\0';
  for (unsigned parts = 1 + below(5) / 3 + below(8) / 7; parts > 0; --parts)
    sprintf(out + strlen(out), "%s%s", names[below(6)], parts > 1 ? "/" : "");
  sprintf(out + strlen(out), "%s", endings[below(11)]);
  return out;
}

static long describe(const struct stat* status) {
  return S_ISDIR(status->st_mode)
             ? (long)status->st_mode
             : ((long)status->st_size * 100 + (long)status->st_nlink) * 0x10000 + status->st_mode;
}

static long checksum(int file) {
  unsigned char bytes[longest];
  long sum = read(file, bytes, sizeof bytes);
  for (long i = sum; i-- > 0;) sum = (sum * 31 + bytes[i]) % 1000003;
  return sum;
}

static long write_through_mapping(int file) {
  struct stat status;
  char* const bytes = mmap(NULL, 1, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
  if (bytes == MAP_FAILED) return -1;
  if (fstat(file, &status) == 0 && status.st_size > 0) bytes[0] = '#';
  return munmap(bytes, 1);
}

static long make_call(unsigned which, const char* path, const char* other, int* file) {
  static const int ways[] = {O_RDONLY,
                             O_RDWR,
                             O_WRONLY | O_APPEND,
                             O_RDWR | O_CREAT,
                             O_RDWR | O_CREAT,
                             O_WRONLY | O_CREAT | O_EXCL,
                             O_RDWR | O_CREAT | O_TRUNC,
                             O_RDONLY | O_DIRECTORY,
                             O_RDONLY | O_NOFOLLOW};
  static const int modes[] = {0700, 0755, 0500, 0750};
  struct stat status;
  char text[longest];
  const int folder = below(4) == 0 && strstr(path, "..") == NULL ? *file : AT_FDCWD;
  const int is_regular = fstat(*file, &status) == 0 && S_ISREG(status.st_mode);
  const unsigned number = below(40);
  switch (which) {
    case 0:
    case 1:
    case 2: {
      const int opened = openat(folder, path, ways[below(9)], 0644);
      return opened < 0 ? -1 : (close(*file), *file = opened, 0);
    }
    case 3:
    case 4: return write(*file, other, strlen(other));
    case 5: return pwrite(*file, other, strlen(other), number);
    case 6: return checksum(*file);
    case 7: return is_regular ? lseek(*file, number % 8, (int)(number % 3)) : 0;
    case 8: return ftruncate(*file, number);
    case 9: return truncate(path, number % 3 == 0 ? 0 : number);
    case 10: return fstat(*file, &status) == 0 ? describe(&status) : -1;
    case 11:
      return fstatat(folder, path, &status, number % 2 == 0 ? AT_SYMLINK_NOFOLLOW : 0) == 0
                 ? describe(&status)
                 : -1;
    case 12:
    case 13: return mkdirat(folder, path, 0755);
    case 14: return unlinkat(folder, path, number % 3 == 0 ? AT_REMOVEDIR : 0);
    case 15:
    case 16: {
      const int answer = renameat2(folder, path, AT_FDCWD, other, number % 5 < 3 ? number % 5 : 0);
      // Where a slash follows a file that is moved into or onto its own folder, kernels differ in which error
      // comes first.
      if ((errno == ENOTEMPTY || errno == EINVAL) &&
          (strrchr(path, 0)[-1] == '/' || strrchr(other, 0)[-1] == '/'))
        errno = ENOTDIR;
      return answer;
    }
    case 17: return linkat(folder, path, AT_FDCWD, other, number % 2 == 0 ? AT_SYMLINK_FOLLOW : 0);
    case 18: return strchr(other, '.') == NULL ? symlinkat(other, folder, path) : 0;
    case 19: return readlinkat(folder, path, text, sizeof text);
    case 20: return number % 2 == 0 ? chmod(path, modes[below(4)]) : fchmod(*file, modes[below(4)]);
    case 21: return faccessat(folder, path, W_OK, 0);
    case 22:
      return utimensat(folder, path, (struct timespec[]){{0, UTIME_OMIT}, {number, 0}}, 0) == 0 &&
                     fstatat(folder, path, &status, 0) == 0
                 ? status.st_mtime
                 : -1;
    default: return is_regular ? write_through_mapping(*file) : 0;
  }
}

static void tell_tree(const char* folder) {
  struct dirent** entries = NULL;
  const int count = scandir(folder, &entries, NULL, alphasort);
  for (int i = 2; i < count; ++i) {
    char path[longest];
    struct stat status;
    snprintf(path, sizeof path, "%s/%s", folder, entries[i]->d_name);
    assert(lstat(path, &status) == 0 && status.st_ino == entries[i]->d_ino);
    const int file = open(path, O_RDONLY | O_NOFOLLOW);
    tell("%s: %d %lx %ld\n", path, entries[i]->d_type, describe(&status), checksum(file));
    close(file);
    if (S_ISDIR(status.st_mode)) tell_tree(path);
  }
}

static void tell_events(int watcher) {
  _Alignas(struct inotify_event) char bytes[longest];
  const long size = read(watcher, bytes, sizeof bytes);
  for (long at = 0; at < size;) {
    const struct inotify_event* event = (const struct inotify_event*)(bytes + at);
    tell("event %x of watch %d on %.*s\n", event->mask, event->wd, (int)event->len, event->name);
    at += (long)(sizeof *event + event->len);
  }
}

static void* take_turn(void* unused) {
  static atomic_int turns;
  ++turns;
  return unused;
}

int main(int argc, char** argv) {
  seed = (unsigned)strtoul(argv[1], NULL, 10);
  const int is_watched = seed % 4 == 0;
  answers = argc > 2 ? fopen(argv[2], "r") : NULL;
  const unsigned end_of_set_up = below(calls / 2);
  int watcher = -1;
  for (unsigned i = 0; i < calls; ++i) {
    // What follows is repeated in each execution, and so must be undone each time.
    pthread_t other;
    if (i == end_of_set_up)
      pthread_create(&other, NULL, take_turn, NULL), take_turn(NULL), pthread_join(other, NULL);
    if (i == end_of_set_up && is_watched) {
      watcher = inotify_init1(IN_NONBLOCK);
      for (int n = 0; n < 2; ++n)
        inotify_add_watch(watcher, n == 0 ? "." : "d", IN_CREATE | IN_DELETE | IN_MOVE | IN_MOVE_SELF);
    }
    char path[64], second[64];
    const unsigned which = below(i < end_of_set_up ? 23 : 24), slot = below(slots);
    random_path(path), random_path(second);
    const long answer = make_call(which, path, second, &open_files[slot]);
    tell("%u: call %u on %s, %s or slot %u gives %ld %s\n", i, which, path, second, slot, answer,
         answer < 0 ? strerrorname_np(errno) : "");
    tell_events(watcher);
    if (i % 100 == 99) tell_tree(".");
  }
}

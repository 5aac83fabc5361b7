// inotify.
#define _GNU_SOURCE  // NOLINT(bugprone-reserved-identifier)
#include <sys/inotify.h>
#include <sys/ioctl.h>
#include <sys/wait.h>

#include "cases.h"

static int watcher;

/// Takes the next event, which must be this one. Returns its cookie.
static unsigned hears(int watch, unsigned mask, const char* name) {
  _Alignas(struct inotify_event) char bytes[2 * sizeof(struct inotify_event)];
  const struct inotify_event* event = (const struct inotify_event*)bytes;
  const size_t size = *name != '\0' ? sizeof bytes : sizeof *event;
  assert(read(watcher, bytes, size) == (long)size);
  assert(event->wd == watch && event->mask == mask && strncmp(event->name, name, event->len) == 0);
  return event->cookie;
}

static int unread(void) {
  int bytes = -1;
  assert(ioctl(watcher, FIONREAD, &bytes) == 0);
  return bytes;
}

static int watch_new_folder(int flags, unsigned mask) {
  watcher = inotify_init1(flags);
  assert(mkdir("watched", 0700) == 0);
  return inotify_add_watch(watcher, "watched", mask);
}

EXHAUSTED(watch_hears_of_a_files_life) {
  const int folder = watch_new_folder(IN_NONBLOCK, IN_ALL_EVENTS);
  char byte = 0;
  FAILS_WITH(read(watcher, &byte, 1), EAGAIN);
  const int file = open("watched/a", O_RDWR | O_CREAT, 0600);
  assert(write(file, "x", 1) == 1 && write(file, "y", 1) == 1 && pread(file, &byte, 1, 0) == 1);
  assert(close(file) == 0);
  FAILS_WITH(read(watcher, &byte, 1), EINVAL);
  assert(unread() == 5 * 32);
  hears(folder, IN_CREATE, "a"), hears(folder, IN_OPEN, "a"), hears(folder, IN_MODIFY, "a");
  hears(folder, IN_ACCESS, "a"), hears(folder, IN_CLOSE_WRITE, "a");

  const int own = inotify_add_watch(watcher, "watched/a", IN_ALL_EVENTS);
  assert(chmod("watched/a", 0644) == 0 && truncate("watched/a", 1) == 0);
  hears(folder, IN_ATTRIB, "a"), hears(own, IN_ATTRIB, "");
  hears(folder, IN_MODIFY, "a"), hears(own, IN_MODIFY, "");
  assert(rename("watched/a", "watched/b") == 0);
  const unsigned cookie = hears(folder, IN_MOVED_FROM, "a");
  assert(cookie != 0 && hears(folder, IN_MOVED_TO, "b") == cookie);
  hears(own, IN_MOVE_SELF, "");
  assert(unlink("watched/b") == 0 && rmdir("watched") == 0);
  hears(own, IN_ATTRIB, ""), hears(own, IN_DELETE_SELF, ""), hears(own, IN_IGNORED, "");
  hears(folder, IN_DELETE, "b"), hears(folder, IN_DELETE_SELF, ""), hears(folder, IN_IGNORED, "");
  assert(unread() == 0);
}

EXHAUSTED(watch_keeps_to_its_flags) {
  const int folder = watch_new_folder(IN_NONBLOCK, IN_DELETE | IN_ONESHOT);
  FAILS_WITH(inotify_add_watch(watcher, "watched", IN_CREATE | IN_MASK_CREATE), EEXIST);
  FAILS_WITH(inotify_add_watch(watcher, "missing", IN_CREATE), ENOENT);
  FAILS_WITH(inotify_add_watch(watcher, "/dev/null", IN_CREATE | IN_ONLYDIR), ENOTDIR);
  assert(mkdir("watched/a", 0700) == 0 && mkdir("watched/b", 0700) == 0);
  assert(rmdir("watched/a") == 0 && rmdir("watched/b") == 0);
  hears(folder, IN_DELETE | IN_ISDIR, "a"), hears(folder, IN_IGNORED, "");
  FAILS_WITH(inotify_rm_watch(watcher, folder), EINVAL);
  const int again = inotify_add_watch(watcher, "watched", IN_CREATE);
  assert(again != folder && inotify_rm_watch(watcher, again) == 0 && mkdir("watched/c", 0700) == 0);
  hears(again, IN_IGNORED, "");
  assert(unread() == 0);
}

static int message;
static void make_file(void) { message = 1, close(creat("watched/a", 0600)); }
static void await_file(void) {
  assert(poll(&(struct pollfd){watcher, POLLIN}, 1, -1) == 1);
  hears(1, IN_CREATE, "a");
  assert(message == 1);
}
static void watch_and_await(void) { inotify_add_watch(watcher, "watched", IN_CREATE), await_file(); }

EXHAUSTED(change_happens_before_its_event) {
  watch_new_folder(0, IN_CREATE);
  both(make_file, await_file);
}

CASE(watch_may_come_too_late, "deadlock", "--strategy dpor", "waits in p?poll") {
  watch_new_folder(0, IN_DELETE);
  both(make_file, watch_and_await);
}

CASE(wait_for_a_strangers_change, "gave_up", "", "for a change to its files") {
  inotify_add_watch(watcher = inotify_init(), ".", IN_CREATE);
  await_file();
}

CASE(watch_of_a_file_with_two_names, "bounded", "--strategy dpor", "several names") {
  watch_new_folder(0, IN_CLOSE_WRITE);
  const int file = creat("watched/a", 0600);
  assert(link("watched/a", "b") == 0 && close(file) == 0);
}

CASE(watch_does_not_hear_a_child, "bounded", "--strategy dpor", "hears only of its own") {
  watch_new_folder(0, IN_CREATE);
  if (fork() == 0) _exit(0);
  wait(NULL);
}

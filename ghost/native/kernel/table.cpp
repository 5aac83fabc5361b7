// The table of system calls. A call with no row here is answered with ENOSYS, and named in the result.
#include <fcntl.h>
#include <fmt/format.h>
#include <sys/epoll.h>
#include <sys/statfs.h>
#include <sys/sysinfo.h>
#include <sys/time.h>
#include <sys/times.h>
#include <sys/utsname.h>
#include <utime.h>

#include <ghost/native/kernel/rows.hpp>

namespace ghost::detail::native {

long rows::unfollowed(kernel_call& k) {
  k.doubt(fmt::format("calls {}, whose effects ghost does not follow", k.row.name));
  const long answer = k.pass();
  return (k.row.traits & call_row::opens) != 0 ? k.opened(answer, k.make_file(open_file::kind::other))
                                               : answer;
}

namespace table {

using namespace rows;
using enum call_row::trait;
using sort = parameter::kind;

constexpr parameter any{sort::plain}, fd{sort::descriptor}, at{sort::folder}, path{sort::path},
    text{sort::text};
constexpr parameter bytes_in{sort::in}, bytes_out{sort::out}, parts_in{sort::parts_in},
    parts_out{sort::parts_out};
template <class T>
constexpr parameter in{sort::in, sizeof(T)};
template <class T>
constexpr parameter out{sort::out, sizeof(T)};

using status = struct stat;
using wide_status = struct statx;
using volume = struct statfs;
using machine = struct sysinfo;
using two_descriptors = std::array<int, 2>;

/// Nothing that another thread does changes its answer, and it changes nothing.
long harmless(kernel_call& k) { return k.pass(); }

/// Programs are ready for a kernel that lacks it, and then use calls that ghost knows.
long absent(kernel_call& /*k*/) { return -ENOSYS; }

/// The view has nothing that is not on the disk already.
long needless(kernel_call& /*k*/) { return 0; }

long refused(kernel_call& k) {
  k.c.give_up(fmt::format("calls {}, which could change files or the machine for good", k.row.name));
}

constexpr unsigned reading = cancels | restarts | counts, writing = reading | quiet,
                   plain = quiet | leaves_files;

#define ROW(name, ...) \
  call_row { SYS_##name, #name, __VA_ARGS__ }
/// For a call that programs know by another name.
#define ROW_AS(number, name, ...) \
  call_row { SYS_##number, #name, __VA_ARGS__ }
#define HARMLESS(name) ROW(name, harmless, {}, plain)
#define UNFOLLOWED(name) ROW(name, unfollowed, {}, lasting)
#define REFUSED(name) ROW(name, refused)

// clang-format off
constexpr call_row all[] = {
    // Descriptors.
    ROW(close, close_one, {fd}), ROW(close_range, close_many, {any, any, any}),
    ROW(dup, duplicate, {fd}, opens), ROW(dup3, duplicate_onto, {fd, any, any}, opens),
    ROW(fcntl, control, {fd, any, any}, restarts), ROW(ioctl, control_device, {fd, any, any}, quiet),
    ROW(flock, lock_whole, {fd, any}, lasting | restarts),
    ROW_AS(pipe2, pipe, make_pipe, {out<two_descriptors>, any}, lasting),
    ROW_AS(eventfd2, eventfd, make_counter, {any, any}, lasting | opens),
    ROW(memfd_create, make_memory_file, {text, any}, lasting | opens),

    // Reading and writing.
    ROW(read, read_bytes, {fd, bytes_out, any}, reading, -1), ROW(write, write_bytes, {fd, bytes_in, any}, writing, -1),
    ROW_AS(pread64, pread, read_bytes, {fd, bytes_out, any, any}, reading), ROW_AS(pwrite64, pwrite, write_bytes, {fd, bytes_in, any, any}, reading),
    ROW(readv, read_parts, {fd, parts_out, any}, reading, -1), ROW(writev, write_parts, {fd, parts_in, any}, writing, -1),
    ROW(preadv, read_parts, {fd, parts_out, any, any}, reading), ROW(pwritev, write_parts, {fd, parts_in, any, any}, reading),
    ROW(preadv2, read_parts, {fd, parts_out, any, any, any, any}, reading), ROW(pwritev2, write_parts, {fd, parts_in, any, any, any, any}, reading),
    ROW(lseek, seek, {fd, any, any}, quiet),
    ROW(sendfile, move_bytes, {fd, fd, out<off_t>, any}, reading), ROW(splice, move_bytes, {fd, out<off_t>, fd, out<off_t>, any, any}, reading),
    ROW(copy_file_range, move_bytes, {fd, out<off_t>, fd, out<off_t>, any, any}, reading), ROW(tee, move_bytes, {fd, fd, any, any}, reading),
    ROW(ftruncate, resize, {fd, any}), ROW(truncate, resize, {path, any}), ROW(fallocate, resize, {fd, any, any, any}),
    ROW(fsync, flush, {fd}, cancels), ROW(fdatasync, flush, {fd}, cancels), ROW(syncfs, flush, {fd}), ROW(sync_file_range, flush, {fd}),
    ROW(sync, needless, {}, plain), ROW(msync, needless, {}, plain), ROW(fadvise64, harmless, {fd}, quiet), ROW(readahead, harmless, {fd}, quiet),

    // Waiting for several.
    ROW(ppoll, poll_list, {any, any, in<timespec>, in<signal_set>}, cancels), ROW_AS(pselect6, select, poll_sets, {any, any, any, any, in<timespec>, any}, cancels),
    ROW_AS(epoll_create1, epoll_create, make_poller, {any}, lasting | opens), ROW(epoll_ctl, change_interest, {fd, any, fd, in<epoll_event>}),
    ROW_AS(epoll_pwait, epoll_wait, take_events, {fd, any, any, any, in<signal_set>}, cancels),
    ROW(epoll_pwait2, take_events, {fd, any, any, in<timespec>, in<signal_set>}, cancels),

    // Sockets.
    ROW(socket, make_socket, {any, any, any}, lasting | opens), ROW(socketpair, make_socket_pair, {any, any, any, out<two_descriptors>}, lasting),
    ROW(bind, bind_socket, {fd, bytes_in, any}), ROW(listen, listen_on, {fd, any}), ROW(connect, connect_to, {fd, bytes_in, any}, cancels | restarts),
    ROW(accept, accept_one, {fd, any, any}, cancels | restarts | opens), ROW_AS(accept4, accept, accept_one, {fd, any, any, any}, cancels | restarts | opens),
    ROW(shutdown, shut_down, {fd, any}), ROW(getsockname, name_socket, {fd, any, any}), ROW(getpeername, name_socket, {fd, any, any}),
    ROW(setsockopt, set_option, {fd, any, any, bytes_in, any}), ROW(getsockopt, get_option, {fd, any, any, any, out<socklen_t>}),
    ROW_AS(sendto, send, send_to, {fd, bytes_in, any, any, bytes_in, any}, reading), ROW_AS(recvfrom, recv, receive_from, {fd, bytes_out, any, any, any, any}, reading),
    ROW(sendmsg, send_one, {fd, in<msghdr>, any}, reading), ROW(recvmsg, receive_one, {fd, out<msghdr>, any}, reading),
    ROW(sendmmsg, send_many, {fd, any, any, any}, cancels | restarts), ROW(recvmmsg, receive_many, {fd, any, any, any, in<timespec>}, cancels | restarts),

    // Files.
    ROW_AS(openat, open, open_path, {at, path, any, any}, cancels | restarts | opens),
    ROW(fstat, get_status, {fd, out<status>}, quiet), ROW_AS(newfstatat, stat, get_status, {at, path, out<status>, any}, quiet),
    ROW(statx, get_wide_status, {at, path, any, any, out<wide_status>}, quiet),
    ROW_AS(faccessat, access, inspect, {at, path, any}), ROW_AS(faccessat2, access, inspect, {at, path, any, any}),
    ROW(statfs, inspect, {path, out<volume>}), ROW(fstatfs, harmless, {fd, out<volume>}),
    ROW(getxattr, inspect, {path, text, bytes_out, any}), ROW(lgetxattr, inspect, {path, text, bytes_out, any}, 0, AT_SYMLINK_NOFOLLOW), ROW(fgetxattr, harmless, {fd, text, bytes_out, any}),
    ROW(listxattr, inspect, {path, bytes_out, any}), ROW(llistxattr, inspect, {path, bytes_out, any}, 0, AT_SYMLINK_NOFOLLOW), ROW(flistxattr, harmless, {fd, bytes_out, any}),
    ROW_AS(readlinkat, readlink, read_link, {at, path, bytes_out, any}), ROW_AS(getdents64, list, list_folder, {fd, bytes_out, any}, counts),
    ROW(getcwd, get_folder, {bytes_out, any}), ROW(chdir, change_folder, {path}), ROW(fchdir, change_folder, {fd}), ROW(umask, set_creation_mask, {any}),
    ROW_AS(mkdirat, mkdir, make_folder, {at, path, any}), ROW_AS(mknodat, mknod, make_special, {at, path, any, any}),
    ROW_AS(linkat, link, make_link, {at, path, at, path, any}), ROW_AS(symlinkat, symlink, make_symbolic_link, {text, at, path}),
    ROW_AS(unlinkat, unlink, remove_name, {at, path, any}),
    ROW_AS(renameat, rename, rename_name, {at, path, at, path}), ROW_AS(renameat2, rename, rename_name, {at, path, at, path, any}),
    ROW(fchmod, change_mode, {fd, any}), ROW_AS(fchmodat, chmod, change_mode, {at, path, any}),
    ROW(fchown, change_owner, {fd, any, any}), ROW_AS(fchownat, chown, change_owner, {at, path, any, any, any}),
    ROW(utimensat, change_times, {at, path, in<timespec[2]>, any}),
    ROW(setxattr, change_attribute, {path}), ROW(lsetxattr, change_attribute, {path}), ROW(fsetxattr, change_attribute, {fd}),
    ROW(removexattr, change_attribute, {path}), ROW(lremovexattr, change_attribute, {path}), ROW(fremovexattr, change_attribute, {fd}),
    ROW(inotify_init1, make_watcher, {any}, lasting | opens), ROW(inotify_add_watch, add_watch, {fd, path, any}), ROW(inotify_rm_watch, remove_watch, {fd, any}),

    // Memory.
    ROW(mmap, rows::map_memory, {any, any, any, any, any, any}, plain), ROW(munmap, unmap_memory, {any, any}, plain),
    ROW(mremap, remap_memory, {any, any, any, any, any}, plain | lasting), ROW(mprotect, protect_memory, {any, any, any}, plain | lasting),
    ROW(madvise, advise_memory, {any, any, any}, plain), ROW(brk, move_break, {any}, plain),
    HARMLESS(mincore), HARMLESS(mlock), HARMLESS(mlock2), HARMLESS(munlock), HARMLESS(munlockall), ROW(mlockall, needless, {}, plain),
    HARMLESS(get_mempolicy), HARMLESS(set_mempolicy), HARMLESS(mbind), HARMLESS(process_vm_readv),

    // Time.
    ROW(clock_gettime, get_time, {any, out<timespec>}, plain), ROW(clock_getres, get_resolution, {any, out<timespec>}, plain),
    ROW(gettimeofday, get_time_of_day, {out<timeval>, any}, plain), ROW(getrusage, get_usage, {any, out<rusage>}, plain), ROW(times, get_ticks, {out<tms>}, plain),
    ROW_AS(nanosleep, sleep, sleep_for_span, {in<timespec>, any}, plain | cancels), ROW_AS(clock_nanosleep, sleep, sleep_on_clock, {any, any, in<timespec>, any}, plain | cancels),
    ROW_AS(sched_yield, yield, yield, {}, plain),
    ROW(setitimer, set_interval_timer, {any, in<itimerval>, out<itimerval>}, lasting | leaves_files), ROW(getitimer, get_interval_timer, {any, out<itimerval>}, leaves_files),
    ROW(timer_create, make_timer, {any, any, out<int>}, leaves_files), ROW(timer_settime, set_timer, {any, any, in<itimerspec>, out<itimerspec>}, lasting | leaves_files),
    ROW(timer_gettime, get_timer, {any, out<itimerspec>}, leaves_files), ROW(timer_getoverrun, count_overruns, {any}, leaves_files), ROW(timer_delete, delete_timer, {any}, leaves_files),
    ROW(timerfd_create, make_timer_file, {any, any}, lasting | opens), ROW(timerfd_settime, set_timer_file, {fd, any, in<itimerspec>, out<itimerspec>}),
    ROW(timerfd_gettime, get_timer_file, {fd, out<itimerspec>}),

    // Signals.
    ROW_AS(rt_sigaction, sigaction, set_action, {any, any, any, any}, plain), ROW_AS(rt_sigprocmask, sigmask, set_mask, {any, in<signal_set>, out<signal_set>, any}, plain),
    ROW_AS(rt_sigpending, sigpending, get_pending, {out<signal_set>}, leaves_files), ROW(sigaltstack, set_signal_stack, {in<stack_t>, out<stack_t>}, plain),
    ROW_AS(rt_sigsuspend, sigsuspend, suspend, {in<signal_set>}, cancels | leaves_files),
    ROW_AS(rt_sigtimedwait, sigwait, wait_for_signal, {in<signal_set>, out<siginfo_t>, in<timespec>}, cancels | leaves_files),
    ROW_AS(signalfd4, signalfd, make_signal_file, {any, in<signal_set>, any, any}, lasting | opens),
    ROW(kill, signal_process, {any, any}, leaves_files), ROW_AS(rt_sigqueueinfo, sigqueue, signal_process, {any, any, any}, leaves_files),
    ROW_AS(tgkill, kill, signal_thread, {any, any, any}, leaves_files), ROW_AS(rt_tgsigqueueinfo, sigqueue, signal_thread, {any, any, any, any}, leaves_files),
    ROW_AS(tkill, kill, signal_thread, {any, any}, leaves_files),

    // The process and its threads.
    ROW(getpid, get_process, {}, plain), ROW(getppid, get_parent, {}, plain), ROW(gettid, get_thread, {}, plain),
    ROW(getpgid, about_process, {any}, plain), ROW(getsid, about_process, {any}, plain), ROW(sched_rr_get_interval, about_process, {any, out<timespec>}, plain),
    ROW(getcpu, get_processor, {out<unsigned>, out<unsigned>}, plain), ROW(getrandom, get_random, {bytes_out, any, any}, plain),
    ROW(prctl, control_process, {any, any}, plain), ROW_AS(prlimit64, prlimit, change_limit, {any, any, in<rlimit>, out<rlimit>}, plain),
    ROW(sched_setaffinity, set_affinity, {any, any, any}, leaves_files), ROW(sched_getaffinity, get_affinity, {any, any, any}, plain),
    ROW(setpriority, set_niceness, {any, any, any}, leaves_files), ROW(getpriority, get_niceness, {any, any}, plain),
    ROW(sched_setscheduler, set_scheduling, {any, any, in<sched_param>}, leaves_files), ROW(sched_setparam, set_scheduling, {any, in<sched_param>}, leaves_files),
    ROW(sched_getscheduler, get_scheduling, {any}, plain), ROW(sched_getparam, get_scheduling, {any, out<sched_param>}, plain),
    ROW(futex, futex, {any, any, any, any, any, any}, plain | restarts), ROW(membarrier, fence_all_threads, {any, any}, plain),
    ROW_AS(clone, fork, start_process, {any}, lasting), ROW_AS(wait4, waitpid, wait_for_child, {any, out<int>, any, out<rusage>}, cancels | restarts),
    ROW(waitid, wait_for_child_by_id, {any, any, out<siginfo_t>, any}, cancels | restarts), ROW_AS(exit_group, exit, exit_process, {any}, plain),
    ROW(uname, harmless, {out<utsname>}, plain), ROW(sysinfo, harmless, {out<machine>}, plain), ROW(getrlimit, harmless, {any, out<rlimit>}, plain),
    HARMLESS(getuid), HARMLESS(geteuid), HARMLESS(getgid), HARMLESS(getegid), HARMLESS(getresuid), HARMLESS(getresgid), HARMLESS(getgroups), HARMLESS(capget),
    HARMLESS(sched_get_priority_max), HARMLESS(sched_get_priority_min), HARMLESS(sched_getattr), HARMLESS(ioprio_get), HARMLESS(ioprio_set),
    HARMLESS(set_robust_list), HARMLESS(get_robust_list), HARMLESS(set_tid_address), HARMLESS(rseq), HARMLESS(personality),
    ROW(execve, start_program, {path}), ROW(execveat, start_program, {at, path, any, any, any}),

    // The rest. A sandbox that the program makes for itself would shut ghost out too.
    ROW(clone3, absent, {}, plain), ROW(openat2, absent, {}, plain), ROW(io_uring_setup, absent, {}, plain), ROW(io_setup, absent, {}, plain),
    ROW(pidfd_open, absent, {}, plain), ROW(seccomp, absent, {}, plain), ROW(landlock_create_ruleset, absent, {}, plain), ROW(vmsplice, absent, {}, plain),
    ROW(perf_event_open, unfollowed, {}, lasting | opens), ROW(userfaultfd, unfollowed, {}, lasting | opens),
    UNFOLLOWED(setpgid), UNFOLLOWED(setsid), UNFOLLOWED(setrlimit), UNFOLLOWED(sched_setattr),
    UNFOLLOWED(pkey_alloc), UNFOLLOWED(pkey_free), UNFOLLOWED(pkey_mprotect), UNFOLLOWED(move_pages), UNFOLLOWED(kcmp), UNFOLLOWED(name_to_handle_at),
    REFUSED(setuid), REFUSED(setgid), REFUSED(setreuid), REFUSED(setregid), REFUSED(setresuid), REFUSED(setresgid), REFUSED(setgroups), REFUSED(capset),
    REFUSED(shmget), REFUSED(shmat), REFUSED(shmctl), REFUSED(semget), REFUSED(semop), REFUSED(semctl), REFUSED(msgget), REFUSED(msgsnd), REFUSED(msgctl), REFUSED(mq_open), REFUSED(mq_unlink),
    REFUSED(mount), REFUSED(umount2), REFUSED(chroot), REFUSED(pivot_root), REFUSED(unshare), REFUSED(setns), REFUSED(open_by_handle_at), REFUSED(ptrace), REFUSED(exit),
    REFUSED(clock_settime), REFUSED(settimeofday), REFUSED(sethostname), REFUSED(reboot),

#ifdef __x86_64__
    // The older forms, which other processors never had.
    ROW(dup2, duplicate_onto, {fd, any}, opens), ROW(pipe, make_pipe, {out<two_descriptors>}, lasting), ROW(eventfd, make_counter, {any}, lasting | opens),
    ROW(poll, poll_list, {any, any, any}, cancels), ROW(select, poll_sets, {any, any, any, any, in<timeval>}, cancels),
    ROW(epoll_create, make_poller, {}, lasting | opens), ROW(epoll_wait, take_events, {fd, any, any, any}, cancels),
    ROW(open, open_path, {path, any, any}, cancels | restarts | opens), ROW(creat, create_path, {path, any}, cancels | opens),
    ROW(stat, get_status, {path, out<status>}, quiet), ROW(lstat, get_status, {path, out<status>}, quiet, AT_SYMLINK_NOFOLLOW),
    ROW(access, inspect, {path, any}), ROW(readlink, read_link, {path, bytes_out, any}),
    ROW(mkdir, make_folder, {path, any}), ROW(mknod, make_special, {path, any, any}), ROW(link, make_link, {path, path}), ROW(symlink, make_symbolic_link, {text, path}),
    ROW(unlink, remove_name, {path}), ROW(rmdir, remove_name, {path}, 0, AT_REMOVEDIR), ROW(rename, rename_name, {path, path}),
    ROW(chmod, change_mode, {path, any}), ROW(chown, change_owner, {path, any, any}), ROW(lchown, change_owner, {path, any, any}, 0, AT_SYMLINK_NOFOLLOW),
    ROW(time, get_seconds, {out<time_t>}, plain), ROW(alarm, set_alarm, {any}, leaves_files), ROW(pause, suspend, {}, cancels | leaves_files),
    ROW(signalfd, make_signal_file, {any, in<signal_set>, any}, lasting | opens), ROW(fork, start_process, {}, lasting, SIGCHLD), ROW(vfork, start_process, {}, lasting, SIGCHLD),
    ROW(inotify_init, make_watcher, {}, lasting | opens), HARMLESS(getpgrp), HARMLESS(arch_prctl),
#endif
};
// clang-format on

#undef ROW
#undef ROW_AS
#undef HARMLESS
#undef UNFOLLOWED
#undef REFUSED

constexpr auto by_number = [] {
  std::array<const call_row*, 512> index{};
  for (const call_row& row : all) index.at(row.number) = &row;
  return index;
}();

}  // namespace table

const call_row* find_row(long number) {
  return number >= 0 && number < std::ssize(table::by_number) ? table::by_number[number] : nullptr;
}

}  // namespace ghost::detail::native

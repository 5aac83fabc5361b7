// The functions of the table's rows, by the file that has them.
#pragma once

#include <span>

#include <sys/socket.h>

#include <ghost/native/kernel/kernel_call.hpp>

namespace ghost::detail::native::rows {

using function = long(kernel_call&);

// numbers.cpp: making and closing descriptors.
function close_one, close_many, duplicate, duplicate_onto, control, control_device, lock_whole, make_pipe,
    make_counter, make_memory_file;
// transfers.cpp: reading and writing.
function read_bytes, write_bytes, read_parts, write_parts, seek, move_bytes, resize, flush;
// polling.cpp.
function poll_list, poll_sets, make_poller, change_interest, take_events;
// sockets.cpp, addresses.cpp and messages.cpp.
function make_socket, make_socket_pair, bind_socket, listen_on, connect_to, accept_one, shut_down,
    name_socket, set_option, get_option;
function send_to, receive_from, send_one, receive_one, send_many, receive_many;
// files.cpp: opening files, and asking about them.
function open_path, create_path, get_status, get_wide_status, inspect, read_link, list_folder, get_folder,
    change_folder, set_creation_mask;
// names.cpp: changing names and attributes.
function make_folder, make_special, make_link, make_symbolic_link, remove_name, rename_name, change_mode,
    change_owner, change_times, change_attribute;
// watches.cpp.
function make_watcher, add_watch, remove_watch;
// mappings.cpp.
function map_memory, unmap_memory, remap_memory, protect_memory, advise_memory, move_break;
// time.cpp and timers.cpp.
function get_time, get_resolution, get_time_of_day, get_seconds, get_usage, get_ticks, sleep_for_span,
    sleep_on_clock, yield;
function set_alarm, set_interval_timer, get_interval_timer, make_timer, set_timer, get_timer, count_overruns,
    delete_timer, make_timer_file, set_timer_file, get_timer_file;
// signals.cpp and signal_calls.cpp.
function set_action, set_mask, get_pending, set_signal_stack, suspend, wait_for_signal, make_signal_file,
    signal_process, signal_thread;
// identity.cpp and scheduling.cpp.
function get_process, get_parent, get_thread, about_process, get_processor, get_random, control_process,
    set_affinity, get_affinity, set_niceness, get_niceness, set_scheduling, get_scheduling, change_limit;
// processes.cpp.
function start_process, start_program, wait_for_child, wait_for_child_by_id, exit_process;
// hooks/futexes.cpp.
function futex, fence_all_threads;

// What they share.

/// For a call that cannot change a file, but of which ghost knows neither what it depends on nor how to undo
/// it.
function unfollowed;

/// The object that a lock on this file depends on.
inline object_id lock_of(const open_file& file) { return file.object + 1; }
/// The last number of the file is about to be closed.
void before_last_close(kernel_call& k, int number, open_file& file);
/// Makes one attempt at a call on this descriptor, which then cannot block.
long without_blocking(int descriptor, function_ref<long()> attempt);
/// How long a call that reads or writes the descriptor may wait.
patience limit_of_transfer(int descriptor, const open_file& file, bool writes);
/// Repeats the attempt on what is left of the parts, until all is moved, or unless `wholly` until some is.
long transfer(kernel_call& k, patience limit, std::span<const iovec> parts, bool wholly,
              function_ref<long(std::span<iovec>, bool is_first)> attempt);
/// The other end of the call's socket is outside the program.
void meet_stranger(kernel_call& k);
void raise_broken_pipe(kernel_call& k);
long send_message(kernel_call& k, const msghdr& message, int flags);
long receive_message(kernel_call& k, msghdr& message, int flags);
/// Brings up to date what the kernel says of the descriptor: a timer that is due, or bytes that are on their
/// way.
void settle(kernel_call& k, int descriptor, open_file& file);
/// Whether a read of an input or a signalfd would not wait. The kernel cannot say that.
bool is_readable(kernel_call& k, open_file& file);
long read_signals(kernel_call& k, const open_file& file, std::span<iovec> parts);
void fill_randomly(call& c, void* out, std::size_t size);
/// The thread that has this id, or with zero the caller. Null if there is none.
native_thread* thread_with_id(call& c, pid_t id);
void rename_thread(kernel_call& k, native_thread& thread, std::string_view name);
/// Those that the program knows of, and that have not finished.
std::vector<native_thread*> live_threads(call& c);
/// For as long as it lives, the thread has this mask, if that is not null.
class temporary_mask {
 public:
  temporary_mask(kernel_call& k, const void* wanted);
  temporary_mask(const temporary_mask&) = delete;
  temporary_mask& operator=(const temporary_mask&) = delete;
  ~temporary_mask() { self_.inherited.blocked = before_; }

 private:
  kernel_thread& self_;
  signal_set before_;
};

}  // namespace ghost::detail::native::rows

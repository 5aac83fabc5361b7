// Where the path of a system call leads: into the view, into /proc, or to an open descriptor.
#pragma once

#include <ghost/native/kernel/kernel_call.hpp>

namespace ghost::detail::native::rows {

/// If it is `outside`, `name` is the path for the kernel.
struct place : file_place {
  /// Zero if it is something that exists.
  int error_unless_found() const;
  /// Zero if that is in the view too, and so may be changed.
  int error_unless_in_view() const;

  int descriptor = -1;              ///< it is the link to this descriptor, or that has no node
  native_thread* thread = nullptr;  ///< it is in the folder of this thread, or of the process, in /proc
  std::string leaf{};               ///< the rest of the path from there
};

/// Only if there is a view. The call then depends on each name on the way.
place locate(kernel_call& k, unsigned path, bool follows);
place locate_from(kernel_call& k, int folder, std::string_view path, bool follows);
/// For a call that takes a descriptor, or a path with the flags AT_SYMLINK_NOFOLLOW and AT_EMPTY_PATH.
place locate_target(kernel_call& k, int flags);
/// Where there is no view: gives the call to the kernel. All files are then one object.
long on_real_files(kernel_call& k, bool changes);

/// Adding and removing different names in a folder commute, so they only observe this object, and a listing
/// changes it.
inline object_id listing_of(const file_node& folder) { return folder.id + 3; }
timespec file_time(kernel_call& k);
void mark_written(kernel_call& k, file_node& node);
/// Makes a node under the place's name. `make` is given the path at which the kernel is to make its file, and
/// its answer is returned.
long create(kernel_call& k, place& at, mode_t type, function_ref<long(const char*)> make);

// In proc.cpp.
/// `rest` follows "/proc/".
place locate_in_proc(kernel_call& k, std::string_view rest, bool follows);
long open_in_proc(kernel_call& k, const place& at, int flags);
/// After a write to a thread's "comm".
void take_name_from_file(kernel_call& k, const open_file& file);

}  // namespace ghost::detail::native::rows

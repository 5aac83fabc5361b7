// inotify, on the private view. The kernel would hear nothing of the view's changes, so ghost makes the
// events.
#pragma once

#include <span>

#include <sys/inotify.h>
#include <sys/uio.h>

#include <ghost/native/kernel/places.hpp>

namespace ghost::detail::native::rows {

inline constexpr std::string_view unheard_relative =
    "watches files and has several processes, each of which hears only of its own changes";

/// Tells those that watch the node, or the folder that it is in.
void notify(kernel_call& k, const file_node& node, std::uint32_t event);
/// The node has been given the place's name, or has lost it.
void notify_name(kernel_call& k, const file_place& at, const file_node& node, std::uint32_t event);
void notify_move(kernel_call& k, const file_place& from, const file_place& to);
/// The node has gained or lost a name, or its last descriptor. With neither, its watches end.
void notify_links(kernel_call& k, const file_node& node, bool count_has_changed);
long read_notices(kernel_call& k, open_file& watcher, std::span<iovec> parts);
/// Whether a thread waits for an event that only another process could cause.
bool awaits_strangers_change(const kernel_model& kernel);

}  // namespace ghost::detail::native::rows

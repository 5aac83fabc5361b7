#include <cstring>

#include <fcntl.h>
#include <unistd.h>

#include <ghost/native/kernel/rows.hpp>
#include <ghost/native/kernel/watches.hpp>

namespace ghost::detail::native::rows {

namespace {

using watch = open_file::watch;

void post(kernel_call& k, open_file& watcher, inotify_event head, std::string_view name = {}) {
  constexpr std::size_t most_unread = 16384;  // the kernel's default
  if (watcher.notices.size() >= most_unread) head = {-1, IN_Q_OVERFLOW}, name = {};
  head.len = name.empty() ? 0 : static_cast<std::uint32_t>((name.size() / sizeof head + 1) * sizeof head);
  std::string record = std::string(pointer_to(number_of(&head)), sizeof head).append(name);
  record.resize(sizeof head + head.len);
  k.observes(watcher.object);
  k.releases(watcher.inbound);
  // The kernel merges an event with the last unread one, if they are alike.
  if (!watcher.notices.empty() && watcher.notices.back() == record) return;
  watcher.notices.push_back(std::move(record));
  k.changes(watcher.object);
}

void end_watch(kernel_call& k, open_file& watcher, std::vector<watch>::iterator ended) {
  post(k, watcher, {ended->number, IN_IGNORED});
  watcher.watches.erase(ended);
  k.changes(file_watches);
}

/// `name` is that of the entry which the event is about, or empty if it is about `watched` itself.
void tell(kernel_call& k, const file_node* watched, std::uint32_t event, std::string_view name = {},
          std::uint32_t cookie = 0, bool is_unlinked = false) {
  k.observes(file_watches);
  for (const std::weak_ptr<open_file>& each : k.kernel.now.watchers) {
    const std::shared_ptr<open_file> watcher = each.lock();
    if (!watcher) continue;
    const auto found = std::ranges::find(watcher->watches, watched, &watch::node);
    if (found == watcher->watches.end() || (is_unlinked && (found->mask & IN_EXCL_UNLINK) != 0)) continue;
    const bool is_wanted = (found->mask & event & IN_ALL_EVENTS) != 0;
    if (is_wanted) post(k, *watcher, {found->number, event, cookie}, name);
    if (event == IN_DELETE_SELF || (is_wanted && (found->mask & IN_ONESHOT) != 0))
      end_watch(k, *watcher, found);
  }
}

bool any_watcher(const kernel_model& kernel, function_ref<bool(const open_file&)> holds) {
  return std::ranges::any_of(kernel.now.watchers,
                             [&](const auto& each) { return !each.expired() && holds(*each.lock()); });
}

std::uint32_t with_type(const file_node& node, std::uint32_t event) {
  return node.type == S_IFDIR ? event | IN_ISDIR : event;
}

}  // namespace

void notify(kernel_call& k, const file_node& node, std::uint32_t event) {
  if (k.kernel.now.watchers.empty()) return k.observes(file_watches);
  const auto wants = [&](const watch& each) { return (each.mask & event) != 0; };
  if (node.type != S_IFDIR && node.now.links > 1 &&
      any_watcher(k.kernel, [&](const open_file& each) { return std::ranges::any_of(each.watches, wants); }))
    k.doubt("watches files, and uses one with several names, whose events ghost gives for only one of them");
  const bool is_unlinked = node.now.links == 0 && event != IN_ATTRIB;
  if (node.now.parent != nullptr && node.now.parent != &node)
    tell(k, node.now.parent, with_type(node, event), node.now.name, 0, is_unlinked);
  tell(k, &node, with_type(node, event), {}, 0, is_unlinked);
}

void notify_name(kernel_call& k, const file_place& at, const file_node& node, std::uint32_t event) {
  tell(k, at.folder, with_type(node, event), at.name);
}

void notify_move(kernel_call& k, const file_place& from, const file_place& to) {
  // It need only differ between moves, and must not depend on the schedule.
  const auto cookie = static_cast<std::uint32_t>(k.fresh_id()) | 1U;
  tell(k, from.folder, with_type(*from.found, IN_MOVED_FROM), from.name, cookie);
  tell(k, to.folder, with_type(*from.found, IN_MOVED_TO), to.name, cookie);
  tell(k, from.found, IN_MOVE_SELF);
}

void notify_links(kernel_call& k, const file_node& node, bool count_has_changed) {
  if (count_has_changed && node.type != S_IFDIR) tell(k, &node, IN_ATTRIB);
  if (k.kernel.descriptors.is_unreachable(node)) tell(k, &node, IN_DELETE_SELF);
}

long read_notices(kernel_call& k, open_file& watcher, std::span<iovec> parts) {
  if (watcher.notices.empty()) return -EAGAIN;
  std::size_t used = 0;
  auto next = watcher.notices.begin();
  for (; next != watcher.notices.end() && !parts.empty() && used + next->size() <= parts[0].iov_len; ++next)
    used += next->copy(static_cast<char*>(parts[0].iov_base) + used, next->size());
  if (used == 0) return -EINVAL;
  watcher.notices.erase(watcher.notices.begin(), next);
  k.acquires(watcher.inbound);
  k.changes(watcher.object);
  return static_cast<long>(used);
}

bool awaits_strangers_change(const kernel_model& kernel) {
  const auto is_open_to_others = [&](const watch& each) {
    return kernel.has_relative() || !each.node->real.empty();
  };
  return any_watcher(kernel, [&](const open_file& watcher) {
    return std::ranges::any_of(watcher.watches, is_open_to_others) &&
           std::ranges::any_of(kernel.waiters, [&](const kernel_thread* waiter) {
      return waiter->blocked_in->is_waiting_for(watcher.object);
    });
  });
}

long make_watcher(kernel_call& k) {
  if (k.kernel.view == nullptr) return unfollowed(k);
  if ((k.number(0) & ~(IN_CLOEXEC | IN_NONBLOCK)) != 0) return -EINVAL;
  const std::shared_ptr<open_file> made = k.make_file(open_file::kind::watcher);
  std::erase_if(k.kernel.now.watchers, [](const auto& each) { return each.expired(); });
  k.kernel.now.watchers.push_back(made);
  return k.opened(raw_call(SYS_eventfd2, 0, k.word(0)), made);
}

long add_watch(kernel_call& k) {
  if (k.kernel.view == nullptr) return unfollowed(k);
  open_file& watcher = k.file();
  const auto mask = static_cast<std::uint32_t>(k.word(0));
  const bool adds = (mask & IN_MASK_ADD) != 0, creates = (mask & IN_MASK_CREATE) != 0;
  if (watcher.is != open_file::kind::watcher || mask == 0 || (adds && creates)) return -EINVAL;
  const place at = locate_target(k, (mask & IN_DONT_FOLLOW) != 0 ? AT_SYMLINK_NOFOLLOW : 0);
  if (const int error = at.error_unless_in_view()) return -error;
  if ((mask & IN_ONLYDIR) != 0 && at.found->type != S_IFDIR) return -ENOTDIR;
  if (const long error = raw_call(SYS_faccessat2, AT_FDCWD, k.kernel.view->actual(*at.found).c_str(), R_OK,
                                  AT_SYMLINK_NOFOLLOW);
      error == -EACCES)
    return error;
  if (k.kernel.has_relative()) k.doubt(unheard_relative);
  k.changes(file_watches);
  const auto known = std::ranges::find(watcher.watches, at.found, &watch::node);
  if (known == watcher.watches.end())
    return watcher.watches.emplace_back(++watcher.last_watch, at.found, mask).number;
  if (creates) return -EEXIST;
  known->mask = adds ? known->mask | mask : mask;
  return known->number;
}

long remove_watch(kernel_call& k) {
  if (k.kernel.view == nullptr) return unfollowed(k);
  k.observes(file_watches);
  const auto known = std::ranges::find(k.file().watches, k.number(0), &watch::number);
  return known == k.file().watches.end() ? -EINVAL : (end_watch(k, k.file(), known), 0);
}

}  // namespace ghost::detail::native::rows

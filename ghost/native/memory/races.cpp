// Reports races, unless the user tolerates them, and accesses to the heap that miss a live block.
#include <algorithm>

#include <fmt/format.h>

#include <ghost/native/hooks/library.hpp>
#include <ghost/native/memory/heap.hpp>
#include <ghost/native/memory/plain_memory.hpp>
#include <ghost/native/session.hpp>

namespace ghost::detail::native {

namespace {

void add_allocation(session& host, violation& found, const block* home) {
  if (home != nullptr) {
    found.stacks.push_back(
        stack_of(fmt::format("the block of {} bytes was allocated by {}", std::uint64_t{home->size},
                             host.run.thread_name(home->maker + 1)),
                 home->made_at));
  }
}

/// Before 12.3, libstdc++'s `atomic<shared_ptr>` unlocks with too weak an order after a load. No user can
/// mend that.
bool is_in_atomic_pointer(site access) {
  return std::ranges::any_of(frames_of(access), [](const source_frame& frame) {
    return frame.function.starts_with("std::_Sp_atomic<");
  });
}

/// The loader's lock, which ghost does not see, orders that before each thread's `dlopen` of the module.
bool is_in_constructor_of_module(site access) {
  const call_node* node = call_node::of(access);
  while (node != nullptr && !is_in_loader(node->instruction)) node = node->caller;
  return node != nullptr;
}

}  // namespace

bool plain_memory::tolerates_any() const {
  return run_.what().native.ignore_races || !run_.what().native.racy.empty() || !accepted.empty();
}

bool plain_memory::is_tolerated(site now, site before, std::uintptr_t address, std::size_t size) {
  const auto covers = [&](const auto& range) { return address - range.first < range.second; };
  if (run_.what().native.ignore_races || std::ranges::any_of(benign_, covers)) return true;
  // A token says that they were tolerated, though it may be replayed without the suppressions.
  const auto is_listed = [&](site access) {
    const call_node* node = call_node::of(access);
    return node != nullptr &&
           std::ranges::binary_search(run_.what().native.racy, host_.tree.hash_of(node->instruction));
  };
  if (host_.replays_alone() && is_listed(now) && is_listed(before)) return true;
  const auto [known, fresh] = suppressed_.try_emplace({call_node::of(now), call_node::of(before)});
  if (fresh)
    known->second = accepted.match(now) || accepted.match(before) ||
                    (is_in_atomic_pointer(now) && (before.line() == 0 || is_in_atomic_pointer(before)));
  return known->second || (!accepted.empty() && accepted.match(name_global(address, size)));
}

void plain_memory::race(call& c, deed doing, std::uintptr_t address, std::size_t size, const mark& earlier,
                        bool wrote) {
  if (earlier.what == mark::kind::unannounced) return host_.probes.doubt(number_of(earlier.about));
  const char* name = earlier.what == mark::kind::allocation ? "allocation" : (wrote ? "write" : "read");
  const auto* node = static_cast<const call_node*>(earlier.about);
  race(c, doing, address, size,
       {earlier.when, name, node != nullptr ? site_of(node->data) : site(), earlier.thread + 1U,
        earlier.thread, false});
}

void plain_memory::race(call& c, deed doing, std::uintptr_t address, std::size_t size,
                        const access_mark& earlier) {
  // The C++ library fills caches of its own, such as those of a locale, with no synchronisation.
  const module* owner = host_.tree.modules.find(address);
  if ((owner != nullptr && owner->is == module::role::system && name_of_shared_result(address) == nullptr) ||
      is_in_constructor_of_module(earlier.where))
    return;
  // A child process may start afresh with what the threads that it did not inherit were using.
  if (doing.what != deed::kind::read && earlier.thread < host_.threads_at_fork &&
      run_.facts_of(*run_.all_threads()[earlier.thread]).finished)
    return;
  // Without the frames that only a trace has, so that every run of the execution decides the same.
  const site plain_site = site_of(c.plain_node()->data);
  const auto is_accepted = [&](std::uint64_t thread) {
    return !accepted.empty() && thread - 1 < run_.all_threads().size() &&
           accepted.match_start(run_.all_threads()[thread - 1]->native->now.started_at);
  };
  if (is_tolerated(plain_site, earlier.where, address, size) || is_accepted(earlier.thread_id) ||
      is_accepted(c.thread.clocks->index + 1)) {
    if (earlier.where.line() == 0 && !std::exchange(needs_sites_, true)) lacked_sites_ = true;
    const std::size_t known = newly_racy_.size();
    for (const site access : {plain_site, earlier.where}) {
      if (const call_node* node = call_node::of(access))
        newly_racy_.insert(host_.tree.hash_of(node->instruction));
    }
    constexpr std::size_t most_listed = 16;
    if (newly_racy_.size() != known && earlier.where.line() != 0 && known < most_listed)
      run_.caveat(
          fmt::format("a race between {} and {} was tolerated", place(earlier.where), place(plain_site)));
    return;
  }
  thread_state& self = c.enter();
  const bool frees = doing.what == deed::kind::free, leaves = doing.what == deed::kind::leave;
  const location_type type{"memory", size, nullptr, false, true};
  location_record at;
  at.address = pointer_to(address);
  at.type = &type;
  // An atomic access is a step already.
  if (doing.what != deed::kind::atomic)
    run_.begin_event(self, frees || leaves ? "destroy" : doing.name, c.where());
  violation found = run_.race(self, at, earlier);
  if (frees || leaves) {
    const std::string name = run_.location_name(at);
    const char* const fate =
        frees ? "is freed"
              : (doing.name == leaving.name ? "is in a frame that returns" : "ends with its thread");
    found.action = frees ? "free " + name : doing.name;
    found.message = fmt::format("{} {} while another thread may still be using it", name, fate);
    found.help = "join the other thread first, or synchronise with it";
  }
  found.stacks.push_back(
      stack_of(fmt::format("the {} by {}", doing.name, run_.thread_name(self)), self.where));
  found.stacks.push_back(stack_of(
      fmt::format("the earlier {} by {}", earlier.name, run_.thread_name(earlier.thread_id)), earlier.where));
  add_allocation(host_, found, the_heap.find(pointer_to(address)));
  run_.fail_for_good(self, std::move(found));
}

namespace {

violation out_of_bounds(session& host, const char* action, std::uintptr_t address, std::size_t size) {
  violation found{violation_kind::out_of_bounds,
                  fmt::format("a {} of {} bytes is outside every block", action, size)};
  found.action = action;
  found.help = "check the index or the size, and whether another thread can change it after it was checked";
  found.stacks.push_back(
      stack_of(fmt::format("the {} by {}", action, host.run.thread_name(*running)), running->where));
  block* const home = the_heap.nearest(pointer_to(address));
  if (home == nullptr) return found;
  const std::string name = host.name_memory(home->begin(), SIZE_MAX);
  const auto offset = static_cast<std::ptrdiff_t>(address - number_of(home->begin()));
  found.action = fmt::format("{} {}{:+}", action, name, offset);
  found.message = fmt::format("a {} of {} byte{} at offset {} goes {} of {}, which has {}", action, size,
                              size == 1 ? "" : "s", offset, offset < 0 ? "before the start" : "past the end",
                              name, std::uint64_t{home->size});
  add_allocation(host, found, home);
  return found;
}

}  // namespace

violation unusable_memory(session& host, const char* action, std::uintptr_t address, std::size_t size) {
  if (!the_heap.is_freed(address)) return out_of_bounds(host, action, address, size);
  const bool frees = std::string_view(action) == "free";
  const std::string name = host.name_memory(pointer_to(address), size);
  violation found{violation_kind::use_after_free,
                  name + (frees ? " is freed twice" : " is used after it was freed")};
  found.action = fmt::format("{} {}", action, name);
  found.help = "keep the object alive until no thread can still reach it";
  if (const block* home = the_heap.find(pointer_to(address))) {
    const std::string freer = host.run.thread_name(home->freer + 1);
    found.notes.push_back(fmt::format("{} freed it at {}", freer, place(home->freed_at)));
    found.stacks.push_back(
        stack_of(fmt::format("the {} by {}", action, host.run.thread_name(*running)), running->where));
    found.stacks.push_back(stack_of("the block was freed by " + freer, home->freed_at));
    add_allocation(host, found, home);
  }
  return found;
}

void report_unusable(call& c, const char* action, std::uintptr_t address, std::size_t size) {
  c.enter().where = c.where();
  c.fail(unusable_memory(c.host(), action, address, size));
}

}  // namespace ghost::detail::native

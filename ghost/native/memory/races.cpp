// Reports races and uses of freed memory, unless the user tolerates them.
#include <algorithm>

#include <fmt/format.h>

#include <ghost/native/hooks/library.hpp>
#include <ghost/native/memory/heap.hpp>
#include <ghost/native/memory/plain_memory.hpp>
#include <ghost/native/session.hpp>

namespace ghost::detail::native {

namespace {

void add_allocation(session& host, violation& found, std::uintptr_t address) {
  if (const block* home = the_heap.find(pointer_to(address))) {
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
                    (is_in_atomic_pointer(now) && is_in_atomic_pointer(before));
  return known->second || (!accepted.empty() && accepted.match(name_global(address, size)));
}

void plain_memory::race(call& c, const char* action, std::uintptr_t address, std::size_t size,
                        const entry& earlier) {
  const call_node* node = host_.tree.child(static_cast<call_node*>(earlier.context), earlier.instruction);
  const char* name =
      earlier.what == kind::read ? "read" : (earlier.what == kind::write ? "write" : "atomic write");
  race(c, action, address, size,
       access_mark{earlier.when, name, site_of(node->data), earlier.thread + 1U, earlier.thread});
}

void plain_memory::race(call& c, const char* action, std::uintptr_t address, std::size_t size,
                        const access_mark& earlier) {
  // The C++ library fills caches of its own, such as those of a locale, with no synchronisation.
  const module* owner = host_.tree.modules.find(address);
  if ((owner != nullptr && owner->is == module::role::system && name_of_shared_result(address) == nullptr) ||
      is_in_constructor_of_module(earlier.where))
    return;
  // Without the frames that only a trace has, so that every run of the execution decides the same.
  const site plain_site = site_of(host_.tree.child(c.thread.calls.context(host_.tree), c.instruction)->data);
  if (is_tolerated(plain_site, earlier.where, address, size)) {
    const std::size_t known = newly_racy_.size();
    for (const site access : {plain_site, earlier.where}) {
      if (const call_node* node = call_node::of(access))
        newly_racy_.insert(host_.tree.hash_of(node->instruction));
    }
    constexpr std::size_t most_listed = 16;
    if (newly_racy_.size() != known && known < most_listed)
      run_.caveat(
          fmt::format("a race between {} and {} was tolerated", place(earlier.where), place(plain_site)));
    return;
  }
  thread_state& self = c.enter();
  const bool frees = std::string_view(action) == "free";
  const location_type type{"memory", size, nullptr, false, false, true};
  location_record at;
  at.address = pointer_to(address);
  at.type = &type;
  // An atomic access is a step already.
  if (frees || std::string_view(action) == "read" || std::string_view(action) == "write")
    run_.begin_event(self, frees ? "destroy" : action, c.where());
  violation found = run_.race(self, at, earlier);
  if (frees) {
    found.action = "free " + run_.location_name(at);
    found.message = run_.location_name(at) + " is freed while another thread may still be using it";
    found.help = "join the other thread first, or synchronise with it";
  }
  found.stacks.push_back(stack_of(fmt::format("the {} by {}", action, run_.thread_name(self)), self.where));
  found.stacks.push_back(stack_of(
      fmt::format("the earlier {} by {}", earlier.name, run_.thread_name(earlier.thread_id)), earlier.where));
  add_allocation(host_, found, address);
  if (const std::string unseen = host_.unseen_modules(); !unseen.empty())
    found.notes.push_back("this is no race if code that ghost does not see orders them: " + unseen);
  run_.fail_for_good(self, std::move(found));
}

violation freed_block_used(session& host, const char* action, std::uintptr_t address, std::size_t size) {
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
    add_allocation(host, found, address);
  }
  return found;
}

void report_freed(call& c, const char* action, std::uintptr_t address, std::size_t size) {
  c.enter().where = c.where();
  c.fail(freed_block_used(c.host(), action, address, size));
}

}  // namespace ghost::detail::native

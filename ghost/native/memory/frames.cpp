// The lifetimes of locals and thread-local variables that another thread uses.
//
// When a thread first uses a word of another's stack, the word must lie in a frame that is alive, and whose
// entry happens before the use. A pointer into an earlier frame at the same address fails the second test.
// The word is then shared, and the return of its frame is checked as the `free` of a block is.
#include <algorithm>

#include <fmt/format.h>

#include <ghost/native/memory/plain_memory.hpp>
#include <ghost/native/session.hpp>

namespace ghost::detail::native {

namespace {

bool is_thread_local(const native_thread& thread, std::uintptr_t begin, std::size_t size) {
  return thread.storage != nullptr &&
         std::ranges::any_of(thread.storage->blocks, [&](const lender::tls_block& tls) {
    return begin < number_of(tls.memory.data()) + tls.memory.size() &&
           number_of(tls.memory.data()) < begin + size;
  });
}

}  // namespace

unsigned plain_memory::owner_of(std::uintptr_t address) const {
  if (the_heap.contains(pointer_to(address))) return 0;
  const std::uintptr_t page = address - address % cell_table::page_size;
  const auto owns = [&](const thread_state* thread) {
    return thread->native->is_on_stack(page) || is_thread_local(*thread->native, page, cell_table::page_size);
  };
  if (running != nullptr && running->native != nullptr && owns(running)) return running->clocks.index + 1;
  const auto threads = run_.all_threads();
  const auto owner = std::ranges::find_if(threads, owns);
  return owner == threads.end() ? 0 : (*owner)->clocks.index + 1;
}

std::size_t plain_memory::find_frame(const thread_state& self, const native_thread& owner,
                                     std::uintptr_t word, const char*& ended) const {
  // Without happens-before, a pointer that was passed on in a race cannot be told from a stale one.
  const auto is_known = [&](epoch before) {
    return self.clocks.knows(owner.clocks->index, before + 1) || !benign_.empty() || tolerates_any();
  };
  const bool finished = owner.now.has_ended;
  if (!owner.is_on_stack(word)) {
    if (is_thread_local(owner, word, word_size) && (finished || !is_known(owner.now.born)))
      ended = "the thread-local storage of {}, which has ended";
    return 0;
  }
  if (finished) return ended = "the stack of {}, which has ended", 0;
  if (owner.calls.has_jumped) return 0;
  const std::span<const call_stack::frame> frames = owner.calls.frames();
  const std::size_t depth = owner.calls.depth_of(word, number_of(owner.stack.data() + owner.stack.size()));
  if ((owner.is_on_stack(owner.stack_pointer) && word < owner.stack_pointer) ||
      (depth > 0 && !is_known(frames[depth - 1].after)))
    ended = "a frame of {} that has returned";
  return depth;
}

std::optional<violation> plain_memory::reach(thread_state& self, const char* action, std::uintptr_t address,
                                             std::size_t size) {
  shadow_memory& shadow = detector.shadow;
  for (const std::uintptr_t end = address + size; address < end;) {
    const std::uintptr_t stop = std::min(end, (address | (cell_table::page_size - 1)) + 1);
    std::uint32_t page = shadow.page_of(address);
    if (page == 0) page = shadow.add_page(address, owner_of(address));
    if (page == 0) [[unlikely]]
      run_.give_up(self,
                   "the program has touched more than 64 GiB of memory, which is all that ghost can watch");
    const std::uintptr_t first = std::exchange(address, stop);
    const unsigned owner = shadow.owner_of(page) - 1;
    if (owner >= run_.all_threads().size() || owner == self.clocks.index) continue;
    native_thread& theirs = *run_.all_threads()[owner]->native;
    for (std::uintptr_t word = first - first % word_size; word < stop; word += word_size) {
      if (shadow.is_shared(shadow.at(page, word))) continue;
      const char* ended = nullptr;
      const std::size_t depth = find_frame(self, theirs, word, ended);
      if (ended != nullptr) {
        const std::string place = fmt::format(fmt::runtime(ended), run_.thread_name(*theirs.core));
        return violation{
            .kind = violation_kind::use_after_free,
            .message = "a variable is used in " + place,
            .action = fmt::format("{} a dead variable", action),
            .help = "join the thread that uses it before it goes out of scope, or put it on the heap"};
      }
      shadow.flip_shared(shadow.at(page, word));
      shared_[owner].push_back({depth, word});
      std::ranges::push_heap(shared_[owner]);
      theirs.now.shared_depth = shared_[owner].front().depth;
    }
  }
  return std::nullopt;
}

void plain_memory::end_frames(call& c, std::size_t depth) {
  native_thread& thread = c.thread;
  shadow_memory& shadow = detector.shadow;
  std::vector<shared_word>& words = shared_[thread.clocks->index];
  const deed ending{deed::kind::leave, depth == 0 ? "end" : leaving.name};
  while (!words.empty() && words.front().depth >= depth) {
    const std::uintptr_t word = words.front().address;
    std::ranges::pop_heap(words);
    words.pop_back();
    shadow.flip_shared(shadow.at(shadow.page_of(word), word));
    // After a jump, the frames that are recorded say nothing of what is alive.
    if (depth == 0 || !thread.calls.has_jumped)
      forget(c, word, word_size, thread.now.ignoring > 0 ? nullptr : &ending);
  }
  thread.now.shared_depth = words.empty() ? 0 : words.front().depth;
}

}  // namespace ghost::detail::native

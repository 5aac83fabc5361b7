// The blocks that nothing reaches. Any word that looks like a pointer counts as one.
#include <cerrno>
#include <fstream>

#include <fmt/format.h>
#include <sys/uio.h>
#include <unistd.h>

#include <ghost/native/process/program.hpp>
#include <ghost/native/session.hpp>

namespace ghost::detail::native {

namespace {

/// Lock-free code often keeps a count in the highest bits of a pointer.
constexpr std::uintptr_t untagged = (std::uintptr_t{1} << 48U) - 1;

class marker {
 public:
  void scan(const void* begin, std::size_t size) {
    const std::uintptr_t end = number_of(begin) + size;
    for (std::uintptr_t at = (number_of(begin) + 7) / 8 * 8; at + 8 <= end; at += 8) {
      block* found = the_heap.find(pointer_to(*pointer_to<std::uintptr_t>(at) & untagged));
      if (found == nullptr || found->marked != 0 || the_heap.is_freed(number_of(found->begin()))) continue;
      found->marked = 1;
      pending_.push_back(found);
    }
  }
  template <class T>
  void scan(std::span<T> items) {
    scan(items.data(), items.size_bytes());
  }
  /// For memory of which some may not be readable.
  void scan_carefully(std::span<char> memory) {
    std::array<std::uintptr_t, 512> page{};
    for (std::size_t at = 0; at < memory.size(); at += sizeof page) {
      const iovec to{page.data(), sizeof page}, from{memory.data() + at, sizeof page};
      if (process_vm_readv(getpid(), &to, 1, &from, 1, 0) > 0) {
        scan(page.data(), sizeof page);
      } else if (errno != EFAULT) {
        refused = true;
      }
    }
  }
  void finish() {
    while (!pending_.empty()) {
      block* next = pending_.back();
      pending_.pop_back();
      scan(next->begin(), next->size);
    }
  }

  bool refused = false;  ///< the system did not let it read carefully

 private:
  std::vector<block*> pending_;
};

void scan_thread(marker& reached, const thread_state& thread, bool is_caller) {
  native_thread& mine = *thread.native;
  const port::thread_facts facts = port_of(thread).facts_of(thread);
  if (!facts.joined && !facts.detached) reached.scan(&mine.now.result, sizeof(void*));
  const bool ended = facts.finished;
  if (mine.storage != nullptr) {
    // The C library would free what it keeps for a thread at the end of a real one.
    for (const lender::tls_block& tls : mine.storage->blocks)
      reached.scan(!ended || tls.is_c_library ? tls.memory : std::span<char>());
  }
  if (ended) return;
  reached.scan(std::span(mine.now.keys));
  reached.scan(thread.body.closure, sizeof thread.body.closure);
  // What `main` has left on its stack is not alive.
  if (is_caller && the_program->main_returned) return;
  const void* low = is_caller ? thread.caller.frames : fiber_of(thread).suspended_at();
  // On a fiber of the program's, it is not known where the thread left its own stack.
  if (!fiber_of(thread).holds(low)) return reached.scan(mine.stack);
  if (is_caller) reached.scan(thread.caller.registers().data(), thread.caller.registers().size_bytes());
  reached.scan(low, number_of(fiber_of(thread).top()) - number_of(low));
}

}  // namespace

std::size_t free_unreachable_blocks() {
  marker reached;
  std::ifstream maps("/proc/self/maps");
  if (!maps) return 0;
  std::uintptr_t begin = 0, end = 0;
  char dash = 0;
  for (std::string rest; maps >> std::hex >> begin >> dash >> end && std::getline(maps, rest);) {
    // The vast ones are the heap itself, and the shadow.
    if (rest.starts_with(" rw") && end - begin < heap::arena_size)
      reached.scan_carefully({pointer_to(begin), end - begin});
  }
  reached.finish();

  std::size_t bytes = 0;
  the_heap.for_each_block([&](block& each) {
    const bool lost = each.marked == 0 && !reached.refused && !the_heap.is_freed(number_of(each.begin()));
    each.marked = 0;
    if (!lost) return;
    bytes += each.size + sizeof each;
    the_heap.recycle(each);
  });
  return bytes;
}

void check_leaks(call& c) {
  thread_state& self = c.enter();
  marker reached;
  for (const module& each : list_modules()) {
    if (!each.is_programs()) continue;
    for (const std::span<char> data : each.data) reached.scan(data);
    reached.scan(each.tls);
  }
  for (const module& each : the_program->modules_at_snapshot) reached.scan(each.tls);
  reached.scan(the_program->arguments);
  for (const auto& [begin, end] : c.host().kernel.mappings.taken.ends)
    reached.scan_carefully({pointer_to(begin), end - begin});
  for (thread_state* thread : c.run().all_threads()) scan_thread(reached, *thread, thread == &self);
  reached.finish();

  std::vector<block*> lost;
  std::size_t bytes = 0;
  the_heap.for_each_block([&](block& each) {
    if (each.marked != 0 || the_heap.is_freed(number_of(each.begin()))) return;
    lost.push_back(&each);
    bytes += each.size;
  });
  if (lost.empty()) return;
  block& first = *lost.front();
  violation found{violation_kind::leak, c.host().name_memory(first.begin(), SIZE_MAX) +
                                            " is never freed, and nothing points to it"};
  found.action = "exit";
  found.where = first.made_at;
  if (lost.size() > 1)
    found.notes.push_back(fmt::format("{} blocks are lost, of {} bytes in all", lost.size(), bytes));
  found.stacks.push_back(
      stack_of(fmt::format("the block of {} bytes was allocated by {}", std::uint64_t{first.size},
                           c.run().thread_name(first.maker + 1)),
               first.made_at));
  c.run().fail_for_good(self, std::move(found));
}

}  // namespace ghost::detail::native

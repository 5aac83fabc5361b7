// The threads of a table's scenario, and the list of their calls.
#include <algorithm>
#include <string_view>

#include <ghost/explorer/execution.hpp>
#include <ghost/fuzz/operations.hpp>
#include <ghost/replay/input.hpp>
#include <ghost/std/thread.hpp>

namespace ghost::detail {

namespace {

constexpr std::string_view unfinished_call = " (unfinished)";

/// The explorer, if it is running this thread for a report.
execution* reporting_engine() {
  return running != nullptr && running->owner->reporting ? dynamic_cast<execution*>(running->owner) : nullptr;
}

/// Zero ends the thread's calls. It is an ordinary `choose` to everything but a fuzzer's input.
unsigned choose_operation(std::size_t count, site where) {
  const thread_state& self = running_thread();
  const unsigned me = self.clocks.index % thread_set::capacity;
  choosing_operation.set(me);
  const unsigned chosen = choose(static_cast<unsigned>(count) + 1, where);
  choosing_operation.reset(me);
  return chosen;
}

}  // namespace

std::uint64_t draw_integer(std::size_t bytes, bool is_signed, site where) {
  std::uint64_t bits = 0;
  for (std::size_t at = 0; at < bytes; at += 2) {
    bits |= std::uint64_t{choose(bytes == 1 ? 1U << 8U : 1U << 16U, where)} << (8 * at);
  }
  if (!is_signed) return bits;
  // 0, -1, 1, -2, ...
  return bits % 2 == 0 ? bits / 2 : ~(bits / 2);
}

void operation_log::called(const std::string& name, function_ref<std::string()> arguments) {
  execution* engine = reporting_engine();
  if (engine == nullptr) return;
  // What only a traced run allocates must not change which addresses the program is given.
  const ghost_scope in_ghost(*running);
  const std::string call = name + "(" + arguments() + ")" + std::string(unfinished_call);
  if (line_ == SIZE_MAX) {
    line_ = engine->story.size();
    engine->story.push_back(engine->thread_name(*running) + " calls " + call);
  } else {
    engine->story[line_] += "; " + call;
  }
}

void operation_log::returned(function_ref<std::string()> result) const {
  execution* engine = reporting_engine();
  if (engine == nullptr) return;
  const ghost_scope in_ghost(*running);
  const std::string text = result();
  std::string& line = engine->story[line_];
  line.resize(line.size() - unfinished_call.size());
  if (!text.empty()) line += " → " + text;
}

void run_operations(const std::vector<erased_operation>& table, fuzz::workload size, void* state,
                    site where) {
  if (table.empty() || size.calls == 0 || size.threads == 0 || size.threads > thread_set::few) {
    thread_state& self = running_thread();
    const ghost_scope in_ghost(self);
    return self.owner->fail(self,
                            {.message = "fuzz::operations needs at least one operation, at least one call, "
                                        "and from 1 to 128 threads",
                             .action = "operations",
                             .where = where});
  }
  const auto work = [&](unsigned index) {
    operation_log log(index);
    for (unsigned made = 0; made < size.calls; ++made) {
      const unsigned chosen = choose_operation(table.size(), where);
      if (chosen == 0) return;
      table[chosen - 1](state, log);
    }
  };
  // Not on the heap, where it would be one of the program's blocks.
  std::array<jthread, thread_set::few - 1> others;
  for (unsigned index = 1; index < size.threads; ++index) {
    others[index - 1] = jthread([&work, index] { work(index); }, where);
  }
  work(0);
  for (unsigned index = 1; index < size.threads; ++index) others[index - 1].join(where);
}

}  // namespace ghost::detail

// What a report calls a piece of memory, and the stacks that it shows.
#include <algorithm>

#include <fmt/format.h>
#include <ucontext.h>
#include <unwind.h>

#include <ghost/native/hooks/library.hpp>
#include <ghost/native/memory/heap.hpp>
#include <ghost/native/process/program.hpp>
#include <ghost/native/session.hpp>

namespace ghost::detail::native {

namespace {

std::string with_offset(const std::string& name, std::uintptr_t offset) {
  return offset == 0 ? name : fmt::format("{}+{}", name, offset);
}

}  // namespace

std::string session::find_name(std::uintptr_t address, std::size_t size, bool with_member) {
  if (block* home = the_heap.find(pointer_to(address))) {
    const std::size_t number = named_blocks_.try_emplace(home, named_blocks_.size() + 1).first->second;
    const std::string made = resolved(home->made_at).line() == 0 ? "" : place(home->made_at);
    const std::string name = fmt::format(
        "block{}{}", number, made.empty() ? "" : "[" + made.substr(made.find_last_of('/') + 1) + "]");
    if (size != SIZE_MAX && with_member && running->native != nullptr) {
      std::string& member = named_members_[address];
      if (member.empty())
        member = name_member(running->native->calls, number_of(home->begin()), address, size);
      if (!member.empty()) return name + member;
    }
    return with_offset(name, address - number_of(home->begin()));
  }
  if (const char* name = name_of_shared_result(address)) return name;
  if (const module* home = tree.modules.find(address)) {
    const auto [known, fresh] = global_names_.try_emplace({address, size});
    if (fresh) {
      // The unit of the code that uses a variable is likely to describe it.
      resolved(running->where);
      known->second = name_global(address, size);
    }
    return known->second.empty() ? with_offset(home->name, address - home->bias) : known->second;
  }
  for (thread_state* thread : run.all_threads()) {
    const std::string owner = run.thread_name(*thread);
    if (fiber_of(*thread).holds(pointer_to(address))) {
      const std::string name = name_local(thread->native->calls, address, size);
      return !name.empty()
                 ? name
                 : fmt::format("{}'s stack-{}", owner, number_of(fiber_of(*thread).top()) - address);
    }
    constexpr std::uintptr_t near = 1U << 16U;
    const std::uintptr_t pointer = number_of(fiber_of(*thread).thread_pointer);
    if (address - (pointer - near) < 2 * near) return fmt::format("a thread_local of {}", owner);
  }
  return {};
}

std::string session::name_object(std::uintptr_t address, std::size_t size) {
  return find_name(address, size, true);
}

std::string session::name_memory(const void* address, std::size_t size) {
  if (the_program != nullptr) the_program->beat();
  const std::string name = kernel.name_of(address, run.all_threads());
  return name.empty() ? find_name(number_of(address), size, claims.begins_at(number_of(address))) : name;
}

void session::locate_crash(thread_state& self, const void* context, violation& found) {
  if (std::exchange(has_crashed_, true))
    run.give_up(self, "the program crashed, and so did ghost as it wrote the report");
  if (const std::size_t wanted = self.native->now.stack_wanted;
      wanted > fiber_of(self).size() && found.message == "the thread overflowed its stack") {
    run.give_up(self,
                fmt::format("{} overflowed a stack that is smaller than the {} bytes that the program asked "
                            "for; raise .stack_size (--stack-size)",
                            run.thread_name(self), wanted));
  }
  const std::uintptr_t at = instruction_in(context);
  const module* home = tree.modules.find(at);
  // A site is the address after its instruction. A call through a null pointer has none of its own.
  const std::uintptr_t after = home == nullptr || home->is == module::role::ghost
                                   ? self.native->last_instruction
                                   : at + (home->is == module::role::instrumented ? 1 : 0);
  // It is never destroyed, as the thread is ghost's from now on.
  alignas(call) std::array<std::byte, sizeof(call)> room{};
  call& crashed = *new (room.data()) call(*self.native, after);
  self.native->now.written = {};
  run.begin_event(self, "crash", crashed.where());
  found.action = "crash";
}

namespace {

/// libstdc++ sleeps on the count that it read before it tried to take a unit. If another thread took that
/// unit and has put it back, the count is the same again, and nobody is left to wake the sleeper.
bool sleeps_beside_a_unit(const trace& steps, const thread_state& thread, site waits_at) {
  const auto last = std::find_if(steps.steps.rbegin(), steps.steps.rend(), [&](const trace::step& step) {
    return static_cast<int>(step.thread) == runtime::thread_index(thread);
  });
  const auto acquires = [](const source_frame& frame) {
    return frame.function.find("__atomic_semaphore::") != std::string::npos ||
           frame.file.ends_with("bits/semaphore_base.h");
  };
  return last != steps.steps.rend() && last->action.starts_with("wait ") &&
         last->action.find(" → 0 ") == std::string::npos &&
         std::ranges::any_of(frames_of(waits_at), acquires);
}

}  // namespace

void session::explain(const thread_state& self, violation& found) {
  claims.explain(self, found);
  explain_children(*this, found);
  if (found.kind == violation_kind::data_race && found.message.starts_with("data race on fd "))
    found.help =
        "closing a descriptor counts as a write, and any other use as a read; close it once, and only when "
        "no other thread can use it";
  // Once `main` has returned, the stack has nothing of the program's.
  if (!run.tracing || (found.action == "exit" && the_program != nullptr && the_program->main_returned))
    return;
  if (found.kind == violation_kind::deadlock) {
    for (thread_state* thread : run.all_threads()) {
      const port::thread_facts facts = run.facts_of(*thread);
      if (!facts.finished && call_node::of(facts.waits_at) != nullptr)
        found.stacks.push_back(stack_of(run.thread_name(*thread) + " waits", facts.waits_at));
      if (!facts.finished && sleeps_beside_a_unit(run.steps, *thread, facts.waits_at)) {
        found.notes.insert(found.notes.begin(),
                           "this is a fault of libstdc++ before version 16, whose semaphore can go to sleep "
                           "although its count is above zero");
        found.help =
            "the program can really hang so; use sem_t, or a mutex and a condition variable, or g++ 16";
      }
    }
  }
  if ((found.kind == violation_kind::deadlock || found.kind == violation_kind::data_race) &&
      !unseen.places().empty())
    found.notes.insert(found.notes.begin(), "this may be no fault, as " + unseen.excuse());
  if (const site thrown = self.native->now.thrown_at;
      found.kind == violation_kind::exception && thrown.line() != 0) {
    found.where = thrown;
    found.action = "throw";
    found.notes.clear();
  }
  const std::string bare = module_without_lines(tree.modules, found.where);
  const bool has_line = resolved(found.where).line() != 0;
  // After `main` has returned, the stack has only the C library's frames.
  if (found.stacks.empty() && call_node::of(found.where) != nullptr &&
      (has_line || !bare.empty() || found.action != "exit"))
    found.stacks.push_back(stack_of(found.thread, found.where));
  if (!has_line && !bare.empty()) found.notes.push_back("build with -g to see files and lines in " + bare);
  if (the_program != nullptr) the_program->stop_for_debugger(*this, self, found);
}

}  // namespace ghost::detail::native

#include <algorithm>
#include <cerrno>
#include <ctime>

#include <fmt/format.h>

#include <ghost/explorer/job.hpp>
#include <ghost/explorer/thread_pointer.hpp>
#include <ghost/native/hooks/string_members.hpp>
#include <ghost/native/kernel/time.hpp>
#include <ghost/native/memory/heap.hpp>
#include <ghost/native/process/program.hpp>
#include <ghost/native/session.hpp>

namespace ghost::detail::native {

constinit std::atomic<bool> stranger_ran = false, hidden_weak_cas = false, loader_ran = false;

namespace {

/// Comes before each step of the thread's, and each call into ghost's own types or the logic.
void settle_thread(thread_context& context) {
  auto& self = static_cast<thread_state&>(context);
  native_thread& thread = *self.native;
  gate.close();
  // A step of ghost's own types starts the count of plain accesses again, as that of a hook does.
  step_pacer& pacer = thread.now.pacer;
  const std::uint32_t step = port_of(self).step_count();
  if (!self.in_ghost && std::exchange(pacer.last_step, step) != step) {
    pacer.samples = 0;
    gate.restart(pacer.stretch());
  }
  thread.stack_pointer = number_of(__builtin_frame_address(0));
  if (thread.host->claims.any()) thread.host->claims.settle(self);
  thread.host->plain.settle(thread);
  thread.host->probes.renew();
}

}  // namespace

session::session(port& engine)
    : run(engine),
      own_tree(the_program != nullptr ? nullptr : std::make_unique<call_tree>()),
      tree(own_tree ? *own_tree : the_program->tree),
      own_kernel(the_program != nullptr ? nullptr : std::make_unique<kernel_model>()),
      kernel(own_kernel ? *own_kernel : *the_program->kernel) {
  the_heap.reserve(false);
  watch_string_members();
  run.root_stack().thread_pointer = get_thread_pointer();
  // A scenario may use a deadline that was worked out before the exploration.
  epoch = the_program != nullptr ? first_uptime : real_time(CLOCK_MONOTONIC);
  calendar = the_program != nullptr ? the_program->first_date() : real_time(CLOCK_REALTIME);
  if (run.is_weak)
    waiter_tables_ = find_symbol(tree.modules.all(), "_ZZNSt8__detail18__waiter_pool_base6_S_forEPKvE3__w");
  for (std::string& caveat : plain.accepted.add_sanitizers(tree.modules.all())) run.caveat(std::move(caveat));
  if (the_program != nullptr) the_program->prepare(*this);
  if (the_program == nullptr) first_thread_ = kernel.first_thread();
  if (!kernel.door.works() && the_program != nullptr) run.caveat(no_trap);
}

session::~session() = default;

void session::begin_run() {
  plain.begin_run();
  claims.begin_run();
  notices.clear();
  statics_.clear();
  named_blocks_.clear();
  named_members_.clear();
  run.time() = 0;
  has_crashed_ = false;
  if (the_program != nullptr) the_program->begin_run(*this);
  kernel.begin_run();
}

void session::end_run(bool cut_short) {
  probes.disarm();
  if (kernel.to_parent != nullptr) end_child(*this);
  kernel.end_run();
  if (run.naming) ownership.proposals.end_run();
  plain.end_run();
  if (stranger_ran.load(std::memory_order_relaxed))
    run.caveat(
        "a thread that ghost does not control ran the program's code, and what it did was not checked");
  if (hidden_weak_cas.load(std::memory_order_relaxed) && hidden_weak_cas.exchange(false) &&
      !std::exchange(warned_of_cas_, true))
    run.caveat("clang does not say whether a CAS is weak, so no spurious failure of one was tried; g++ does");
  // Threads that were left where they stood have not taken back what they added to a count.
  for (const auto& [address, bytes] : statics_) {
    if (cut_short) bytes.copy(static_cast<char*>(address), bytes.size());
  }
  if (!knows_modules_ || (loader_ran.load(std::memory_order_relaxed) && loader_ran.exchange(false))) {
    knows_modules_ = true;
    has_late_modules_ = std::ranges::any_of(tree.modules.all(), &module::loaded_late);
    unseen.look_at_modules();
    if (the_program != nullptr) the_program->check_modules();
  }
  if (run.all_threads().size() > 1) own_up();
  if (the_program != nullptr) the_program->end_run(*this);
}

// It is not called for a lone thread, which has one schedule whatever it does.
void session::own_up() {
  if (run.may_be_exhausted && unseen.places().empty() && probes.add_for_new_functions())
    has_new_probes_ = true;
  std::string excuse = unseen.excuse();
  if (excuse.empty() && probes.doubted() != 0) {
    excuse = fmt::format(
        "the access {} has no hook, and may race; it is inline assembly, or a copy that the compiler has "
        "expanded, "
        "most of which -fno-builtin keeps visible",
        line_at(probes.doubted()));
  }
  if (excuse.empty()) return;
  run.omit(excuse);
  if (!std::exchange(warned_of_unseen_, true)) run.caveat(excuse);
}

void session::made(thread_state& thread) {
  const unsigned index = thread.clocks.index;
  if (index == 1 && run.may_be_exhausted) probes.arm();
  const bool real_main = the_program != nullptr && index == 0;
  if (index == threads_.size()) {
    threads_.push_back(real_main ? nullptr : std::make_unique<native_thread>());
    if (the_program == nullptr)
      lenders_.push_back(std::make_unique<lender>(std::span<char>(), tree.modules.all()));
  }
  native_thread& mine = real_main ? the_program->main : *threads_[index];
  thread.native = &mine;
  mine.core = &thread;
  mine.host = this;
  mine.tree = &tree;
  mine.kernel = &kernel;
  if (the_program != nullptr) {
    const std::span<char> stack = the_program->stack_of(index);
    fiber_of(thread).borrow(stack.data(), stack.size());
  } else if (!fiber_of(thread).has_stack()) {
    fiber_of(thread).allocate(std::max(run.what().how.stack_size, 2 * least_stack), index);
  }
  thread.finish_write = settle_thread;
  plain.made(mine);
  if (real_main) {
    fiber_of(thread).thread_pointer = run.root_stack().thread_pointer;
    return;
  }
  mine.storage = the_program != nullptr ? &the_program->lender_of(index) : lenders_[index].get();
  mine.storage->refresh(the_program != nullptr);
  mine.handle = mine.storage->handle;
  mine.real_id = mine.storage->id;
  fiber_of(thread).thread_pointer = mine.storage->thread_pointer;
  mine.now = {.random = random_numbers(thread.last_id), .born = thread.clocks.latest()};
  mine.stack_pointer = UINTPTR_MAX;
  mine.calls.clear();
  if (index == 0) mine.now.kernel = first_thread_;
}

void session::begins(thread_state& self) {
  // A report must not depend on what earlier executions ran, or its replay would differ.
  if (self.clocks.index == 0 && (run.reporting || !knows_modules_))
    unseen.restart(self.native->calls), probes.restart();
  if (self.clocks.index == 0) stranger_ran.store(false, std::memory_order_relaxed);
  if (has_late_modules_ || !knows_modules_)
    refresh_late_modules(self.native->storage == nullptr ? the_program->modules_at_snapshot
                                                         : std::span<const module>());
  plain.begins(*self.native);
  if (self.native->storage != nullptr) errno = 0;
}

void session::ends(thread_state& self) {
  run_destructors(*self.native, true);
  if (self.clocks.index == 0) intercept(*self.native, [](call& c) { stop_timers(c); });
  settled_thread();
  intercept(*self.native, [&](call& c) { plain.end_frames(c, 0); });
  self.native->now.has_ended = true;
}

std::uint64_t session::digest_of_unseen() {
  std::uint64_t digest = 0;
  for (const module& each : tree.modules.all()) {
    if (each.is != module::role::unseen) continue;
    for (const std::span<char> data : each.data)
      digest += std::hash<std::string_view>()({data.data(), data.size()});
  }
  return digest;
}

object_id session::id_of(std::uintptr_t address) {
  const block* home = the_program == nullptr ? the_heap.find(pointer_to(address)) : nullptr;
  if (home != nullptr && home->run == static_cast<std::uint16_t>(run.serial))
    address = scramble(std::uint64_t{home->number} << 40U ^ std::uint64_t{home->maker} << 32U ^
                       (address - number_of(home))) >>
              5U;
  return address | object_id{1} << 62U;
}

// Later executions find the static made, and may take other steps for that.
bool session::revise(plan& what) {
  const bool made_static = std::exchange(made_static_, false);
  // The record of an access that has no hook may have hidden a race between two that have.
  const bool has_new_doubt = probes.doubted() != 0 && !std::exchange(knows_doubt_, true);
  return plain.revise(what.native) || made_static || has_new_doubt;
}

void session::settle_static(const void* address) {
  made_static_ = true;
  std::erase_if(statics_, [&](const auto& known) { return known.first == address; });
  if (location_record* at = run.known_location(address)) plain.accept_change(*at);
}

void session::note_location(const location& at) {
  if (the_program != nullptr || !at.type->trivial || the_heap.contains(at.address) ||
      !runtime::is_static(at.address))
    return;
  statics_.emplace(statics_.begin(), const_cast<void*>(at.address),
                   std::string(static_cast<const char*>(at.address), at.type->size));
}

bool session::is_waiter_table(const void* address) const {
  constexpr std::uintptr_t size = 2048;
  return std::ranges::any_of(waiter_tables_,
                             [&](std::uintptr_t table) { return number_of(address) - table < size; });
}

bool session::replays_alone() const {
  return the_program != nullptr && the_program->replays() && plain.accepted.empty();
}

native_thread* session::find_thread(pthread_t handle) {
  for (thread_state* thread : run.all_threads()) {
    if (thread->native->handle == handle) return thread->native;
  }
  return nullptr;
}

}  // namespace ghost::detail::native

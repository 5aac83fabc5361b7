// The life of the logic's threads and globals.
#include <string_view>

#include <fmt/format.h>

#include <ghost/logic/global.hpp>
#include <ghost/rules/checker.hpp>
#include <ghost/rules/operation.hpp>
#include <ghost/rules/prophecy.hpp>

namespace ghost::detail {

checker::checker(host& driver) : runtime(driver) {
  if (driver.foreseen) scouts_after = prophecy_log::of(driver).scouts_after.value_or(0);
  if (!driver.hooks) return;
  footprints = std::make_unique<footprint_table>();
  driver.hooks->watch(this);
}

checker::~checker() {
  if (runtime.hooks) runtime.hooks->watch(nullptr);
  for (const auto& [address, guard] : guard_of_mutex) {
    if (guard->is_watched) runtime.watch_mutex(const_cast<location&>(*guard->mutex->at), nullptr);
  }
  destroy_globals();
}

void checker::discarded() {
  scout::end(*this);
  broken = true;
}

void checker::destroy_globals() {
  scout::end(*this);
  // The ledger goes whole, so the globals' members need not leave it one by one.
  broken = true;
  for (; !globals.empty(); globals.pop_back()) globals.back().type->destroy(globals.back().object);
}

thread_logic& checker::thread_of(thread_context& context) {
  if (!context.logic) {
    context.logic = &threads_.make(*this, context);
    context.logic->own.holder = &held.make_root(node::kind::frame, &context.logic->own);
  }
  return *context.logic;
}

void checker::retired(thread_context& ended, thread_context* joiner) {
  thread_logic& gone = *std::exchange(ended.logic, nullptr);
  if (broken) return;
  forget_hooks(gone.own);
  for (mutex_guard* guard : gone.write_locks) guard->locks.clear(), guard->footprint.holder = nullptr;
  if (!joiner) touch(commons_id, true);
  held.pour(*gone.own.holder, joiner ? *thread_of(*joiner).top->holder : commons, {});
  held.drop(*gone.own.holder);
  threads_.erase(gone);
}

void checker::finishing(thread_context& /*main*/) { destroy_globals(); }

namespace {

[[gnu::noinline]] void* make_global(thread_logic& self, const global_type& type) {
  checker& logic = self.logic;
  const std::size_t index = logic.globals.size();
  logic.globals.push_back({&type, nullptr, {}});

  // It is made as if by a view shift of a thread of its own, whatever the caller was in the middle of.
  frame maker{&self};
  maker.holder = &logic.held.make_root(node::kind::frame, &maker);
  constexpr unsigned id_bits = 24;
  const scoped_value ids(logic.global_ids,
                         checker::own_ids | (std::hash<std::string>{}(type.name()) << id_bits));
  const scoped_value acting(self.acting, &maker);
  const scoped_value cursor(self.claim, {});
  const scoped_value running(logic.held.current, nullptr);
  const scoped_value ghost_code(self.in_ghost_code, true);
  const scoped_value auditing(self.auditing, false);
  const scoped_value probing(self.probing, false);
  // Whichever thread comes first makes the same state, so making it must conflict with nothing.
  const scoped_value footprints(logic.runtime.wants_footprints, false);
  std::vector<location> entered;
  const scoped_value collecting(logic.entered, &entered);
  void* object = type.make();
  logic.globals[index].object = object;
  for (const location& at : entered) {
    const auto offset =
        reinterpret_cast<std::uintptr_t>(at.address) - reinterpret_cast<std::uintptr_t>(object);
    if (offset >= type.size) logic.globals[index].claimed.push_back(at.id);
  }
  if (logic.broken) throw operation_abandoned{};
  logic.held.pour(*maker.holder, logic.commons, self.where);
  logic.held.drop(*maker.holder);
  return object;
}

[[noreturn, gnu::cold]] void refuse_recursion(thread_logic& self, const global_type& type, site where) {
  refuse_misuse(self, fmt::format("ghost::global<{}> is used by its own constructor", type.name()), where,
                "pass the predicate the members that it needs as arguments");
}

}  // namespace

void* global(const global_type& type, site where) {
  thread_logic& self = is_scouting() ? *current_thread().logic : in_logic("ghost::global", where);
  for (const checker::global_record& made : self.logic.globals) {
    if (made.type != &type) continue;
    if (made.object) {
      // In another order this use would be the first, and would make those first claims.
      if (self.logic.runtime.wants_footprints && !self.auditing) {
        for (const object_id at : made.claimed) self.logic.touch(at, true);
      }
      return made.object;
    }
    refuse_recursion(self, type, where);
  }
  if (self.logic.scouting) throw operation_abandoned{};
  return make_global(self, type);
}

}  // namespace ghost::detail

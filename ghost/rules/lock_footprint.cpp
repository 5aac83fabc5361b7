// A lock invariant's reads are its footprint, which ledger/footprints.hpp keeps. Any other predicate's reads
// only make it a dependent: once the program writes there, no instance is reused and each invariant is
// checked again. So it makes no difference whether a predicate has a name.
#include <algorithm>
#include <bit>

#include <fmt/format.h>

#include <ghost/rules/explain.hpp>
#include <ghost/rules/inv.hpp>
#include <ghost/rules/lock_footprint.hpp>
#include <ghost/rules/operation.hpp>

namespace ghost::detail {

namespace {

bool lies_in(const void* begin, std::size_t size, std::uintptr_t address) {
  return address - reinterpret_cast<std::uintptr_t>(begin) < size;
}

/// A write to what the running predicate has claimed marks it anyway. A wrong "no" only costs time.
bool has_claimed(const thread_logic& self, std::uintptr_t address) {
  if (lies_in(self.last_claim.address, self.last_claim.size, address)) return true;
  int budget = 32;
  const holding* part = self.claim.target->holdings.find([&](const holding& each) {
    return --budget < 0 || (each.of->at && lies_in(each.of->at->address, each.of->at->type->size, address));
  });
  return part && budget >= 0;
}

/// Something that a predicate has read without a claim is about to change.
[[gnu::noinline]] void distrust_predicates(checker& logic, thread_context& by) {
  logic.runtime.enter(by, nullptr, {});
  if (!logic.broken) {
    logic.held.visit_nodes([](const node& each) { const_cast<node&>(each).reusable = false; });
    logic.touch(checker::stale_id, true);
    for (invariant_record& inv : logic.live_invariants) mark_stale(logic, inv);
  }
  logic.runtime.leave(by);
}

[[gnu::noinline]] void access_in_logic(thread_logic& self, std::uintptr_t address, std::size_t size,
                                       bool writes) {
  checker& logic = self.logic;
  footprint_table& table = *logic.footprints;
  const void* const bottom = __builtin_frame_address(0);
  const void* const top =
      self.in_ghost_code ? std::max(self.ghost_code_top, self.claim.stack_top) : self.claim.stack_top;
  if (logic.broken || (address >= reinterpret_cast<std::uintptr_t>(bottom) &&
                       address < reinterpret_cast<std::uintptr_t>(top)))
    return;
  if (const node* target = self.claim.target) {
    if (writes || has_claimed(self, address)) return;
    if (!target->is_root() || target->is == node::kind::invariant)
      table.set_mark(address, size, footprint_table::relied_on);
  }
  // The ledger changes its own values in place, and follows what depends on them by itself.
  if (!(writes || logic.runtime.wants_footprints) || !logic.runtime.hooks->is_programs(self.context, address))
    return;
  if (writes) {
    if ((table.clear_mark(address, size, footprint_table::relied_on) & footprint_table::relied_on) != 0)
      distrust_predicates(logic, self.context);
    table.set_mark(address, size, footprint_table::ghost_written);
  }
  // Whatever ghost code has allocated is reached through a word that it wrote, and may be changed through it.
  logic.touch(checker::plain_state_id, (table.marks_of(address, size) & footprint_table::ghost_written) != 0);
}

/// An object's constructor and destructor have it to themselves, though its invariant is alive in their
/// bodies.
bool is_excused(thread_context& by, mutex_guard& guard) {
  const std::string_view type = constructed_class(guard.made_at);
  if (type.empty()) return false;
  if (guard.is_ending || by.owner->hooks->is_inside(fmt::format("::~{}(", type))) guard.is_ending = true;
  return guard.is_ending || by.owner->hooks->is_inside(fmt::format("::{}(", type));
}

}  // namespace

std::string_view constructed_class(site made_at) {
  // Such as "shop::Cache<T>::Cache(int) [with T = int]".
  std::string_view name = made_at.function_name();
  for (std::size_t open = name.find('('); open != std::string_view::npos; open = name.find('(', open + 1)) {
    const std::size_t scope = name.rfind("::", open);
    if (scope == std::string_view::npos) continue;
    const std::string_view member = name.substr(scope + 2, open - scope - 2), owner = name.substr(0, scope);
    if (!member.empty() &&
        (owner.ends_with(member) || owner.find(std::string(member) + "<") != std::string_view::npos))
      return member;
  }
  return {};
}

footprint_reading::~footprint_reading() {
  self_.locks.recording = outer_;
  footprint_table* const table = self_.logic.footprints.get();
  if (!table) return;
  if (std::uncaught_exceptions() != exceptions_) {
    guard_.footprint.is_stale = true;
    table->release(guard_.footprint);
    return;
  }
  host& runtime = self_.logic.runtime;
  table->settle(guard_.footprint, [&](std::uintptr_t word, unsigned bytes) {
    // In another order a write by another thread would have met the footprint, unless it is ordered with
    // this.
    for (unsigned run = 0; runtime.repeatable && bytes != 0;
         bytes &= ~0U << (std::countr_zero(bytes) + run)) {
      run = static_cast<unsigned>(std::countr_one(bytes >> std::countr_zero(bytes)));
      guard_.moved.emplace_back(word + std::countr_zero(bytes), run);
    }
  });
}

plain_outcome checker::accessing(thread_context* by, std::uintptr_t address, std::size_t size, access_kind is,
                                 const void* place) {
  thread_logic* const self = by ? by->logic : nullptr;
  const bool writes = is != access_kind::read;
  if (self && self->locks.recording)
    return footprints->record(*self->locks.recording, address, size, writes), plain_outcome{true};
  if (self && self->running) {
    if ((self->claim.target || self->in_ghost_code) && !std::exchange(self->is_noting, true)) {
      access_in_logic(*self, address, size, writes);
      self->is_noting = false;
    }
    return {true};
  }
  if (runtime.repeatable && broken) return {false};
  static constinit const lock_holder nobody;
  const auto [refused, marks] = footprints->check(self ? self->locks : nobody, address, size, writes, place);
  if (is == access_kind::write && (marks & footprint_table::relied_on) != 0) [[unlikely]] {
    footprints->clear_mark(address, size, footprint_table::relied_on);
    distrust_predicates(*this, by ? *by : current_thread());
  }
  return {false, refused};
}

void checker::freed(thread_context* by, std::uintptr_t address, std::size_t size) {
  footprints->forget(by && by->logic ? &by->logic->locks : nullptr, address, size);
}

bool checker::loads_atomic(thread_context& by) {
  lock_footprint* const reading = by.logic ? by.logic->locks.recording : nullptr;
  // Atomics are there to be used without the lock, so the mutex does not own one, and must look at it each
  // time.
  if (reading) reading->is_stale = true;
  return reading || (by.logic && by.logic->running && locking);
}

bool checker::is_in_footprint(std::uintptr_t address) { return footprints->owns(address); }

bool checker::excuses(thread_context& by, const trespass& made) {
  auto& guard = *static_cast<mutex_guard*>(static_cast<const lock_footprint*>(made.owner)->guard);
  if (!is_excused(by, guard)) return false;
  guard.footprint.is_stale = true;
  return true;
}

void checker::refuse_trespass(thread_context& by, const trespass& made, access_kind is,
                              const std::string& name, site where, site written_at) {
  const auto& guard = *static_cast<const mutex_guard*>(static_cast<const lock_footprint*>(made.owner)->guard);
  perform_in_section(thread_of(by), where, [&](thread_logic& self) {
    const bool reads = is == access_kind::read, frees = is == access_kind::free;
    const std::string mutex = holder_text(*this, *guard.holder);
    violation found{.kind = violation_kind::no_permission,
                    .message = fmt::format("{} {} needs {}, whose invariant reads it",
                                           reads   ? "reading"
                                           : frees ? "freeing"
                                                   : "writing",
                                           name, mutex),
                    .action = fmt::format("{} {}",
                                          reads   ? "read"
                                          : frees ? "free"
                                                  : "write",
                                          name),
                    .where = where,
                    .notes = {"the invariant is at " + place(guard.made_at)},
                    .help = "lock the mutex first"};
    if (reads && written_at.line() != 0)
      found.notes.push_back("it was written under the lock at " + place(written_at));
    if (std::ranges::find(self.locks.shared, &guard.footprint) != self.locks.shared.end())
      found.help = "a shared lock may only read: lock the mutex exclusively";
    else if (!reads)
      found.help +=
          "; to set the data up or tear it down without the lock, do so before the invariant begins or after "
          "it ends";
    refuse(self, std::move(found));
  });
}

}  // namespace ghost::detail

#include <algorithm>

#include <ghost/runtime/state_recorder.hpp>

namespace ghost::detail {

namespace {

/// Besides those that the holders mention and the one that the step accesses.
constexpr std::size_t recorded_locations = 128;

}  // namespace

state_recorder::state_recorder(runtime& host) : host_(host) { host.steps.states = log_; }

void state_recorder::saw(const location_record& at, std::string_view action, bool wrote,
                         const std::string& value) {
  if (!wrote && action != "take") return;
  written_ = {at.ordinal, wrote ? value : "(moved out)"};
  // A cell's write is put in words after it is traced, and any other step before.
  if (action == "write") apply_write();
}

void state_recorder::apply_write() {
  if (written_.first == 0) return;
  tracked& known = heap_[std::exchange(written_.first, 0)];
  known.now.value = std::move(written_.second);
  known.bytes.clear();
}

void state_recorder::capture(const thread_state* next) {
  const std::size_t taken = host_.steps.steps.size();
  // A deadlock cuts the trace short of steps that are already recorded.
  if (taken < completed_) return;
  log_->steps.resize(taken + 1);
  if (std::exchange(completed_, taken) < taken) {
    state_log::step& changes = log_->steps[taken - 1];
    live_set live;
    for (const location_record* at : host_.live_locations()) {
      const bool shown = live.size() < recorded_locations || at->ordinal == changes.accessed;
      if (shown) live.emplace(at->ordinal, at);
      log_->partial |= !shown;
    }
    const std::shared_ptr<const ledger_view> view = host_.logic ? host_.logic->view() : nullptr;
    if (view) capture_holders(*view, live, changes);
    capture_heap(live, next ? next->subject : nullptr, changes);
  }
  apply_write();
  if (!next || !next->subject) return;
  log_->steps[taken].accessed = next->subject->ordinal;
  destroying_ = std::string_view(next->action) == "destroy";
}

std::vector<std::size_t> state_recorder::intern(const std::vector<ledger_view::term>& terms, live_set& live) {
  std::vector<std::size_t> indices;
  for (const ledger_view::term& each : terms) {
    const auto* at = static_cast<const location_record*>(each.at);
    if (at) live.emplace(at->ordinal, at);
    const std::uint64_t slot =
        each.slot.first == 0 ? 0 : slots_.try_emplace(each.slot, slots_.size() + 1).first->second;
    state_log::term stored{each.line, at ? at->ordinal : 0, slot, intern(each.parts, live)};
    const auto [known, fresh] = term_indices_.try_emplace(std::move(stored), log_->terms.size());
    if (fresh) log_->terms.push_back(known->first);
    indices.push_back(known->second);
  }
  return indices;
}

void state_recorder::capture_holders(const ledger_view& view, live_set& live, state_log::step& changes) {
  log_->partial |= view.omitted != 0;
  const holder_map before = std::exchange(holders_, {});
  for (const ledger_view::holder& each : view.holders) {
    const thread_context* thread = each.identity.thread;
    state_log::holder now{0, each.title, thread ? host_.thread_index(*thread) : -1, intern(each.terms, live)};
    const auto old = before.find(each.identity);
    now.id = old != before.end() ? old->second.id : ++holder_count_;
    if (old == before.end() || old->second != now) changes.holders.push_back(now);
    holders_.emplace(each.identity, std::move(now));
  }
  for (const auto& [identity, holder] : before) {
    if (!holders_.contains(identity)) changes.ended_holders.push_back(holder.id);
  }
  std::ranges::sort(changes.ended_holders);
  capture_moves(view, before, live, changes);
}

void state_recorder::capture_moves(const ledger_view& view, const holder_map& before, live_set& live,
                                   state_log::step& changes) {
  // The actor is the innermost call that the step's thread was in. A thread's first step has only itself.
  const int thread = static_cast<int>(host_.steps.steps.back().thread);
  const state_log::holder* actor = nullptr;
  for (const auto& [identity, holder] : before) {
    if (holder.thread == thread && (!actor || holder.title.depth > actor->title.depth)) actor = &holder;
  }
  for (const auto& [identity, holder] : holders_) {
    if (!actor && holder.thread == thread && holder.title.depth == 0) actor = &holder;
  }
  const auto id_of = [&](const holder_key& identity) -> std::uint64_t {
    if (identity == ledger_view::actor) return actor ? actor->id : 0;
    for (const holder_map* known : {&before, &std::as_const(holders_)}) {
      if (const auto found = known->find(identity); found != known->end()) return found->second.id;
    }
    return 0;
  };
  for (const holder_key& invariant : view.opened) {
    if (const std::uint64_t id = id_of(invariant)) changes.opened.push_back(id);
  }
  for (const auto& [giver, taker, what] : view.moves) {
    const std::uint64_t from = id_of(giver), to = id_of(taker);
    const bool beyond_limit = (from == 0 && giver.address) || (to == 0 && taker.address);
    if (from != to && !beyond_limit) changes.moves.push_back({from, to, intern({what}, live).front()});
  }
}

void state_recorder::read_value(const location_record& at, tracked& known) {
  std::string& value = known.now.value;
  if (std::string_view(at.type->kind) == "mutex") {
    value = at.mutex().owner != 0 ? "locked by " + host_.thread_name(at.mutex().owner)
            : at.mutex().idle()   ? "free"
                                  : "shared";
  } else if (at.type->trivial) {
    // Printing may follow a pointer, so it is done once for each value, or while the target is known to live.
    const std::string_view bytes(static_cast<const char*>(at.address), at.type->size);
    if (known.bytes != bytes || known.now.target != 0) value = at.type->print(at.address);
    known.bytes = bytes;
  } else if (value.empty()) {
    value = at.type->print(at.address);
  }
}

void state_recorder::capture_heap(const live_set& live, const location_record* next,
                                  state_log::step& changes) {
  std::map<const void*, std::uint64_t> by_address;
  for (const auto& [id, at] : live) by_address.emplace(at->address, id);
  for (const auto& [id, at] : live) {
    tracked& known = heap_[id];
    known.alive = true;
    state_log::field& now = known.now;
    now.id = id;
    now.object = host_.names.enclosing(at->address, at->born);
    now.name = host_.location_name(*at).substr(now.object.empty() ? 0 : now.object.size() + 1);
    const void* pointer = nullptr;
    if (at->type->trivial && at->type->size == sizeof pointer)
      copy_value(&pointer, at->address, sizeof pointer);
    const auto target = by_address.find(pointer);
    now.target = target == by_address.end() ? 0 : target->second;
    // A mutex is taken before its step is traced.
    if (at != next || std::string_view(at->type->kind) != "mutex") {
      read_value(*at, known);
    } else if (now.value.empty()) {
      now.value = "free";
    }
  }
  for (auto entry = heap_.begin(); entry != heap_.end();) {
    auto& [id, known] = *entry;
    // A location that ends with no step of its own does so after this step, and is still in its picture.
    const bool destroyed = destroying_ && id == changes.accessed;
    const bool stays = known.alive || (!destroyed && !known.lingered);
    known.lingered = !std::exchange(known.alive, false);
    if (stays && known.now.id != 0 && known.now != known.logged)
      changes.heap.push_back(known.logged = known.now);
    if (!stays && known.logged.id != 0) changes.ended_locations.push_back(id);
    entry = stays ? std::next(entry) : heap_.erase(entry);
  }
}

}  // namespace ghost::detail

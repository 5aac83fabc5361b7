#include <algorithm>

#include <fmt/format.h>

#include <ghost/rules/explain.hpp>
#include <ghost/rules/operation.hpp>
#include <ghost/rules/prophecy.hpp>
#include <ghost/rules/scouting.hpp>

namespace ghost::detail {

namespace {

constexpr object_id prophecy_ids = object_id{1} << 31U;

void require_explorer(thread_logic& self, site where) {
  if (self.logic.runtime.repeatable) return;
  refuse_misuse(self, "a prophecy cannot be used on real threads, whose future ghost cannot learn", where,
                "run it inside ghost::explore, with any strategy but `threads`");
}

}  // namespace

prophecy_log& prophecy_log::of(host& runtime) {
  if (!runtime.foreseen) runtime.foreseen = std::make_unique<prophecy_log>();
  return static_cast<prophecy_log&>(*runtime.foreseen);
}

const any_value* prophecy_log::find(const resolutions& in, const pass::guess& wanted) {
  const auto all = in.find(wanted.of.id);
  return all != in.end() && wanted.index < all->second.size() ? &all->second[wanted.index] : nullptr;
}

const any_value* prophecy_log::guess(thread_logic& self, const prophecy_id& of, site where) {
  self.logic.runtime.has_prophecies = self.logic.runtime.has_foreseen = true;
  if (confirmed_ && doubtful_) {
    self.logic.runtime.caveat(
        fmt::format("the ghost code at {} could not be followed to its end; if it resolves a prophecy, the "
                    "value that was used "
                    "may be wrong: put `resolve` first in it",
                    place(lost_at_)));
  }
  if (!has_answers_ || (scouts_after && self.logic.operations > *scouts_after)) scout::begin(self.logic);
  return find(answers_, now.guesses.emplace_back(pass::guess{of, now.resolved[of.id].size(), where}));
}

void prophecy_log::resolve(const prophecy_id& of, value_view value) {
  now.resolved[of.id].emplace_back(value);
  now.resolved_past_loss = now.lost_at.line() != 0;
}

void prophecy_log::excused_assumption() {
  if (!now.before_assumption) now.before_assumption = now.resolved;
}

bool prophecy_log::drop_excused_resolutions() {
  if (!confirmed_ || !reachable_ || *reachable_ == answers_) return false;
  answers_ = *std::exchange(reachable_, std::nullopt);
  return true;
}

bool prophecy_log::needs_pass(bool failed, std::string& obstacle) {
  const pass last = std::exchange(now, {});
  const bool was_confirming = std::exchange(scouts_after, std::nullopt).has_value();
  names.clear();
  if (last.guesses.empty()) return false;
  // A pass that ends early, or in which the logic stops, says nothing of the resolutions to come.
  const bool complete = last.scouted || !(failed || last.out_of_order);
  const pass::guess *wrong = nullptr, *open = nullptr, *unresolved = nullptr;
  for (const pass::guess& made : last.guesses) {
    const any_value *given = find(answers_, made), *actual = find(last.resolved, made);
    if (!actual) open = &made;
    if (!actual && !given) unresolved = &made;
    if (actual ? !given || *given != *actual : complete && given) wrong = wrong ? wrong : &made;
  }

  if (wrong || !has_answers_) {
    if (complete) answers_.clear();
    for (const auto& [id, values] : last.resolved) {
      std::vector<any_value>& known = answers_[id];
      known.resize(std::max(known.size(), values.size()));
      std::ranges::copy(values, known.begin());
    }
    has_answers_ = true;
    confirmed_ = false;
  } else if (was_confirming) {
    confirmed_ = true;
    reachable_ = last.before_assumption;
    lost_at_ = last.lost_at;
    doubtful_ = last.resolved_past_loss;
  } else if (failed && open && !confirmed_) {
    scouts_after = last.operations - 1;
  } else {
    if (failed && unresolved && lost_at_.line() != 0) {
      obstacle = fmt::format(
          "an execution fails unless the prophecy that is read at {} is resolved, and the ghost code at {} "
          "could "
          "not be followed far enough to tell; put `resolve` first in its ghost code",
          place(unresolved->where), place(lost_at_));
    }
    return false;
  }
  // Each pass can correct a guess that the ones before depended on.
  constexpr std::size_t least_passes = 12;
  if (++passes_ <= least_passes + 3 * std::min<std::size_t>(last.guesses.size(), 100)) return true;
  obstacle = fmt::format(
      "no value of the prophecy that is read at {} comes true; its resolution must not depend on it, and "
      "must be "
      "the same each time that the execution is run",
      place((wrong ? wrong : &last.guesses.back())->where));
  return false;
}

prophecy_id new_prophecy(const char* label) {
  thread_context& context = current_thread();
  thread_logic* self = context.owner->repeatable ? attached_thread({}) : nullptr;
  static constinit std::atomic<object_id> outside = 0;
  if (!self) return {checker::own_ids | prophecy_ids | ++outside, label};
  self->logic.runtime.has_prophecies = true;
  // The thread's other ids depend on how much of the logic runs in a pass. Their upper half does not.
  return {self->logic.runtime.fresh_id(context) >> 32U << 32U | prophecy_ids | ++self->prophecies, label};
}

const void* next_resolution(const prophecy_id& of, const value_type& type, site where) {
  const any_value* value = nullptr;
  perform_or_scout("foresee", where, [&](thread_logic& self) {
    require_explorer(self, where);
    if (self.claim.target && self.claim.target->is != node::kind::frame) {
      refuse_misuse(self, "a predicate reads a prophecy, which changes without notice", where,
                    "read it in ghost code or in a contract's clause, and keep the value in ghost state");
    }
    host& runtime = self.logic.runtime;
    self.logic.touch(of.id, false);
    value = prophecy_log::of(runtime).guess(self, of, where);
    if (value && value->view().type != &type) value = nullptr;
    if (runtime.tracing)
      runtime.note(event_kind::foresee,
                   fmt::format("{}: {}", of.label, value ? value->to_string() : "never"));
  });
  return value ? value->view().data : nullptr;
}

void resolve(const prophecy_id& of, value_view value, site where) {
  perform_or_scout("resolve", where, [&](thread_logic& self) {
    require_explorer(self, where);
    forbid_in_predicate(self, "a prophecy's resolve", where);
    host& runtime = self.logic.runtime;
    self.logic.touch(of.id, true);
    ++self.context.ghost_changes;
    prophecy_log::of(runtime).resolve(of, value);
    if (runtime.tracing)
      runtime.note(event_kind::resolve, fmt::format("{}: {}", of.label, value.type->print(value.data)));
  });
}

}  // namespace ghost::detail

// The configuration as an element of Auth(GMap(slot, Frac × Agree(value))) in the ordinary ledger.
#include <ghost/logic/extension.hpp>
#include <ghost/logic/invariant.hpp>
#include <ghost/logic/some.hpp>
#include <ghost/pluscal/instance.hpp>
#include <ghost/pluscal/simulation.hpp>

namespace ghost::pluscal {

namespace extension = ghost::detail::extension;

namespace detail {

/// Carries its name only so that reports can print it.
struct slot_key {
  std::size_t slot;
  value name;

  bool operator==(const slot_key& other) const { return slot == other.slot; }
  auto operator<=>(const slot_key& other) const { return slot <=> other.slot; }
  std::uint64_t hash() const { return mix(1, slot); }
  std::string to_string() const { return values::text(name); }
};

using slot_share = ra::frac_agree<value>;
using slot_map = ra::gmap<slot_key, slot_share>;

slot_share share_of(const value& v, ra::frac share = ra::whole) { return {share, ra::dec_agree<value>(v)}; }

}  // namespace detail

using detail::share_of;
using detail::slot_key;
using detail::slot_map;

class instance::state {
 public:
  explicit state(program algorithm) : source(std::move(algorithm)) {}

  slot_key key(std::size_t slot) const { return {slot, model.slot_names[slot]}; }

  /// Reports what the simulation refuses, and tells a refusal by the ledger where the program stands.
  void explained(ghost::detail::function_ref<void()> body) {
    try {
      extension::annotated(body, [&] { return steps.latest_step(); });
    } catch (detail::refusal& refused) {
      extension::refuse(std::move(refused.found));
    } catch (const error& problem) {
      extension::refuse(
          {.kind = violation_kind::exception, .message = problem.what(), .notes = {steps.latest_step()}});
    }
  }

  /// `process` is null for a global, and `wanted` for a claim of whatever value is there.
  value claim(const value* process, std::string_view variable, const value* wanted, ra::frac share,
              site where) {
    value found;
    extension::require_logic("a claim of a PlusCal variable", where);
    explained([&] {
      const slot_key at =
          key(steps.slot_of(variable, process != nullptr ? steps.process_index(*process) : detail::absent));
      if (wanted == nullptr) {
        found = own(name, at, some::share{share}, where);
      } else {
        own(name, ra::fragment(slot_map::singleton(at, share_of(*wanted, share))), where);
      }
    });
    return found;
  }

  const program source;
  const detail::model& model = detail::programs::of(source);
  detail::simulation steps{model};
  scoped<ghost::name<ra::auth<slot_map>>> name;
  /// Only `advance` can update the authority, which is what keeps it reachable.
  std::optional<invariant<>> reachable;
};

namespace {

std::string waypoint_name(const detail::model& of, std::string_view label) {
  return "label " + std::string(label) + " of " + std::string(of.name);
}

}  // namespace

instance::instance(program algorithm, const choice& start, site where)
    : state_(std::make_unique<state>(std::move(algorithm))) {
  state& s = *state_;
  extension::operation("start a PlusCal program", where, [&] {
    s.explained([&] {
      const detail::configuration first = s.steps.start(start);
      s.steps.check_safety(first);
      for (const detail::instruction& at : s.model.code) {
        if (at.kind != detail::instruction::form::label || at.label == "Done") continue;
        extension::waypoint(waypoint_name(s.model, detail::values::text(at.label)), false);
      }
      for (const std::string& caveat : s.model.caveats) extension::caveat(caveat);
      if (!s.model.constraints.empty() || !s.model.action_constraints.empty())
        extension::caveat(s.model.config +
                          ": its constraints bound a search of the algorithm, and not the C++ code");
      slot_map all;
      for (std::size_t slot = 0; slot < first.size(); ++slot)
        all = all.set(s.key(slot), share_of(first[slot]));
      ghost::name<ra::auth<slot_map>>& name = s.name;
      name = alloc(ra::authority(all) * ra::fragment(all), std::string(s.model.name).c_str(), where);
      s.reachable.emplace("reachinv", [&name, where] { own(name, some::authority{}, where); }, where);
    });
  });
}

instance::~instance() = default;

void instance::holds(site where) const {
  extension::require_logic("instance::holds", where);
  ghost::holds(*state_->reachable, where);
}

value instance::global(std::string_view name, ra::frac share, site where) const {
  return state_->claim(nullptr, name, nullptr, share, where);
}

value instance::local(const value& process, std::string_view name, ra::frac share, site where) const {
  return state_->claim(&process, name, nullptr, share, where);
}

value instance::pc(const value& process, ra::frac share, site where) const {
  return local(process, "pc", share, where);
}

void instance::global_is(std::string_view name, const value& wanted, ra::frac share, site where) const {
  state_->claim(nullptr, name, &wanted, share, where);
}

void instance::local_is(const value& process, std::string_view name, const value& wanted, ra::frac share,
                        site where) const {
  state_->claim(&process, name, &wanted, share, where);
}

void instance::pc_is(const value& process, std::string_view label, ra::frac share, site where) const {
  local_is(process, "pc", label, share, where);
}

void instance::advance(const value& process, std::string_view label, const choice& picked, site where) const {
  state& s = *state_;
  extension::require_ghost_code("instance::advance", where);
  s.explained([&] {
    open(*s.reachable, where);
    const slot_map before = own(s.name, some::authority{}, where);
    detail::configuration now;
    now.reserve(s.model.slots.size());
    for (const auto& entry : before.entries()) now.push_back(entry.second.second.value());

    slot_map after = before, given, gained;
    for (const auto& [slot, to] : s.steps.step(now, s.steps.process_index(process), label, picked)) {
      given = given.set(s.key(slot), share_of(now[slot]));
      gained = gained.set(s.key(slot), share_of(to));
      after = after.set(s.key(slot), share_of(to));
      now[slot] = to;
    }
    update(s.name, ra::authority(before) * ra::fragment(given), ra::authority(after) * ra::fragment(gained),
           where);
    s.steps.check_safety(now);
    extension::waypoint(waypoint_name(s.model, label), true);
  });
}

}  // namespace ghost::pluscal

// What changed hands in a step is the difference between two censuses of the ledger. Only an algebra can
// subtract its elements, so this is worked out here and not on the page.
//
// For each slot, what one holder lost is matched with what another gained. If something is left over, the
// step made, updated or dropped the resource. One holder, the hub, then collects what was lost, exchanges
// its own part, and pays out what was gained. So an update that issues a receipt reads as "● 0 becomes
// ● 1 ⋅ ◯ 1" in the invariant, which hands over ◯ 1.
//
// What must stay true: what a holder had, less what it gave, plus what it got, is what it has. Persistent
// resources are copied and never change hands, so they count as nothing.
#include <algorithm>
#include <optional>
#include <tuple>

#include <ghost/logic/name.hpp>
#include <ghost/rules/explain.hpp>
#include <ghost/rules/hand_over.hpp>

namespace ghost::detail {

namespace settling {

/// A step costs no more than this to record. A holder that would pass it is left out.
constexpr std::size_t counted_holdings = 4096;

/// Part of one slot, in a form that outlasts the slot.
struct amount {
  ra::frac share;
  any_value element;
  const algebra_type* algebra;  ///< null for a location
  /// Set in a census, since what the element points to may be gone by the next one.
  std::optional<ledger_view::term> words{};

  bool is_persistent() const {
    any_value rest;
    return algebra && algebra->take(element.view().data, element.view().data, rest) == taken::nothing;
  }
};
using maybe_amount = std::optional<amount>;

void add(maybe_amount& total, const amount& more) {
  if (!total) return void(total = more);
  total->words.reset();
  if (more.algebra)
    total->element = more.algebra->compose(total->element.view().data, more.element.view().data);
  if (!more.algebra) total->share = total->share + more.share;
}

/// Returns false, and changes nothing, if `part` is not in `total`.
bool subtract(maybe_amount& total, const maybe_amount& part) {
  if (!part || !total) return !part;
  amount rest{total->share, total->element, total->algebra};
  bool all = false;
  if (rest.algebra) {
    const taken answer =
        rest.algebra->take(total->element.view().data, part->element.view().data, rest.element);
    if (answer == taken::refused) return false;
    all = answer == taken::all || rest.is_persistent();
  } else {
    const auto left = ra::residual(total->share, part->share);
    if (!left.fits) return false;
    all = !left.rest;
    if (left.rest) rest.share = *left.rest;
  }
  total = all ? maybe_amount() : std::move(rest);
  return true;
}

/// A slot may be erased and made again, so it is known by its id and key.
struct subject {
  object_id id;
  std::uint64_t hash;
  any_value key;

  bool operator==(const subject&) const = default;
  struct hasher {
    std::size_t operator()(const subject& of) const { return of.id ^ of.hash; }
  };
};

struct tally {
  const slot* of;  ///< only until the step after its census
  std::vector<std::pair<holder_key, maybe_amount>> parts;
};

/// What one holder lost and gained of one slot. With both, neither contains the other.
struct balance {
  holder_key holder;
  maybe_amount lost, gained;
};

std::vector<balance> balances(const tally& before, const tally& after) {
  std::vector<balance> all;
  all.reserve(before.parts.size() + after.parts.size());
  for (const auto& [holder, had] : before.parts) all.push_back({holder, had});
  for (const auto& [holder, has] : after.parts) {
    const auto known = std::ranges::find(all, holder, &balance::holder);
    (known == all.end() ? all.emplace_back(balance{holder}) : *known).gained = has;
  }
  for (balance& each : all) {
    if (subtract(each.lost, each.gained)) {
      each.gained.reset();
    } else if (subtract(each.gained, each.lost)) {
      each.lost.reset();
    }
  }
  std::erase_if(all, [](const balance& each) { return !each.lost && !each.gained; });
  return all;
}

/// Settles the balances of one slot.
class settlement {
 public:
  /// `of` is null if nobody holds any of the slot now.
  settlement(const checker& logic, const slot* of, std::vector<balance> all)
      : logic_(logic), of_(of), all_(std::move(all)) {}

  void match() {
    for (balance& from : all_) {
      for (balance& to : all_) {
        if (!from.lost || from.gained || !to.gained || to.lost) continue;
        maybe_amount moved = to.gained;
        if (subtract(from.lost, moved)) {
          to.gained.reset();
        } else if (moved = from.lost; subtract(to.gained, moved)) {
          from.lost.reset();
        } else {
          continue;
        }
        record(from.holder, to.holder, moved);
      }
    }
  }

  void exchange_rest() {
    const auto first = [&](auto test) { return std::ranges::find_if(all_, test); };
    auto hub = first([](const balance& each) { return each.lost && each.gained; });
    const bool pays = first([](const balance& each) { return each.gained.has_value(); }) != all_.end();
    if (hub == all_.end() && pays) hub = first([](const balance& each) { return each.lost.has_value(); });
    if (hub == all_.end() && pays) hub = all_.insert(hub, {ledger_view::actor});

    std::vector<const balance*> payees;
    for (auto each = all_.begin(); each != all_.end(); ++each) {
      if (each == hub) continue;
      if (hub == all_.end() || (each->lost && each->gained)) {
        exchange(*each);
      } else if (each->lost) {
        record(each->holder, hub->holder, each->lost);
        add(hub->lost, *each->lost);
      } else if (each->gained) {
        add(hub->gained, *each->gained);
        payees.push_back(&*each);
      }
    }
    if (hub != all_.end()) exchange(*hub);
    for (const balance* each : payees) record(hub->holder, each->holder, each->gained);
  }

  std::vector<ledger_view::move> moves;

 private:
  void exchange(const balance& of) {
    // A points-to ends only with its location, or by being frozen, and the trace shows both.
    if (of.lost && of.lost->algebra) record(of.holder, {}, of.lost);
    record({}, of.holder, of.gained);
  }
  void record(holder_key from, holder_key to, const maybe_amount& what) {
    if (!what) return;
    moves.push_back(
        {from, to,
         what->words ? *what->words : term_of(logic_, *of_, {what->share, what->element.view().data})});
  }

  const checker& logic_;
  const slot* of_;
  std::vector<balance> all_;
};

struct census {
  std::unordered_map<subject, tally, subject::hasher> slots;
  std::vector<holder_key> skipped;

  census() = default;
  census(const checker& logic, const named_roots& roots) {
    std::size_t room = counted_holdings;
    for (const auto& [holder, root] : roots) {
      std::size_t size = 0;
      ledger::walk(*root, [&](const holding&) { ++size; });
      if (size > room) {
        skipped.push_back(holder);
        continue;
      }
      room -= size;
      ledger::walk(*root, [&, who = holder](const holding& part) { count(who, part); });
    }
    for (auto& [what, held] : slots) {
      for (auto& [holder, part] : held.parts) {
        if (part && part->is_persistent()) part.reset();
        if (part) part->words = term_of(logic, *held.of, {part->share, part->element.view().data});
      }
    }
  }

 private:
  void count(holder_key holder, const holding& part) {
    const auto* keyed = part.of->is == slot::kind::ghost ? static_cast<const ghost_slot*>(part.of) : nullptr;
    if (!keyed && part.of->is != slot::kind::location) return;
    const subject what = keyed ? subject{keyed->id, keyed->hash, keyed->key} : subject{part.of->id, 0, {}};
    auto& parts = slots.try_emplace(what, tally{part.of}).first->second.parts;
    if (parts.empty() || parts.back().first != holder) parts.emplace_back(holder, std::nullopt);
    add(parts.back().second, {part.share, part.element, keyed ? keyed->algebra : nullptr});
  }
};

}  // namespace settling

ledger_view::term term_of(const checker& logic, const slot& of, const portion& part) {
  if (of.is != slot::kind::ghost) {
    return {{.kind = "points-to",
             .value = part.share == ra::whole ? "" : ra::to_string(part.share),
             .share = static_cast<double>(part.share)},
            of.at};
  }
  const auto& keyed = static_cast<const ghost_slot&>(of);
  const std::string name = name_text(logic, *of.name);
  any_value rest;
  return {{.kind = "ghost",
           .name = name,
           .key = keyed.key.has_value() ? keyed.key.to_string() : "",
           .value = portion_text(logic, of, part).substr(name.size() + 2),
           .persistent = keyed.algebra->take(part.element, part.element, rest) == taken::nothing},
          nullptr,
          {},
          {keyed.id, keyed.hash}};
}

void find_moves(checker& logic, const named_roots& roots, ledger_view& view) {
  using namespace settling;
  const auto after = std::make_shared<census>(logic, roots);
  std::shared_ptr<census> before = std::exchange(logic.last_census, after);
  if (!before) before = std::make_shared<census>();
  // What seems to have been made or dropped may have come from a holder that was left out, or gone to one.
  const bool complete = before->skipped.empty() && after->skipped.empty();
  view.omitted += after->skipped.size();

  std::vector<std::vector<ledger_view::move>> by_slot;
  const auto settle = [&](const tally& had, const tally& has) {
    std::vector<balance> all = balances(had, has);
    for (const census* counted : {before.get(), after.get()}) {
      for (const holder_key& skipped : counted->skipped)
        std::erase_if(all, [&](const balance& each) { return each.holder == skipped; });
    }
    settlement settled(logic, has.of, std::move(all));
    settled.match();
    if (complete) settled.exchange_rest();
    if (!settled.moves.empty()) by_slot.push_back(std::move(settled.moves));
  };
  for (const auto& [what, has] : after->slots) {
    const auto had = before->slots.extract(what);
    settle(had ? had.mapped() : tally{}, has);
  }
  for (const auto& [what, had] : before->slots) settle(had, {});

  // The order of a hash table would differ between a run and its replay.
  std::ranges::sort(by_slot, {}, [](const std::vector<ledger_view::move>& moves) {
    const ledger_view::term& what = moves.front().what;
    return std::tuple(!what.at, what.at ? what.at->id : 0, what.line);
  });
  for (const auto& moves : by_slot) view.moves.insert(view.moves.end(), moves.begin(), moves.end());
}

}  // namespace ghost::detail

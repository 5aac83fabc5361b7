// The ledger as trees of words, for the viewer.
#include <algorithm>

#include <ghost/logic/contract.hpp>
#include <ghost/report/states.hpp>
#include <ghost/rules/explain.hpp>
#include <ghost/rules/hand_over.hpp>

namespace ghost::detail {

namespace {

// A step costs no more than this to record, however large the program's structures are.
constexpr std::size_t viewed_holders = 64, viewed_lines = 160, viewed_parts = 24, viewed_depth = 12;

/// Turns one holder into terms.
class holder_reader {
 public:
  using term = ledger_view::term;

  /// `failing` is where a refused claim would have put its resource, or null.
  holder_reader(const checker& logic, const node* failing, const violation* refusal)
      : logic_(logic), failing_(failing), refusal_(refusal) {
    for (const node* above = failing; above; above = above->parent) path_.push_back(above);
  }

  std::vector<term> parts_of(const node& whole, std::size_t depth) {
    std::vector<term> parts;
    std::size_t hidden = 0;
    const auto fits = [&] {
      const bool room = depth < viewed_depth && parts.size() < viewed_parts && lines_ < viewed_lines;
      ++(room ? lines_ : hidden);
      return room;
    };
    for (const holding& part : whole.holdings) {
      // A loose fact is only what is left of a predicate that relied on it.
      if ((part.of->is == slot::kind::fact && whole.is_root()) || part.of->is_live_name()) continue;
      if (fits()) insert(parts, leaf(part));
    }
    for (const node& child : whole.children) {
      if ((depth < viewed_depth && leads_to_failure(child)) || fits()) insert(parts, branch(child, depth));
    }
    if (hidden != 0) parts.push_back({{.kind = "more", .value = std::to_string(hidden)}});
    if (&whole == failing_ || (depth == viewed_depth && leads_to_failure(whole))) {
      parts.push_back({{.kind = "failed",
                        .name = refusal_->needed.empty() ? refusal_->message : "needs " + refusal_->needed}});
    }
    return parts;
  }

 private:
  /// The ledger's own order depends on what was cached, and would make lines jump about.
  static void insert(std::vector<term>& parts, term added) {
    const auto before = [&](const term& other) {
      if (added.parts.empty() != other.parts.empty()) return added.parts.empty();
      if (added.at && other.at) return added.at->id < other.at->id;
      return added.at || other.at ? added.at != nullptr : added.line < other.line;
    };
    parts.insert(std::ranges::find_if(parts, before), std::move(added));
  }

  bool leads_to_failure(const node& at) const { return std::ranges::find(path_, &at) != path_.end(); }

  term leaf(const holding& part) const {
    const slot& of = *part.of;
    if (of.is != slot::kind::fact) return term_of(logic_, of, {part.share, part.element.view().data});
    if (of.at) return {{.kind = "frozen", .persistent = true}, of.at};
    return {{.kind = "invariant", .name = holding_text(logic_, part), .persistent = true}};
  }

  term branch(const node& folded, std::size_t depth) {
    term out{{.kind = "each", .name = folded.predicate->label}, nullptr, parts_of(folded, depth + 1)};
    if (folded.is == node::kind::instance) {
      out.line.kind = "predicate";
      out.line.key = folded.arguments.to_string();
      if (folded.result.has_value()) out.line.value = folded.result.to_string();
    }
    out.line.persistent =
        std::ranges::all_of(out.parts, [](const term& part) { return part.line.persistent; });
    return out;
  }

  const checker& logic_;
  const node* failing_;
  const violation* refusal_;
  std::vector<const node*> path_;
  std::size_t lines_ = 0;
};

/// The members in a mutex's footprint, as far as the program has names for them.
std::vector<ledger_view::term> footprint_terms(const checker& logic, mutex_guard& guard) {
  constexpr std::size_t most_named = 16 * viewed_parts;
  memory_hooks& hooks = *logic.runtime.hooks;
  const auto& words = guard.footprint.words;
  // Finding a name is slow, and a footprint changes only at an unlock.
  for (std::size_t i = 0; !guard.is_shown && i < std::min(words.size(), most_named); ++i) {
    if (!hooks.is_programs(current_thread(), words[i].address)) continue;
    for (unsigned byte = 0; byte < 8; ++byte) {
      if ((words[i].share->owned >> byte & 1U) == 0) continue;
      std::string name = hooks.name_of(words[i].address + byte, 1);
      name = name.substr(0, name.rfind('+'));
      if (!name.empty() && name.find("'s stack-") == std::string::npos) guard.shown.insert(std::move(name));
    }
  }
  guard.is_shown = true;
  std::vector<ledger_view::term> terms;
  for (const std::string& name : guard.shown) {
    if (terms.size() == viewed_parts) {
      terms.push_back({{.kind = "more", .value = std::to_string(guard.shown.size() - viewed_parts)}});
      break;
    }
    terms.push_back({{.kind = "footprint", .name = name}});
  }
  return terms;
}

holder_key key_of_root(const node& root) {
  const auto* of = root.is == node::kind::frame ? static_cast<const frame*>(root.owner) : nullptr;
  return {&root, static_cast<unsigned>(root.is), of ? &of->thread->context : nullptr, of && of->terms};
}

holder_title title_of(const checker& logic, const node& root) {
  switch (root.is) {
    case node::kind::frame: {
      const frame& of = *static_cast<const frame*>(root.owner);
      holder_title title{of.terms ? "call" : "thread", of.terms ? of.terms->label : "",
                         of.result.has_value() ? of.result.to_string() : ""};
      for (const frame* outer = of.caller; outer; outer = outer->caller) ++title.depth;
      return title;
    }
    case node::kind::invariant: {
      const auto& inv = *static_cast<const invariant_record*>(root.owner);
      return {"invariant", invariant_text(logic, inv),
              inv.witness.has_value() ? inv.witness.to_string() : ""};
    }
    case node::kind::mutex: return {"mutex", holder_text(logic, root)};
    case node::kind::parcel: return {"parcel", "parcel"};
    case node::kind::commons: return {"commons", "any thread"};
    default: return {"ghost-code", "ghost code"};
  }
}

}  // namespace

std::shared_ptr<const ledger_view> view_ledger(checker& logic, const thread_logic* refused,
                                               const violation* refusal) {
  node* failing = refused ? refused->claim.target : nullptr;
  const node* failing_root = failing ? &failing->root() : nullptr;
  auto view = std::make_shared<ledger_view>();
  named_roots roots;
  // Threads come first, so that the limit never drops one.
  for (const bool frames : {true, false}) {
    logic.held.visit_nodes([&](const node& root) {
      if (!root.is_root() || (root.is == node::kind::frame) != frames) return;
      if (!frames && &root != failing_root && root.is == node::kind::scratch) return;
      roots.emplace_back(key_of_root(root), &root);
      if (!frames && &root != failing_root && view->holders.size() >= viewed_holders)
        return void(++view->omitted);
      view->holders.push_back({roots.back().first, title_of(logic, root),
                               holder_reader(logic, failing, refusal).parts_of(root, 0)});
      if (root.is != node::kind::mutex || !logic.footprints) return;
      std::ranges::move(footprint_terms(logic, *static_cast<mutex_guard*>(root.owner)),
                        std::back_inserter(view->holders.back().terms));
    });
  }
  for (invariant_record& inv : logic.live_invariants) {
    if (!std::exchange(inv.opened_unseen, false)) continue;
    view->opened.push_back({inv.holder, static_cast<unsigned>(node::kind::invariant)});
  }
  // A refused step stops half way.
  if (!refusal) find_moves(logic, roots, *view);
  return view;
}

std::shared_ptr<const ledger_view> checker::view() { return broken ? view_at_refusal : view_ledger(*this); }

}  // namespace ghost::detail

// Who holds what: a forest of holders, indexed by slot and by predicate instance. It judges nothing.
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include <ghost/ledger/containers.hpp>
#include <ghost/logic/any_value.hpp>
#include <ghost/logic/predicate.hpp>
#include <ghost/logic/slicing.hpp>
#include <ghost/runtime/host.hpp>
#include <ra/fraction.hpp>

namespace ghost::detail {

struct node;
struct name_record;
struct mutex_guard;

/// One holder's part of one slot.
struct holding {
  slot* of;
  node* in;
  ra::frac share;     ///< of a location
  any_value element;  ///< of a ghost slot
  site got_at;        ///< meaningful while `in` is a root
  /// What claiming it would take from it: `nothing` if it is persistent. Known only while it is folded.
  taken moves = taken::all;
  hook<holding> in_slot, in_node;
};

/// A thing that can be held.
struct slot {
  enum class kind : std::uint8_t {
    location,
    ghost,  ///< one key of a ghost name, or what the name has outside its keys
    /// A frozen location, an invariant, or the life of a name or an object. Nobody owns it: a holding only
    /// says that a predicate relied on it.
    fact,
    mutex,
  };

  kind is;
  chain<holding, &holding::in_slot> holdings;
  object_id id = 0;  ///< of the location, name or invariant
  const location* at = nullptr;
  union {
    name_record* name = nullptr;  ///< ghost
    const void* invariant;        ///< fact with no location: the invariant's address, or null for a name
    mutex_guard* guard;           ///< mutex
  };

  bool is_live_name() const { return is == kind::fact && !at && !invariant; }
};

struct ghost_slot : slot {
  const algebra_type* algebra;
  any_value key;
  std::uint64_t hash;
  hook<ghost_slot> in_table, in_name;
};

/// What an `each` remembers, to evaluate only what changed.
struct each_state {
  struct hole {
    std::uint64_t hash;
    any_value arguments;
  };
  std::size_t item_index;
  any_value collection;
  std::vector<hole> holes;  ///< items of `collection` that were taken out or unfolded
};

struct node {
  enum class kind : std::uint8_t { instance, each, frame, invariant, parcel, mutex, commons, scratch };

  kind is;
  /// It may be moved in place of evaluating the predicate.
  bool reusable = false;
  /// It, or an instance below it, depends on an object whose end the ledger would not notice. An
  /// invariant vouches for such objects, so it may be reused only in the operation that took it from one.
  bool fragile = false;
  std::uint32_t opened_in = 0;  ///< that operation's number, which holds for all below it
  /// Something below it is not persistent. May err towards true.
  bool linear = false;
  /// How many holdings below it leave a copy behind when they move.
  std::uint32_t sticky = 0;
  node* parent = nullptr;
  hook<node> in_parent, in_table;
  chain<node, &node::in_parent> children;
  chain<holding, &holding::in_node> holdings;
  site got_at;
  union {
    const predicate_info* predicate = nullptr;  ///< instance, each
    void* owner;                                ///< a root's frame, invariant or mutex guard
  };
  union {
    std::uint64_t hash = 0;    ///< instance, each
    std::int64_t until_sweep;  ///< how many more children a root may get before it is swept
  };
  any_value arguments, result;
  std::unique_ptr<each_state> items;

  bool is_root() const { return is > kind::each; }
  node& root() {
    node* at = this;
    while (at->parent) at = at->parent;
    return *at;
  }
};

/// A share of a location, or an element of a ghost slot's algebra.
struct portion {
  ra::frac share = ra::whole;
  const void* element = nullptr;
};

/// A holding is *loose* if its node is a root, and *folded* if it lies under an instance of a predicate.
/// A loose holding is the only loose one of its slot in that root.
class ledger {
 public:
  /// How many records it has.
  std::size_t size() const { return nodes_.size() + holdings_.size() + slots_.size() + ghost_slots_.size(); }

  node& make_root(node::kind is, void* owner = nullptr);
  /// Erases a root and all that it holds.
  void drop(node& root);
  /// Moves all that `from` holds to `to`. Both are roots.
  void pour(node& from, node& to, site where);

  node& make_child(node::kind is, const predicate_info& predicate, any_value arguments, std::uint64_t hash,
                   node& parent);
  /// Makes a finished node findable.
  void index(node& finished) { instances_.insert(finished); }
  template <class Test>
  node* find_node(const predicate_info& predicate, value_view arguments, std::uint64_t hash,
                  Test test) const {
    return instances_.find(hash, [&](node& candidate) {
      return candidate.predicate == &predicate && test(candidate) && candidate.arguments.view() == arguments;
    });
  }
  /// Takes `folded` out of the instances above it, leaves its persistent parts behind, and puts it under
  /// `to`.
  void move(node& folded, node& to, site where);
  /// Puts `child` under a root and leaves no hole: its parent is a root, or an `each` that no longer wants
  /// it.
  void land(node& child, node& root, site where);
  /// Replaces `folded` and the instances above it by what they claimed.
  void unfold(node& folded);
  /// Now and then, unfolds the persistent children of a root: no claim takes them away, so they pile up.
  void tidy(node& root) {
    if (root.until_sweep <= 0) sweep(root);
  }

  slot& make_slot(slot::kind is, object_id id);
  /// Its holdings must be gone.
  void erase(slot& plain);
  ghost_slot* find_slot(const name_record& name, value_view key) const;
  /// A ghost slot lasts only while someone holds a part of it.
  ghost_slot& find_or_make_slot(name_record& name, value_view key);

  /// Gives `to` a portion that nobody had.
  void put(slot& of, const portion& part, node& to, site where);
  /// Moves a portion from the tree of `from` to `to`, unfolding what it must. False if it is not all there.
  bool take(slot& of, const portion& part, node& from, node& to, site where);
  /// Whether `take` would find the portion without unfolding anything.
  static bool has_loose(const slot& of, const portion& part, const node& root);
  /// Unfolds until all that `root` has of the slot is loose, and returns it; null if there is none.
  holding* gather(slot& of, node& root);
  /// Moves a loose holding to another root.
  void land(holding& part, node& root, site where);
  void erase(holding& part);
  /// The first part of the slot in the tree of `root` that passes the test; the loose one is tried first.
  template <class Test>
  holding* find_holding(slot& of, node& root, Test test) const {
    if (holding* part = loose(of, root); part && test(*part)) return part;
    return of.holdings.find(
        [&](holding& part) { return part.in != &root && &part.in->root() == &root && test(part); });
  }

  /// Visits every holding under `top` that lies in a subtree that `enter` accepts. It must change nothing
  /// there.
  template <class Enter, class Visit>
  static void walk(const node& top, Enter enter, Visit visit) {
    for (const node* at = &top;;) {
      const bool entered = enter(*at);
      if (entered) {
        for (holding& part : at->holdings) visit(part);
      }
      if (entered && at->children.first) {
        at = at->children.first;
        continue;
      }
      while (at != &top && !at->in_parent.next) at = at->parent;
      if (at == &top) return;
      at = at->in_parent.next;
    }
  }
  template <class Visit>
  static void walk(const node& top, Visit visit) {
    walk(top, [](const node&) { return true; }, visit);
  }
  template <class Visit>
  void visit_nodes(Visit visit) const {
    nodes_.visit_all(visit);
  }

 private:
  static holding* loose(const slot& of, const node& root);
  static void attach(node& child, node& parent);
  static void detach(node& child);
  static void attach(holding& part, node& in);
  static void detach(holding& part);
  void place(holding& part, node& to, site where);
  bool split(holding& from, const portion& part, node& to, site where);
  void extract(node& folded, node& root);
  void dissolve(node& child);
  void sweep(node& root);
  void discard(node& empty);

  pool<node> nodes_;
  pool<holding> holdings_;
  pool<slot> slots_;
  pool<ghost_slot> ghost_slots_;
  table<node> instances_;
  table<ghost_slot> keyed_;
  std::vector<node*> path_, dissolving_;  ///< work lists, kept for their capacity
};

/// One ghost name.
struct name_record {
  std::uint64_t hash;  ///< its id
  const name_type* type;
  std::string label;
  const void* home;  ///< where its first handle lived, to say whose member it is
  site made_at;
  slot* alive = nullptr;  ///< what a claim of its unit relies on; made at the first such claim
  std::uint64_t next_key = 0;
  struct frame* pending = nullptr;  ///< the call that it may commit, if it is a pending commit
  chain<ghost_slot, &ghost_slot::in_name> slots;
  hook<name_record> in_table;
};

}  // namespace ghost::detail

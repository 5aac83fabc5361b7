// Who holds what: a forest of holders, indexed by slot and by predicate instance. It judges nothing.
//
// A *slot* is a location, or one key of a ghost name. A *holding* is one holder's part of a slot, and is
// linked from both, so "who has the rest?" is one look-up. Holders are the roots of a forest whose inner
// nodes are instances of named predicates, and `each` nodes.
//
// - Claiming an instance that the source already has re-parents its node. Otherwise the predicate runs, and
//   its claims become the new node's holdings and children, in the order in which it made them.
// - A write *marks* the instances that hold its location, and those above them. So does taking something out
//   of one. A marked instance no longer holds, but keeps its resources. An `each` gives up a marked item, and
//   notes a hole.
// - Opening an invariant hangs its root under the thread's, and moves nothing else.
// - Claiming a marked instance runs its predicate again in place. A claim that is the next in the node's list
//   just steps over it. Only the differences move.
// - Claiming an `each` finds the earlier one, and applies the holes and the difference between the two
//   collections.
// - An update of one key of a `ghost::map` changes the authority in place, and tells the `each` over it which
//   key that was.
//
// That is the whole cache, and the reason that a step costs what it changes. Audit mode switches it off:
// there a marked instance falls apart at once, every predicate runs afresh, and every update goes by the
// general rule. A traced run does not mark or update in place either, so that its pictures show only
// instances that hold.
#pragma once

#include <algorithm>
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
struct keyed_type;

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

  bool is_linear() const;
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
    watched,  ///< a location that has ghost code attached, and that nobody has claimed
  };

  kind is;
  bool of_object = false;  ///< a fact that is the life of an object
  chain<holding, &holding::in_slot> holdings;
  object_id id = 0;  ///< of the location, name or invariant
  const location* at = nullptr;
  union {
    name_record* name = nullptr;  ///< ghost
    const void* invariant;        ///< fact with no location: the invariant's address, or null for a name
    mutex_guard* guard;           ///< mutex; or of plain memory, the last whose predicate claimed it
  };

  bool is_live_name() const { return is == kind::fact && !at && !invariant; }
};

inline bool holding::is_linear() const { return of->is != slot::kind::fact && moves != taken::nothing; }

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
  std::vector<hole, block_allocator<hole>> holes;  ///< items of `collection` that were taken out or marked

  /// A key of a map that was changed in `collection` itself, while its item stayed as it was.
  struct edit {
    any_value key, before;
  };
  std::vector<edit, block_allocator<edit>> edits;
  object_id edited_name = 0;
  std::uint32_t edited_in = 0;  ///< the number of the operation
};

struct node {
  /// An invariant's root is `open`, and a child of a frame's root, during a step that opened it.
  enum class kind : std::uint8_t { instance, each, open, invariant, frame, parcel, mutex, commons, scratch };
  /// A marked node no longer holds, and is only a bag of resources until its predicate runs again. What is
  /// above it is marked too. An `each` has no marked item: that goes to the root, and leaves a hole.
  enum mark : std::uint8_t {
    changed = 1,
    torn = 2,    ///< something was taken from under it
    direct = 4,  ///< it was not only marked through a child, or by the edit of a key
  };

  kind is;
  std::uint8_t marks = 0;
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

  bool is_root() const { return is > kind::open; }
  /// Whether it has one holding of each slot, and not one for each claim.
  bool merges() const { return is > kind::invariant; }
  const node& root() const { return const_cast<node*>(this)->root(); }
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

class ledger;

/// A predicate is running for a node. The node's lists are in the order of its claims. What lies before the
/// two places has been claimed in this run; the *rest* is from the last run, and is kept if it is claimed in
/// turn.
struct folding {
  /// The items of an `each` are not `ordered`, and have no rest.
  folding(ledger& in, node& target, node& from, site at, bool ordered = true);
  folding(const folding&) = delete;
  folding& operator=(const folding&) = delete;
  ~folding();

  bool has_rest() const { return holdings && (*holdings || *children); }

  ledger& held;
  folding* const outer;
  node& into;
  node& source;
  site where;
  holding** holdings;
  node** children;
  bool differs = false;  ///< its claims are not those of the last run
};

/// A holding is *loose* if its node is a root that merges, and otherwise *folded*.
class ledger {
 public:
  /// Marking unfolds. That is slower, but then a node always stands for what it says, as audits and traces
  /// need.
  bool flat = false;
  folding* current = nullptr;  ///< the innermost, if it is for the target of the running claim

  /// The first of the rest, or null.
  holding* next_holding() const { return current && current->holdings ? *current->holdings : nullptr; }
  node* next_child() const { return current && current->children ? *current->children : nullptr; }
  void keep(holding& next) {
    current->holdings = &next.in_node.next;
    if (next.moves != taken::all) leave_copy(next, current->source, current->where);
  }
  void keep(node& next) const { current->children = &next.in_parent.next; }
  /// Gives the rest of one level to the source.
  void release_rest(folding& level);
  /// The same for all levels. False if there was nothing.
  bool spill();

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
  /// Visits the instances with these arguments until `visit` returns true.
  template <class Visit>
  void visit_nodes(const predicate_info& predicate, value_view arguments, std::uint64_t hash,
                   Visit visit) const {
    instances_.find(hash, [&](node& candidate) {
      return candidate.predicate == &predicate && candidate.arguments.view() == arguments && visit(candidate);
    });
  }
  /// Takes `folded` out of the instances above it, leaves its persistent parts behind, and puts it under
  /// `to`.
  void move(node& folded, node& to, site where);
  /// Puts `child` under a root and leaves no hole: its parent is a root, or an `each` that no longer wants
  /// it.
  void land(node& child, node& root, site where);
  /// Puts a node whose predicate is about to run again under `to`, with all that it has.
  void adopt(node& folded, node& to, site where);
  /// Makes an item's node a marked instance with other arguments, under `root`. It leaves no hole.
  void rename(node& item, any_value arguments, std::uint64_t hash, unsigned how, node& root);
  /// Gives `root` what a claim of `folded` leaves behind.
  void leave_copies(const node& folded, node& root, site where);
  /// What the node claimed has changed, or is gone if `how` has `torn`. Does nothing to a root.
  void mark(node& folded, unsigned how);
  void mark_by_key(node& folded);
  /// The slot's value has changed.
  void mark_holders(slot& of);
  void open(node& invariant, node& root, site where) {
    if (flat) return pour(invariant, root, where);
    invariant.is = node::kind::open;
    invariant.got_at = where;
    attach(invariant, root);
  }
  static void close(node& invariant) {
    if (invariant.parent) detach(invariant);
    invariant.is = node::kind::invariant;
    invariant.marks = 0;
  }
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
  /// Moves a portion from the tree of `from` to `to`, marking what loses it. False if it is not all there.
  bool take(slot& of, const portion& part, node& from, node& to, site where);
  /// Whether `take` would surely find the portion.
  static bool has(const slot& of, const portion& part, const node& root);
  /// For a location, or a ghost slot of shares: whether `root` has that much.
  static bool has_share(const slot& of, ra::frac share, const node& root);
  static bool has_all(const slot& of, const node& root) { return has_share(of, ra::whole, root); }
  /// Gives every share in a ghost slot the value of `element`.
  void rewrite(slot& of, const void* element);
  /// Makes loose all that `root` has of the slot, and returns it; null if there is none.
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
  void attach(node& child, node& parent) {
    child.parent = &parent;
    if (current && &current->into == &parent && current->children) {
      parent.children.insert(*std::exchange(current->children, &child.in_parent.next), child);
      current->differs = true;
    } else {
      parent.children.push(child);
    }
    if (parent.is_root()) --parent.until_sweep;
    if (child.sticky == 0) return;
    for (node* above = &parent; above; above = above->parent) above->sticky += child.sticky;
  }
  static void detach(node& child) {
    if (child.sticky != 0) {
      for (node* above = child.parent; above; above = above->parent) above->sticky -= child.sticky;
    }
    decltype(child.children)::remove(child);
    child.parent = nullptr;
  }
  void attach(holding& part, node& in);
  static void detach(holding& part);
  void place(holding& part, node& to, site where);
  bool split(holding& from, const portion& part, node& to, site where);
  void leave_copy(const holding& part, node& root, site where);
  void loosen(holding& folded);

  /// What a node inherits when it leaves those above it.
  struct lineage {
    node* root;
    site got_at;
    std::uint32_t opened_in;
    unsigned depth = 0;
  };
  static lineage trace_up(node& folded);
  void reparent(node& child, node& root, site where, std::uint32_t opened_in);
  void take_out(node& child, const lineage& line);
  void mark_up(node& from, unsigned how, const lineage& line);
  void lift(node& folded);
  void dissolve(node& child);
  void sweep(node& root);
  void discard(node& empty);

  pool<node> nodes_;
  pool<holding> holdings_;
  pool<slot> slots_;
  pool<ghost_slot> ghost_slots_;
  table<node> instances_;
  table<ghost_slot> keyed_;
  std::vector<node*, block_allocator<node*>> dissolving_;  ///< a work list, kept for its capacity
};

inline folding::folding(ledger& in, node& target, node& from, site at, bool ordered)
    : held(in),
      outer(std::exchange(in.current, this)),
      into(target),
      source(from),
      where(at),
      holdings(ordered ? &target.holdings.first : nullptr),
      children(ordered ? &target.children.first : nullptr) {}
inline folding::~folding() { held.current = outer; }

/// One ghost name.
struct name_record {
  std::uint64_t hash;  ///< its id
  const name_type* type;
  std::string label;
  const void* home;  ///< where its first handle lived, to say whose member it is
  site made_at;
  slot* alive = nullptr;                 ///< what a claim of its unit relies on; made at the first such claim
  ghost_slot* own_slot = nullptr;        ///< the one with no key, if it exists
  mutable ghost_slot* recent = nullptr;  ///< the last one with a key that was looked up
  const keyed_type* keyed = nullptr;     ///< set by the edit of a key
  std::uint32_t edited_in = 0;           ///< the number of that operation
  std::uint64_t next_key = 0;
  struct frame* pending = nullptr;  ///< the call that it may commit, if it is a pending commit
  chain<ghost_slot, &ghost_slot::in_name> slots;
  hook<name_record> in_table;
};

}  // namespace ghost::detail

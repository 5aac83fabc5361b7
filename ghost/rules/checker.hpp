// The logic's state in one execution, and in each of its threads.
#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <unordered_map>
#include <vector>

#include <ghost/ledger/footprints.hpp>
#include <ghost/ledger/ledger.hpp>
#include <ghost/logic/clause.hpp>
#include <ghost/rules/quick_check.hpp>
#include <ghost/runtime/host.hpp>

namespace ghost::detail {

struct commit_hook;
struct global_type;
struct invariant_record;
namespace settling {
struct census;
}

/// A thread's own resources, or those of one call under a contract.
struct frame {
  thread_logic* thread;
  node* holder = nullptr;
  frame* caller = nullptr;                ///< null for the thread's own frame
  const contract_terms* terms = nullptr;  ///< likewise
  /// What each clause, or its α, last returned.
  std::vector<any_value, block_allocator<any_value>> witnesses;
  commit_hook* on_commit = nullptr;

  bool masked = false;                  ///< this call, or one around it, may not open every invariant
  std::uint64_t invariants_before = 0;  ///< how many had been made at its entry

  // The rest serves atomic contracts.
  bool under_alpha = false;      ///< this call, or one around it, has an α
  frame* borrower = nullptr;     ///< who has α during this step: this frame, or a helper's
  const char* lender = nullptr;  ///< the invariant that α came from, if any
  object_id lent_by = 0;         ///< its `contents`; it stays closed to the body even once α has left it
  any_value result;              ///< has a value once committed
  site committed_at;
  name_record* token = nullptr;  ///< the pending commit, if ghost code asked for it
  mutex_guard* lock = nullptr;   ///< what lends α, if a mutex does: see aupd_lock.hpp
  struct locked_section {
    bool shared;
    unsigned depth;
  };
  std::optional<locked_section> section;  ///< while the call has that lock
};

inline any_value& witness(frame& call, const clause& term) {
  return call.witnesses[static_cast<std::size_t>(&term - call.terms->clauses.data())];
}

/// Cuts loose the `on_commit` objects that outlive a frame.
void forget_hooks(const frame& ending);

/// All that one holder has of one slot, for the trace.
struct stock {
  const slot* of;
  ra::frac share;
  any_value element;
  std::string text;
};
/// By id and key, which outlast a slot and do not depend on what was cached.
using inventory = std::map<std::pair<object_id, std::string>, stock>;

/// A portion of a slot, in a form that outlasts the slot.
struct resource {
  object_id id;
  const location* at;
  any_value key;
  ra::frac share;
  any_value element;
};

/// What it takes for one call to have borrowed its α.
struct lending {
  frame* call;
  std::vector<any_value> witnesses;
  std::vector<resource> rest;  ///< what stays with its caller
};
/// A call with a pending commit, and then each call around it that it would borrow through.
using loan = std::vector<lending>;

/// What only some steps need to know of an invariant that they have opened.
struct opening_notes {
  std::optional<inventory> before;  ///< when tracing: what was in it
  std::vector<loan> loans;
  /// For footprints: those that were in it, sorted.
  std::vector<std::pair<const slot*, object_id>> locations;
};

struct invariant_record {
  std::uint64_t hash;  ///< its address
  std::string label;
  std::function<void(const any_value&)> claims;
  any_value witness;
  site made_at;
  const thread_logic* maker;
  std::uint64_t ordinal;
  node* holder = nullptr;
  slot* alive = nullptr;   ///< what `holds` claims
  object_id contents = 0;  ///< in footprints; apart from `alive`, since `holds` commutes with opening
  frame* open_in = nullptr;
  std::unique_ptr<opening_notes> notes;
  bool stale = false;          ///< something that it relied on is gone; it is in `checker::stale`
  bool opened_unseen = false;  ///< it was opened since the viewer's last picture
  hook<invariant_record> in_table, in_checker;
};

class checker;

/// A lock invariant.
struct mutex_guard final : mutex_watcher {
  mutex_guard(checker& in, std::function<void()> predicate, slot& of, site where);

  void locked(thread_context& by, bool shared) override;
  void unlocking(thread_context& by, const char* action) override;
  void ended(thread_context& by) override;
  bool holds_at_once() override;
  void record(std::uintptr_t at, std::size_t size, bool writes) override;

  checker& logic;
  std::function<void()> claims;
  slot* mutex;  ///< null once the mutex is destroyed
  const void* address;
  site made_at;
  bool is_systems;               ///< the mutex is not one of ghost's
  bool ends_with_mutex = false;  ///< it was made in C
  bool is_watched = false;       ///< the functions above are called, and not the observer's
  node* holder = nullptr;

  // These belong to the thread that has the lock.
  lock_footprint footprint;
  unsigned depth = 0;                                  ///< of exclusive locks
  bool holds_resources = false;                        ///< the predicate claimed some when it last ran
  bool needs_ledger = false;                           ///< it has ever done so: see quick_check.hpp
  quick_outcome first_outcome = quick_outcome::holds;  ///< from `holds_at_once` to `unlocking`
  bool claims_plain = false;                           ///< it has ever claimed plain memory
  bool is_ending = false;                              ///< the destructor of the object around it has begun
  std::vector<std::pair<std::uintptr_t, std::size_t>> moved;  ///< what has just joined or left the footprint

  // The rest is for the locks that the ledger knows of.
  thread_logic* owner = nullptr;  ///< meaningful while there are `locks`
  struct lock {
    frame* by;
    frame* lender;  ///< of a nested lock: the caller that the predicate came from, if it moved
  };
  std::vector<lock> locks;  ///< exclusive, outermost first
  unsigned readers = 0;
  std::set<std::string> shown;  ///< for the viewer: the names in the footprint, if `is_shown`
  bool is_shown = false;
  std::vector<std::uint64_t> lendable;  ///< its keys in `checker::lenders`
};

/// The life of an object with an identity, on which an instance relies.
struct object_record {
  std::uint64_t hash;  ///< its id
  slot alive;
  hook<object_record> in_table;
};

struct read_lock {
  const slot* mutex;
  const frame* by;  ///< null once the call that locked it has returned
  std::vector<resource> drawn;
};

/// What a step must undo when it ends: an open invariant, or a borrowed α.
struct obligation {
  invariant_record* opened;
  frame* borrowed;
  frame* serves;  ///< the call whose borrow or commit caused it, and whose commit undoes it; may be null
};

struct thread_logic {
  checker& logic;
  thread_context& context;
  frame own{this};
  frame* top = &own;
  std::vector<read_lock> read_locks;
  std::vector<mutex_guard*> write_locks;
  lock_holder locks;
  bool is_noting =
      false;  ///< an access of its ghost code, which may allocate by the program's own `operator new`

  // The rest is the state of the running operation: a step, a view shift, a contract's entry, and so on.
  bool running = false;
  /// Set from `writing` to `accessed` if the step began early: whether it is a GHOST_STEP.
  std::optional<bool> begun_early;
  bool in_ghost_code = false;
  bool auditing = false;
  bool probing = false;   ///< a claim that cannot be met only unwinds: see `probe`
  unsigned sections = 0;  ///< how many of the host's exclusive sections the logic has entered
  site where;
  frame* acting = nullptr;   ///< whose resources ghost code uses
  frame* serving = nullptr;  ///< see `obligation::serves`
  /// A location that the step read through an invariant, which opens only if the ghost code does something.
  slot* deferred = nullptr;
  const location* dying = nullptr;  ///< being destroyed, which the runtime has not recorded yet
  std::vector<obligation, block_allocator<obligation>> obligations;
  any_value asserted;  ///< the result of the last predicate that ghost code claimed
  std::optional<violation> refusal;
  std::shared_ptr<const void> overwritten;  ///< for `on_write`: the value before the running write
  frame* attached_to = nullptr;             ///< the call whose `.on_write` or `.on_read` is running
  std::uint32_t prophecies = 0;             ///< how many it has made
  std::uint32_t scouted_claims = 0;         ///< in the ghost code or predicate that is being scouted

  const void* ghost_code_top = nullptr;  ///< the locals of the running ghost code lie below it
  struct {
    const void* address = nullptr;
    std::size_t size = 0;
  } last_claim;  ///< in a native build

  /// Claims move from `source` to `target`. The target is null outside predicates and contract clauses.
  struct claim_cursor {
    node* source = nullptr;
    node* target = nullptr;
    const char* subject = nullptr;  ///< the invariant or contract being established, which heads the path
    const char* purpose = nullptr;  ///< such as "closing"
    unsigned depth = 0;
    const char* help = nullptr;       ///< for a missing resource
    const void* stack_top = nullptr;  ///< the locals of the running predicates lie below it
  } claim;
};

class checker final : public observer {
 public:
  explicit checker(host& driver);
  checker(const checker&) = delete;
  checker& operator=(const checker&) = delete;
  ~checker() override;

  void writing(thread_context& by, location& at, site where) override;
  void accessed(thread_context& by, location& at, bool writes, site where) override;
  void destroying(thread_context& by, location& at, site where) override;
  void ended(thread_context& by, object_id object) override;
  void overwritten() override { out_of_order = true; }
  void discarded() override;
  bool owns_wholly(thread_context& by, location& at) override;
  void locked(thread_context& by, location& mutex, bool shared, site where) override;
  void unlocking(thread_context& by, location& mutex, bool shared, site where) override;
  void retired(thread_context& ended, thread_context* joiner) override;
  void finishing(thread_context& main) override;
  std::shared_ptr<const ledger_view> view() override;
  plain_outcome accessing(thread_context* by, std::uintptr_t address, std::size_t size, access_kind is,
                          const void* place) override;
  void freed(thread_context* by, std::uintptr_t address, std::size_t size) override;
  bool loads_atomic(thread_context& by) override;
  bool excuses(thread_context& by, const trespass& made) override;
  void refuse_trespass(thread_context& by, const trespass& made, access_kind is, const std::string& name,
                       site where, site written_at) override;
  bool follows_write(thread_context& by, location& at, site where) override;
  bool is_in_footprint(std::uintptr_t address) override;

  thread_logic& thread_of(thread_context& context);
  void touch(object_id object, bool writes) const {
    if (runtime.wants_footprints) runtime.touch(object, writes);
  }
  /// For who holds a slot, as opposed to its value.
  void touch_whereabouts(const slot& of, bool writes) const { touch_whereabouts(of.id, writes); }
  void touch_whereabouts(object_id id, bool writes) const {
    touch(own_ids | (id * 0x9e3779b97f4a7c15U), writes);
  }
  /// Inside a global's constructor ids must not depend on which thread came first.
  object_id fresh_id(thread_context& self) { return global_ids != 0 ? ++global_ids : runtime.fresh_id(self); }

  static constexpr object_id own_ids = object_id{1} << 63U;
  static constexpr object_id commons_id = own_ids, stale_id = own_ids + 1;
  static constexpr object_id plain_state_id = own_ids + 2;  ///< all the ordinary memory that ghost code uses

  host& runtime;
  /// A check has failed, or the execution has ended. The ledger may be half way through a move: leave it
  /// alone.
  bool broken = false;
  /// A store has gone before the last, so the ghost code has not run in modification order.
  bool out_of_order = false;
  /// It is `broken`, but ghost code still runs, to resolve prophecies: see scouting.hpp.
  bool scouting = false;
  std::uint32_t scouts_after = 0;  ///< if not zero, scouting begins when this operation ends
  bool has_attached = false;       ///< some ghost code has been attached to a location
  struct attached_record {
    const attachment* owner;
    std::shared_ptr<const attached_code> code;
  };
  std::unordered_map<object_id, std::vector<attached_record>> attached;  ///< by location, oldest first
  std::shared_ptr<const ledger_view> view_at_refusal;
  std::shared_ptr<settling::census> last_census;  ///< see hand_over.cpp
  ledger held;
  node& commons = held.make_root(node::kind::commons);  ///< what any thread may claim
  pool<frame> frames;
  pool<name_record> name_records;
  table<name_record> names;
  pool<invariant_record> invariant_records;
  table<invariant_record> invariants;
  chain<invariant_record, &invariant_record::in_checker> live_invariants;
  std::vector<invariant_record*> stale;
  std::uint32_t operations = 0;  ///< the number of the running one
  std::uint64_t invariants_made = 0;
  std::unique_ptr<footprint_table> footprints;  ///< null unless this is a native build
  pool<mutex_guard> guards;
  std::unordered_map<const void*, mutex_guard*> guard_of_mutex;
  std::unordered_map<std::uint64_t, mutex_guard*>
      lenders;                     ///< by the hash of an instance that the predicate calls
  mutex_guard* locking = nullptr;  ///< see `under_lock`
  bool afresh = false;             ///< likewise
  pool<object_record> object_records;
  table<object_record> objects;
  std::vector<frame*> published;      ///< the calls with an α whose pending commit is still to be used
  std::vector<const char*> untested;  ///< see `note_untested`
  struct global_record {
    const global_type* type;
    void* object;  ///< null while it is being made
    /// The locations outside it that its constructor brought into the logic.
    std::vector<object_id> claimed;
  };
  std::vector<global_record> globals;
  object_id global_ids = 0;
  /// Set while a global is being made, to collect the first claims.
  std::vector<location>* entered = nullptr;
  std::uint64_t evaluations = 0;  ///< how many times a predicate's function has run

 private:
  void destroy_globals();

  pool<thread_logic> threads_;
};

/// Sets a variable until the end of the scope.
template <class T>
class scoped_value {
 public:
  scoped_value(T& variable, std::type_identity_t<T> value)
      : variable_(variable), old_(std::exchange(variable, value)) {}
  scoped_value(const scoped_value&) = delete;
  scoped_value& operator=(const scoped_value&) = delete;
  ~scoped_value() { variable_ = old_; }

 private:
  T& variable_;
  T old_;
};

}  // namespace ghost::detail

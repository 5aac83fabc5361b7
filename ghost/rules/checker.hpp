// The logic's state in one execution, and in each of its threads.
#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include <ghost/ledger/ledger.hpp>
#include <ghost/logic/function_ref.hpp>
#include <ghost/runtime/host.hpp>

namespace ghost::detail {

struct commit_hook;
struct contract_terms;
struct global_type;
struct invariant_record;

/// A thread's own resources, or those of one call under a contract.
struct frame {
  thread_logic* thread;
  node* holder = nullptr;
  frame* caller = nullptr;                ///< null for the thread's own frame
  const contract_terms* terms = nullptr;  ///< likewise
  site called_at;
  any_value witness;  ///< of the precondition
  commit_hook* on_commit = nullptr;

  // The rest serves atomic contracts.
  bool under_alpha = false;  ///< this call, or one around it, has an α
  std::uint64_t alpha_hash = 0;
  frame* borrower = nullptr;     ///< who has α during this step: this frame, or a helper's
  const char* lender = nullptr;  ///< the invariant that α came from, if any
  any_value x;                   ///< what α returned when it was borrowed
  any_value result;              ///< has a value once committed
  site committed_at;
  name_record* token = nullptr;  ///< the pending commit, if ghost code asked for it
};

/// Cuts loose the `on_commit` objects that outlive a frame.
void forget_hooks(const frame& ending);

struct invariant_record {
  std::uint64_t hash;  ///< its address
  std::string label;
  std::function<void(const any_value&)> claims;
  any_value witness;
  site made_at;
  node* holder = nullptr;
  slot* alive = nullptr;   ///< what `holds` claims
  object_id contents = 0;  ///< in footprints; apart from `alive`, since `holds` commutes with opening
  frame* open_in = nullptr;
  bool stale = false;  ///< something that it relied on is gone; it is in `checker::stale`
  hook<invariant_record> in_table, in_checker;
};

struct mutex_guard {
  std::function<void()> claims;
  node* holder = nullptr;
  slot* mutex = nullptr;  ///< null once the mutex is destroyed
  unsigned depth = 0;     ///< how many times its owner has locked it
};

/// All that one holder has of one slot, for the trace.
struct stock {
  const slot* of;
  ra::frac share;
  any_value element;
  std::string text;
};
/// By id and key, which outlast a slot and do not depend on what was cached.
using inventory = std::map<std::pair<object_id, std::string>, stock>;

/// What a step must undo when it ends: an open invariant, or a borrowed α.
struct obligation {
  invariant_record* opened;
  frame* borrowed;
  frame* serves;  ///< the call whose borrow or commit caused it, and whose commit undoes it; may be null
  std::unique_ptr<inventory> before;  ///< when tracing: what was in the invariant
};

class checker;

struct thread_logic {
  checker& logic;
  thread_context& context;
  frame own{this};
  frame* top = &own;
  std::vector<const node*> read_locks;  ///< the holders of the mutexes that it has locked shared

  // The rest is the state of the running operation: a step, a view shift, a contract's entry, and so on.
  bool running = false;
  /// Set from `writing` to `accessed` if the step began early: whether it is a GHOST_STEP.
  std::optional<bool> begun_early;
  bool in_ghost_code = false;
  bool auditing = false;
  bool probing = false;   ///< a claim that cannot be met only unwinds: see `fold_alpha`
  unsigned sections = 0;  ///< how many of the host's exclusive sections the logic has entered
  site where;
  frame* acting = nullptr;   ///< whose resources ghost code uses
  frame* serving = nullptr;  ///< see `obligation::serves`
  /// A location that the step read through an invariant, which opens only if the ghost code does something.
  slot* deferred = nullptr;
  const location* dying = nullptr;  ///< being destroyed, which the runtime has not recorded yet
  std::vector<obligation> obligations;
  std::optional<violation> refusal;

  /// Claims move from `source` to `target`. The target is null outside predicates and contract clauses.
  struct claim_cursor {
    node* source = nullptr;
    node* target = nullptr;
    const char* subject = nullptr;  ///< the invariant or contract being established, which heads the path
    const char* purpose = nullptr;  ///< such as "closing"
    unsigned depth = 0;
    const char* help = nullptr;  ///< for a missing resource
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
  void locked(thread_context& by, location& mutex, bool shared, site where) override;
  void unlocking(thread_context& by, location& mutex, bool shared, site where) override;
  void retired(thread_context& ended, thread_context* joiner) override;
  void finishing(thread_context& main) override;
  std::shared_ptr<const ledger_view> view() override;

  thread_logic& thread_of(thread_context& context);
  void touch(object_id object, bool writes) const {
    if (runtime.wants_footprints) runtime.touch(object, writes);
  }
  /// Inside a global's constructor ids must not depend on which thread came first.
  object_id fresh_id(thread_context& self) { return global_ids != 0 ? ++global_ids : runtime.fresh_id(self); }

  static constexpr object_id own_ids = object_id{1} << 63U;
  static constexpr object_id commons_id = own_ids;

  host& runtime;
  /// A check has failed, or the execution has ended. The ledger may be half way through a move: leave it
  /// alone.
  bool broken = false;
  std::shared_ptr<const ledger_view> view_at_refusal;
  ledger held;
  node& commons = held.make_root(node::kind::commons);  ///< what any thread may claim
  pool<frame> frames;
  pool<name_record> name_records;
  table<name_record> names;
  pool<invariant_record> invariant_records;
  table<invariant_record> invariants;
  chain<invariant_record, &invariant_record::in_checker> live_invariants;
  std::vector<invariant_record*> stale;
  pool<mutex_guard> guards;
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

// The fields of the Dartino queue and of its processes, which the algorithm and its specification share.
// Users name these two structs, and none of their members.
#pragma once

#include <ghost/ghost.hpp>

#if GHOST_CHECKS
#include <optional>

#include <ra/list.hpp>
#endif

namespace ghost::dartino {

struct queue_fields;

/// A process descriptor without its value.
struct process_fields {
  atomic<const queue_fields*> qref{nullptr};  ///< atomic, since it is read under the lock of any queue
  cell<process_fields*> prev{nullptr};
  cell<process_fields*> next{nullptr};

  GHOST(identity id{this, "p", qref, "qref", prev, "prev", next, "next"};)
  /// Claims a share of the value, whatever its type, and returns it.
  GHOST(any_value (*claim_pval)(const process_fields&, ra::frac) = nullptr;)
  GHOST(std::optional<invariant<>> inv;)
};

#if GHOST_CHECKS
namespace spec {
using proc_addr = ref<const process_fields>;
using proc_list = ra::distinct_list<proc_addr>;
using membership_monoid = ra::auth<ra::gset<proc_addr>>;
using list_monoid = ra::frac_agree<proc_list>;
}  // namespace spec
#endif

struct queue_fields {
  atomic<process_fields*> head{nullptr};  ///< also the lock: it holds `sentinel()` while the queue is locked
  cell<process_fields*> tail{nullptr};
  cell<const void*> sent{nullptr};  ///< only its address matters

  GHOST(identity id{this, "q", head, "head", tail, "tail", sent, "sentinel"};)
  GHOST(name<spec::list_monoid> list;)           // γ
  GHOST(name<spec::membership_monoid> members;)  // γ'

  /// Differs from every process, and is never followed.
  process_fields* sentinel() const {
    return static_cast<process_fields*>(const_cast<void*>(static_cast<const void*>(&sent)));
  }
};

}  // namespace ghost::dartino

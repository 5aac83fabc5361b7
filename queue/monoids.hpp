// The ghost state of the queue's specification (the paper's section 4.2). Private to it.
#pragma once

#include <boost/hana/define_struct.hpp>

#include <queue/spec.hpp>

namespace ghost::dartino::spec {

using queue_addr = ref<const queue_fields>;

struct proc_val {
  BOOST_HANA_DEFINE_STRUCT(proc_val, (any_value, pval), (queue_addr, qref), (proc_addr, prev),
                           (proc_addr, next));
};

using proc_map = ra::gmap<proc_addr, ra::frac_agree<proc_val>>;
using process_monoid = ra::auth<proc_map>;

inline membership_monoid InQueueAuth(const ra::set<proc_addr>& l) {
  return ra::authority(ra::gset<proc_addr>(l));
}
inline membership_monoid InQueue(proc_addr p) { return ra::fragment(ra::gset<proc_addr>::singleton(p)); }

using link_map = ra::gmap<queue_addr, ra::dec_agree<name<membership_monoid>>>;
using link_monoid = ra::auth<link_map>;
inline link_monoid Link(queue_addr q, const name<membership_monoid>& members) {
  return ra::fragment(link_map::singleton(q, ra::dec_agree(members)));
}

inline list_monoid List(const proc_list& l) { return ra::share(ra::half, l); }

/// γp and γq, with the invariants that hold their authorities.
struct globals {
  globals();
  map<proc_addr, proc_val> procs{"Proc"};  ///< a name of `process_monoid`
  name<link_monoid> links{"Link", ra::authority(link_map{})};
  invariant<> procs_inv, queues;
};
inline const globals& all() { return global<globals>(); }

extern const predicate<void(const process_fields& p)> proc;

}  // namespace ghost::dartino::spec

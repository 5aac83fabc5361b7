// Stands in for the annotated queue's layout, so that its predicates and ghost code describe the plain queue.
#pragma once

#include <optional>

#include <clients/plain_queue/queue.hpp>
#include <ghost/ghost.hpp>
#include <ra/list.hpp>

namespace ghost::dartino {

struct process_fields : ::dartino::links<process_fields> {
  identity id{this, "p", qref, "qref", prev, "prev", next, "next"};
  any_value (*claim_pval)(const process_fields&, ra::frac) = nullptr;
  std::optional<invariant<>> inv;
};

namespace spec {
using proc_addr = ref<const process_fields>;
using proc_list = ra::distinct_list<proc_addr>;
using membership_monoid = ra::auth<ra::gset<proc_addr>>;
using list_monoid = ra::frac_agree<proc_list>;
}  // namespace spec

struct queue_fields : ::dartino::queue<process_fields> {
  identity id{this, "q", head, "head", tail, "tail", sent, "sentinel"};
  name<spec::list_monoid> list;
  name<spec::membership_monoid> members;
};

}  // namespace ghost::dartino

// The ghost updates that keep the queue's specification in step with its memory.
#include <queue/ghost_code.hpp>
#include <queue/monoids.hpp>

namespace ghost::dartino {

namespace detail::shift {

using namespace spec;

namespace {

/// Needs the ¾ of `Proc`; the invariants supply the ¼ and the authority.
template <class Field>
void set_field(const process_fields& p, Field proc_val::* field, const std::type_identity_t<Field>& value) {
  const globals& g = all();
  open(*p.inv);
  open(g.procs_inv);
  const proc_addr at = p;
  proc_val v = g.procs.own(at);
  v.*field = value;
  g.procs.set(at, v);
}

void set_list(const queue_fields& q, const proc_list& before, const proc_list& after) {
  update(q.list, List(before) * List(before), List(after) * List(after));
}

proc_list list_of(const queue_fields& q) { return own(q.list, some::share{ra::half}); }
ra::set<proc_addr> members_of(const queue_fields& q) { return own(q.members, some::authority{}).elements(); }

}  // namespace

void set_pval(const process_fields& p) { set_field(p, &proc_val::pval, p.claim_pval(p, ra::whole)); }
void set_prev(const process_fields& p, const process_fields* prev) { set_field(p, &proc_val::prev, prev); }
void set_next(const process_fields& p, const process_fields* next) { set_field(p, &proc_val::next, next); }

void join(const queue_fields& q, const process_fields& p) {
  set_field(p, &proc_val::qref, q);
  const ra::set<proc_addr> l = members_of(q);
  update(q.members, InQueueAuth(l), InQueueAuth(l.insert(p)) * InQueue(p));
}

void leave(const queue_fields& q, const process_fields& p) {
  set_field(p, &proc_val::qref, nullptr);
  const ra::set<proc_addr> l = members_of(q);
  update(q.members, InQueueAuth(l) * InQueue(p), InQueueAuth(l.erase(p)));
}

void append(const queue_fields& q, const process_fields& p) {
  const proc_list l = list_of(q);
  set_list(q, l, l.push_back(p));
}

void remove(const queue_fields& q, const process_fields& p) {
  const proc_list l = list_of(q);
  set_list(q, l, l.erase(p));
}

void make_proc(process_fields& p, any_value (*claim_pval)(const process_fields&, ra::frac),
               std::source_location where) {
  p.claim_pval = claim_pval;
  view_shift([&] {
    const globals& g = all();
    open(g.procs_inv);
    g.procs.insert(p, {claim_pval(p, ra::whole), nullptr, nullptr, nullptr});
    p.inv.emplace("proc_inv", proc.bind(p), where);
  }, where);
}

void destroy_proc(process_fields& p, std::source_location where) {
  view_shift([&] {
    const globals& g = all();
    qproc(p);
    p.inv.reset();
    open(g.procs_inv);
    g.procs.erase(p);
  }, where);
}

void make_queue(queue_fields& q, std::source_location where) {
  view_shift([&] {
    const globals& g = all();
    std::construct_at(&q.list, "List", List({}) * List({}), where);
    std::construct_at(&q.members, "InQueue", InQueueAuth({}), where);
    open(g.queues);
    const link_map m = own(g.links, some::authority{});
    update(g.links, ra::authority(m), ra::authority(m.set(q, ra::dec_agree(q.members))) * Link(q, q.members));
    // The paper drops the other half of the sentinel; here the destructor needs it, on any thread.
    disown([&] { points_to(q.sent, ra::half); });
    queue(q);
  }, where);
}

void destroy_queue(queue_fields& q, std::source_location where) {
  view_shift([&] {
    pure_equal(queue(q), {});
    retire(q.list);
    retire(q.members);
    retire(all().links, q);
  }, where);
}

}  // namespace detail::shift

invariant<> share(const queue_fields& q, std::source_location where) {
  return {spec::client_queue_inv.bind(q), where};
}

void hand_over(const process_fields& p, std::source_location where) {
  disown([&] {
    spec::qproc(p);
    spec::pval_half(p);
  }, where);
}

}  // namespace ghost::dartino

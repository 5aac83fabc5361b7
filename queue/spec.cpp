// The predicates and contracts of the paper's sections 4.3, 4.4.2 and 5.
#include <queue/monoids.hpp>

namespace ghost::dartino::spec {

using ra::half;
using ra::quarter;
using ra::three_quarters;

// Processes.

const predicate<void(const process_fields&)> proc{"proc", [](const process_fields& p) {
  const proc_val v = own(all().procs, p, some::share{quarter});
  points_to_value(p.qref, v.qref.get());
  points_to_value(p.prev, const_cast<process_fields*>(v.prev.get()));
  points_to_value(p.next, const_cast<process_fields*>(v.next.get()));
  if (v.qref) own(own(all().links, v.qref, some::agreed), InQueue(p));
}};

const predicate<void(const process_fields&)> proc_inv{"proc_inv",
                                                      [](const process_fields& p) { holds(*p.inv); }};

const predicate<void(const process_fields&)> qproc{"qproc", [](const process_fields& p) {
  proc_inv(p);
  const proc_val v = own(all().procs, p, some::share{three_quarters});
  pure_equal(v, {v.pval, nullptr, nullptr, nullptr}, "the process");
}};

const predicate pval_agrees{"pval", [](const process_fields& p, const ra::frac_agree<proc_val>& v) {
  pure_equal(p.claim_pval(p, half), v.second.value().pval, "pval");
}};

const predicate procs_inv{"procs_inv", [](const name<process_monoid>& procs) {
  each(own(procs, some::authority{}).entries(), pval_agrees);
}};

// Queues.

const predicate queues{"queues", [](const name<link_monoid>& links) { own(links, some::authority{}); }};

globals::globals() : procs_inv(spec::procs_inv.bind(procs)), queues(spec::queues.bind(links)) {}

// The paper's recursion over l, one node at a time.
const predicate queue_dll{"queue_dll", [](proc_addr prev, proc_addr p, proc_addr next, queue_addr q) {
  const proc_val v = own(all().procs, p, some::share{three_quarters});
  pure_equal(v, {v.pval, q, prev, next}, "the process");
}};

const predicate queue_cont{"queue_cont",
                           [](queue_addr q, proc_addr head, proc_addr tail, const proc_list& l) {
  each(l, proc_inv);
  each_linked(l, queue_dll, q);
  pure_equal(head, l.empty() ? nullptr : l.front(), "head");
  pure_equal(tail, l.empty() ? nullptr : l.back(), "tail");
}};

const predicate queue_lock{"queue_lock", [](const queue_fields& q, const proc_list& l) {
  const process_fields* head = points_to(q.head, half);
  own(q.list, List(l));
  own(q.members, InQueueAuth(l.elements()));
  queue_cont(q, head, points_to(q.tail), l);
}};

const predicate<proc_list(const queue_fields&)> queue{"queue", [](const queue_fields& q) {
  const process_fields* head = points_to(q.head, half);
  points_to(q.sent, half);
  proc_list l = own(q.list, some::share{half});
  own(all().links, Link(q, q.members));
  if (head != q.sentinel()) queue_lock(q, l);
  return l;
}};

// The atomic contracts.

contract<bool> enqueue(const queue_fields& q, const process_fields& p) {
  return contract<bool>("enqueue").pre([&] {
    qproc(p);
  }).atomic(queue.bind(q), [&](const proc_list& l, bool was_empty) {
    pure_equal(was_empty, l.empty(), "the result");
    pure_equal(queue(q), l.push_back(p), "the list");
  });
}

contract<process_fields*> dequeue(const queue_fields& q) {
  return contract<process_fields*>("dequeue").atomic(queue.bind(q),
                                                     [&](const proc_list& l, const process_fields* p) {
    pure_equal(proc_addr(p), l.empty() ? nullptr : l.front(), "the result");
    pure_equal(queue(q), p ? l.pop_front() : l, "the list");
    if (p) qproc(*p);
  });
}

contract<bool> try_dequeue_entry(const queue_fields& q, const process_fields& p) {
  return contract<bool>("try_dequeue_entry").pre([&] {
    proc_inv(p);
  }).atomic(queue.bind(q), [&](const proc_list& l, bool removed) {
    pure_equal(removed, l.contains(p), "the result");
    pure_equal(queue(q), removed ? l.erase(p) : l, "the list");
    if (removed) qproc(p);
  });
}

// The scheduler client.

const predicate<void(const process_fields&)> pval_half{
    "pval_half", [](const process_fields& p) { p.claim_pval(p, half); }};

contract<> set_value(const process_fields& p, any_value value) {
  auto before = [&p] {
    qproc(p);
    pval_half(p);
  };
  auto after = [&p, value = std::move(value)] {
    qproc(p);
    pure_equal(p.claim_pval(p, half), value, "pval");
  };
  return contract<>("set_value").pre(before).post(after);
}

const predicate<void(const queue_fields&)> client_queue_inv{
    "client_queue_inv", [](const queue_fields& q) { each(queue(q), pval_half); }};

}  // namespace ghost::dartino::spec

// Faults in the queue and its clients. Each must be caught by a ghost check: no program here asserts
// anything.
#include <array>
#include <set>

#include <doctest/doctest.h>

#include <clients/scheduler/scenarios.hpp>
#include <clients/scheduler/scheduler.hpp>
#include <tests/support/verdicts.hpp>

using namespace ghost;
using namespace ghost::dartino;
using namespace ghost::test;
using enum violation_kind;
namespace shift = dartino::detail::shift;

namespace {

/// A shared queue that holds p1 and p2, and p3, which any thread may enqueue.
struct fixture {
  process<int> p1, p2, p3;
  process_queue<int> q;
  invariant<> inv = share(q);

  fixture() {
    label(q, "q");
    q.enqueue(p1);
    q.enqueue(p2);
    hand_over(p3);
  }
};

program in_parallel(void (*faulty)(fixture&), void (*correct)(fixture&)) {
  return [=] {
    fixture f;
    thread other([&] { correct(f); });
    faulty(f);
    other.join();
  };
}
void idle(fixture& /*f*/) {}
void enqueue_p3(fixture& f) { f.q.enqueue(f.p3); }
void dequeue_one(fixture& f) { f.q.dequeue(); }

enum class flaw { none, unlock_early, commit_twice, never_commit, wrong_result };

/// `enqueue` on a queue that is not empty.
bool flawed_enqueue(queue_fields& q, process_fields& p, flaw with) {
  process_fields* head = dartino::detail::obtain_lock_enq(q);
  GHOST_STEP(p.qref.store(&q), [&] { shift::join(q, p); });
  process_fields* tail = q.tail.read();
  GHOST_STEP(p.prev.write(tail), [&] { shift::set_prev(p, tail); });
  GHOST_STEP(tail->next.write(&p), [&] { shift::set_next(*tail, &p); });
  if (with != flaw::unlock_early) q.tail.write(&p);
  GHOST_STEP(q.head.store(head), [&] {
    shift::append(q, p);
    if (with != flaw::never_commit) commit(false);
    if (with == flaw::commit_twice) commit(false);
  });
  if (with == flaw::unlock_early) q.tail.write(&p);
  return with == flaw::wrong_result;
}

template <flaw With>
program enqueue_with() {
  return in_parallel(
      [](fixture& f) { GHOST_CALL(flawed_enqueue(f.q, f.p3, With), spec::enqueue(f.q, f.p3)); }, dequeue_one);
}

/// Unlinks `p`, which is not the first of the locked queue, and unlocks.
bool unlink_and_unlock(queue_fields& q, process_fields& p, process_fields* head) {
  process_fields* next = p.next.read();
  process_fields* prev = p.prev.read();
  if (next) GHOST_STEP(next->prev.write(prev), [&] { shift::set_prev(*next, prev); });
  if (!next) q.tail.write(prev);
  if (prev) GHOST_STEP(prev->next.write(next), [&] { shift::set_next(*prev, next); });
  GHOST_STEP(p.prev.write(nullptr), [&] { shift::set_prev(p, nullptr); });
  GHOST_STEP(p.next.write(nullptr), [&] { shift::set_next(p, nullptr); });
  GHOST_STEP(p.qref.store(nullptr), [&] { shift::leave(q, p); });
  GHOST_STEP(q.head.store(prev ? head : next), [&] {
    shift::remove(q, p);
    commit(true);
  });
  return true;
}

bool unlock_unchanged(queue_fields& q, process_fields* head) {
  GHOST_STEP(q.head.store(head), [] { commit(false); });
  return false;
}

template <bool BeforeLock>
void remove_p2_reading_qref(fixture& f) {
  auto body = [&] {
    const bool early = BeforeLock && f.p2.qref.load() == &f.q;
    process_fields* head = dartino::detail::obtain_lock_deq(f.q, false);
    const bool mine = BeforeLock ? early : f.p2.qref.load() == &f.q;
    return head && (mine ? unlink_and_unlock(f.q, f.p2, head) : unlock_unchanged(f.q, head));
  };
  GHOST_CALL(body(), spec::try_dequeue_entry(f.q, f.p2));
}

}  // namespace

TEST_CASE("the hand-made operations pass when they have no flaw") {
  expect_pass(enqueue_with<flaw::none>());
  expect_pass(in_parallel(remove_p2_reading_qref<false>, [](fixture& f) { f.q.try_dequeue_entry(f.p2); }));
}

TEST_CASE("unlocking before the tail is written") {
  const violation found = expect_violation(false_assertion, enqueue_with<flaw::unlock_early>());
  CHECK(path_of(found) == "client_queue_inv ▸ queue ▸ queue_lock ▸ queue_cont");
  CHECK(found.needed == "p3");
  CHECK(found.found == "p2");
}

TEST_CASE("committing twice, or never") {
  CHECK(mentions(expect_violation(bad_commit, enqueue_with<flaw::commit_twice>()), "commits twice"));
  CHECK(mentions(expect_violation(bad_commit, enqueue_with<flaw::never_commit>()), "does not commit"));
}

TEST_CASE("returning something other than what was committed") {
  expect_violation(wrong_result, enqueue_with<flaw::wrong_result>());
}

TEST_CASE("treating a locked queue as empty") {
  auto give_up_if_locked = [](fixture& f) {
    auto body = [&]() -> process_fields* {
      const process_fields* head = GHOST_STEP(f.q.head.load(), [&](const process_fields* seen) {
        if (seen == f.q.sentinel()) commit(nullptr);
      });
      return head == f.q.sentinel() ? nullptr : dartino::detail::dequeue(f.q);
    };
    GHOST_CALL(body(), spec::dequeue(f.q));
  };
  expect_pass(in_parallel(give_up_if_locked, idle));
  CHECK(expect_violation(false_assertion, in_parallel(give_up_if_locked, enqueue_p3)).needed == "p1");
}

TEST_CASE("no sentinel test before the CAS") {
  auto lock_blindly = [](fixture& f) {
    auto body = [&] {
      process_fields* head = f.q.head.load();
      while (!f.q.head.compare_exchange_strong(head, f.q.sentinel())) {
      }
      return unlink_and_unlock(f.q, f.p2, head);
    };
    GHOST_CALL(body(), spec::try_dequeue_entry(f.q, f.p2));
  };
  expect_pass(in_parallel(lock_blindly, idle));
  CHECK(mentions(expect_violation(no_permission, in_parallel(lock_blindly, enqueue_p3)),
                 "is held by thread1 in enqueue"));
}

TEST_CASE("reading qref before taking the lock") {
  expect_violation(missing_resource, in_parallel(remove_p2_reading_qref<true>,
                                                 [](fixture& f) { f.q.try_dequeue_entry(f.p2); }));
}

TEST_CASE("accepting a process that is in another queue") {
  const violation found = expect_violation(missing_resource, [] {
    fixture f;
    process_queue<int> other;
    const invariant inv = share(other);
    other.enqueue(f.p3);
    auto body = [&] {
      process_fields* head = dartino::detail::obtain_lock_deq(other, false);
      return f.p2.qref.load() ? unlink_and_unlock(other, f.p2, head) : unlock_unchanged(other, head);
    };
    GHOST_CALL(body(), spec::try_dequeue_entry(other, f.p2));
  });
  CHECK(mentions(found, "queue_dll[p1]"));
}

TEST_CASE("enqueuing a process twice") {
  const violation found =
      expect_violation(missing_resource, in_parallel([](fixture& f) { f.q.enqueue(f.p2); }, idle));
  CHECK(path_of(found) == "enqueue ▸ qproc");
  CHECK(mentions(found, "client_queue_inv ▸ queue ▸ queue_lock ▸ queue_cont ▸ queue_dll[p2]"));
}

TEST_CASE("calling do_work after enqueuing") {
  auto work_late = [](fixture& f) {
    f.q.enqueue(f.p3);
    do_work(f.p3);
  };
  CHECK(path_of(expect_violation(missing_resource, in_parallel(work_late, idle))) == "do_work ▸ qproc");
}

TEST_CASE("destroying a process that is in a queue") {
  const violation found = expect_violation(false_assertion, [] {
    process_queue<int> q;
    process<int> p;
    q.enqueue(p);
  });
  CHECK(mentions(found, "qref: needed null, found q1"));
}

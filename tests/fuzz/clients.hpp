// The harnesses of the counter, lock, bag, offer and stack, each under its specification.
#pragma once

#include <array>
#include <mutex>
#include <numeric>

#include <clients/bag/bag.hpp>
#include <clients/box.hpp>
#include <clients/counter/monotone.hpp>
#include <clients/lock/account.hpp>
#include <clients/offer/offer.hpp>
#include <clients/stack/bag_spec.hpp>
#include <ghost/fuzz.hpp>

namespace ghost::clients::fuzzing {

using boost::hana::make_tuple;
using fuzz::operation;
using fuzz::thread_index;
using namespace scenarios;

using amount = fuzz::between<1, 4>;

/// A number for each thread.
struct tally : std::array<int, 3> {
  int add(thread_index me, int number) { return at(me) += number, number; }
  int total() const { return std::accumulate(begin(), end(), 0); }
};

struct counting {
  counter c;
  spec::monotone counted{c};
  tally increments{};

  void incr(thread_index me) { counted.incr(increments.at(me)++); }
  spec::count read(thread_index me) const { return counted.read(increments.at(me)); }
  void finish() const {
    check(static_cast<int>(counted.read(0)) == increments.total(), "no increment is lost");
  }

  static auto table() {
    return make_tuple(operation("incr", &counting::incr), operation("read", &counting::read));
  }
};

struct booking {
  account a;
  spin_lock lock{balanced.bind(a)};
  tally booked{};

  void book(thread_index me, amount n) {
    const std::lock_guard guard(lock);
    a.book(booked.add(me, n));
  }
  bool try_book(thread_index me, amount n) {
    const std::unique_lock guard(lock, std::try_to_lock);
    if (guard) a.book(booked.add(me, n));
    return guard.owns_lock();
  }
  void finish() {
    const std::lock_guard guard(lock);
    check(a.credit.read() == booked.total(), "no booking is lost");
  }

  static auto table() {
    return make_tuple(operation("book", &booking::book), operation("try_book", &booking::try_book));
  }
};

struct bagging {
  bag<box> b{full_box};
  tally taken{};

  void insert(thread_index me, amount n) { b.insert(make_box(-taken.add(me, -n))); }
  int remove(thread_index me) { return taken.add(me, empty_out(b.remove())); }
  void finish() {
    while (remove({0}) != 0) {
    }
    check(taken.total() == 0, "each box comes out once");
  }

  static auto table() {
    return make_tuple(operation("insert", &bagging::insert), operation("remove", &bagging::remove));
  }
};

struct offering {
  using which = fuzz::between<0, 1>;

  std::array<offer<box>, 2> offers{offer<box>(make_box(1), full_box), offer<box>(make_box(10), full_box)};
  std::array<bool, 2> revoked{};
  tally taken{};

  int accept(thread_index me, which i) { return taken.add(me, empty_out(offers.at(i).accept())); }
  /// Only the thread that made an offer has its key, and it can use that once.
  int revoke(thread_index me, which i) {
    if (me != 0 || std::exchange(revoked.at(i), true)) return 0;
    return taken.add(me, empty_out(offers.at(i).revoke()));
  }
  void finish() {
    for (const int i : {0, 1}) revoke({0}, {i});
    check(taken.total() == 11, "each box reaches exactly one thread");
  }

  static auto table() {
    return make_tuple(operation("accept", &offering::accept), operation("revoke", &offering::revoke));
  }
};

struct stacking {
  stack<box> s;
  spec::stack_as_bag<box> shared{s, full_box};
  tally taken{};

  void push(thread_index me, amount n) { shared.push(make_box(-taken.add(me, -n))); }
  int pop(thread_index me) { return taken.add(me, empty_out(shared.pop())); }
  void finish() {
    while (pop({0}) != 0) {
    }
    check(taken.total() == 0, "each box comes out once");
  }

  static auto table() {
    return make_tuple(operation("push", &stacking::push), operation("pop", &stacking::pop));
  }
};

template <class State>
std::function<void()> harness() {
  return fuzz::operations<State>(State::table());
}

}  // namespace ghost::clients::fuzzing

// Lesson 10: a value that is either accepted or revoked.
#include <docs/lessons/course.hpp>

enum stage { pending, accepted, revoked };

struct offer {
  ghost::cell<int> value{42};
  ghost::atomic<stage> state{pending};
  ghost::identity id{this, "offer"};
  ghost::token key{"key"};  // stays with the thread that makes the offer

  // state ↦ pending ∗ value ↦ v  ∨  state ↦ accepted  ∨  state ↦ revoked ∗ key
  ghost::invariant<> inv{"stages", [this] {
    const stage now = ghost::points_to(state);
    if (now == pending) ghost::points_to(value);
    if (now == revoked) key.own();
  }};

  offer() {
    ghost::label(value, "value");
    ghost::label(state, "state");
  }

  // Whoever wins this CAS owns the value.
  bool settle(stage outcome) {
    stage expected = pending;
    return state.compare_exchange_strong(expected, outcome);
  }
};

void example() {
  offer o;
  int taken = 0, kept = 0;
  ghost::thread taker([&] { taken = o.settle(accepted) ? o.value.take() : 0; });
  kept = o.settle(revoked) ? o.value.take() : 0;
  taker.join();
  ghost::check(taken + kept == 42, "exactly one thread gets the value");
}

void broken() {
  offer o;
  ghost::thread stranger([&] { o.settle(revoked); });  // it has no key
  stranger.join();
}

// Who owns each slot of boost::lockfree::spsc_queue. It names private members, so it needs
// -fno-access-control.
//
// Round the ring from the read index: the consumer has the slots that it has seen published; the invariant
// has those that it has not; the producer has those that it has seen freed; and the invariant has the rest.
#pragma once

#include <boost/lockfree/spsc_queue.hpp>

#include <ghost/ghost.hpp>

namespace ghost::clients::spec {

template <class T, std::size_t Capacity>
class is_spsc {
 public:
  using queue = boost::lockfree::spsc_queue<T, boost::lockfree::capacity<Capacity>>;

  /// Takes an empty queue, and gives this thread both `producer` and `consumer`.
  explicit is_spsc(const queue& q) : q_(q) {}

  assertion<> producer() const { return producer_side.bind(q_, seen_read_); }
  assertion<> consumer() const { return consumer_side.bind(q_, seen_write_); }

  /// For any call that pushes.
  contract<> push() const {
    return contract<>("push").pre(producer()).post(producer()).on_read(q_.read_index_, [this](std::size_t r) {
      seen_read_.set(r);
    });
  }
  /// For any call that pops, or looks at the front.
  contract<> pop() const {
    return contract<>("pop").pre(consumer()).post(consumer()).on_read(q_.write_index_, [this](std::size_t w) {
      seen_write_.set(w);
    });
  }

 private:
  static constexpr std::size_t size = Capacity + 1;

  static inline const predicate<void(const queue&, std::size_t, std::size_t)> slots{
      "slots", [](const queue& q, std::size_t from, std::size_t to) {
    for (std::size_t i = from % size; i != to; i = (i + 1) % size) points_to(q.data()[i]);
  }};

  using side = predicate<void(const queue&, const variable<std::size_t>&)>;
  static inline const side producer_side{"producer", [](const queue& q, const variable<std::size_t>& seen) {
    const std::size_t w = points_to(q.write_index_, ra::half);
    points_to(q.data()[w]);  // one slot always stays empty
    slots(q, w + 1, seen.own(ra::half));
  }};
  static inline const side consumer_side{"consumer", [](const queue& q, const variable<std::size_t>& seen) {
    slots(q, points_to(q.read_index_, ra::half), seen.own(ra::half));
  }};

  const queue& q_;
  scoped<variable<std::size_t>> seen_read_{"seen_read", 0}, seen_write_{"seen_write", 0};
  invariant<> inv_{"spsc_inv", [this] {
    sealed(assertion<>(slots.bind(q_, seen_write_.own(ra::half), points_to(q_.write_index_, ra::half))));
    sealed(assertion<>(slots.bind(q_, seen_read_.own(ra::half), points_to(q_.read_index_, ra::half))));
  }};
};

}  // namespace ghost::clients::spec

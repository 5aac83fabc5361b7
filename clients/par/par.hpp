// Spawn, join and parallel composition, as Iris builds them: a forked thread sends its result as a message.
#pragma once

#include <concepts>
#include <type_traits>
#include <utility>

#include <clients/message_passing/message.hpp>

#if GHOST_CHECKS
#include <clients/par/spec.hpp>
#endif

namespace ghost::clients {

/// The result of a function that returns nothing.
struct unit {
  bool operator==(const unit&) const = default;
};

namespace detail {
template <std::invocable F>
auto evaluate(F& f) {
  if constexpr (std::is_void_v<std::invoke_result_t<F&>>) {
    f();
    return unit{};
  } else {
    return f();
  }
}
}  // namespace detail

template <std::invocable F>
using result_of = decltype(detail::evaluate(std::declval<F&>()));

/// Runs a function on a new thread. As with `std::thread`, the function must not throw.
template <std::movable T>
class join_handle {
 public:
  /// spawn. `join_handle h(f GHOST(, {P, Q}));` gives P to the thread, and `f` must turn it into Q.
  template <std::invocable F>
  explicit join_handle(F f GHOST(, const spec::triple<T>& triple = {}))
      : result_{GHOST(triple.post)},
        thread_([this, f = std::move(f) GHOST(, triple, start = spec::fork(triple, result_))]() mutable {
          GHOST(start.unpack();)
          result_.send(GHOST_CALL(detail::evaluate(f), triple.of("spawned")));
        }) {}

  /// Waits for the result v, and gets Q(v). Call it at most once, on the thread that made the handle.
  T join() { return result_.receive(); }

 private:
  message<T> result_;
  jthread thread_;
};

template <std::invocable F>
join_handle(F GHOST(, const spec::triple<result_of<F>>& = {})) -> join_handle<result_of<F>>;

/// f ∥ g, with g on this thread. `par(f, g GHOST(, {P₁, Q₁}, {P₂, Q₂}))` turns P₁ ∗ P₂ into Q₁ ∗ Q₂.
template <std::invocable F, std::invocable G>
std::pair<result_of<F>, result_of<G>> par(F f, G g GHOST(, const spec::triple<result_of<F>>& left = {},
                                                         const spec::triple<result_of<G>>& right = {})) {
  join_handle<result_of<F>> first(std::move(f) GHOST(, left));
  result_of<G> second = GHOST_CALL(detail::evaluate(g), right.of("par"));
  return {first.join(), std::move(second)};
}

}  // namespace ghost::clients

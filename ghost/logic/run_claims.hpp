// Running a user's claims or ghost code so that what it returns is not lost.
#pragma once

#include <concepts>
#include <type_traits>

#include <ghost/logic/function_ref.hpp>

namespace ghost::detail {

/// A predicate, a bound one or an assertion. What it returns is a witness and not a condition.
template <class F>
concept named_claim = requires(const F& f) { f.ghost_label(); };

/// A lambda has returned `false`.
void refuse_returned();
/// Adds a caveat: the predicate returned `false`, and nothing read it.
void note_untested(const char* predicate);

template <class F, class... Args>
void run_claims(F& f, const Args&... args);

/// For a value that nobody reads: a condition is asserted, and a claim is made.
template <class T>
void honour([[maybe_unused]] const T& returned) {
  if constexpr (std::same_as<T, bool>) {
    if (!returned) refuse_returned();
  } else if constexpr (std::is_class_v<T> && std::invocable<const T&>) {
    run_claims(returned);
  } else {
    static_assert(!requires { returned.of->label; } || !named_claim<T>,
                  "the predicate that this lambda returns is not bound to all its arguments");
  }
}

template <class F, class... Args>
void run_claims(F& f, const Args&... args) {
  using result = std::remove_cvref_t<decltype(f(args...))>;
  if constexpr (named_claim<F> && std::same_as<result, bool>) {
    if (!f(args...)) note_untested(f.ghost_label());
  } else if constexpr (named_claim<F> || std::is_void_v<result>) {
    f(args...);
  } else {
    honour(f(args...));
  }
}

}  // namespace ghost::detail

// A borrowed callable, so that the templates of the logic stay thin over compiled code.
#pragma once

#include <concepts>
#include <type_traits>
#include <utility>

namespace ghost::detail {

template <class Signature>
class function_ref;

template <class R, class... Args>
class function_ref<R(Args...)> {
 public:
  template <class F>
    requires(!std::same_as<std::remove_cvref_t<F>, function_ref> && std::invocable<F&, Args...>)
  function_ref(F&& f)  // NOLINT(bugprone-forwarding-reference-overload): the constraint excludes copies
      : target_(const_cast<std::remove_cvref_t<F>*>(&f)), call_([](void* target, Args... args) -> R {
          return static_cast<R>(
              (*static_cast<std::remove_reference_t<F>*>(target))(std::forward<Args>(args)...));
        }) {}

  R operator()(Args... args) const { return call_(target_, std::forward<Args>(args)...); }

 private:
  void* target_;
  R (*call_)(void*, Args...);
};

/// The parameters and result of a lambda that is not generic.
template <class F>
struct signature : signature<decltype(&F::operator())> {};
template <class C, class R, class... Params>
struct signature<R (C::*)(Params...) const> {
  using type = R(Params...);
};
template <class C, class R, class... Params>
struct signature<R (C::*)(Params...) const noexcept> {
  using type = R(Params...);
};

template <class F>
concept plain_lambda = requires { &F::operator(); };

}  // namespace ghost::detail

// Steps: one access with its ghost code, or ghost code alone.
#pragma once

#include <concepts>
#include <type_traits>
#include <utility>

#include <ghost/logic/run_claims.hpp>
#include <ghost/runtime/host.hpp>

namespace ghost {

namespace detail {

class step_scope {
 public:
  explicit step_scope(site where);
  step_scope(const step_scope&) = delete;
  step_scope& operator=(const step_scope&) = delete;
  ~step_scope() {
    if (self_) cancel();
  }
  /// Runs the ghost code and closes what the step opened.
  void finish(function_ref<void()> code);

 private:
  void cancel();

  thread_logic* self_ = nullptr;  ///< null once finished, or when nothing is being checked
  site where_;
};

template <class Access, class Code>
decltype(auto) step(Access access, Code&& code, site where = site::current()) {
  using result = decltype(access());
  step_scope scope(where);
  if constexpr (std::is_void_v<result>) {
    static_assert(std::invocable<Code&>, "this access yields nothing, so its ghost code takes no argument");
    access();
    scope.finish([&] { run_claims(code); });
  } else {
    result value = access();
    if constexpr (std::invocable<Code&>) {
      scope.finish([&] { run_claims(code); });
    } else {
      static_assert(std::invocable<Code&, const result&>, "ghost code takes the access's result, or nothing");
      scope.finish([&] { run_claims(code, value); });
    }
    return value;
  }
}

void view_shift(function_ref<void()> code, site where);

}  // namespace detail

/// A step with no access. Inside other ghost code it just runs `code`.
template <std::invocable Code>
void view_shift(Code&& code, detail::site where = detail::site::current()) {
  detail::view_shift([&] { detail::run_claims(code); }, where);
}

}  // namespace ghost

/// One access to an atomic or a cell, and then its ghost code, as a single atomic step. Yields the access's
/// result.
#define GHOST_STEP(access, ...) ::ghost::detail::step([&]() -> decltype(auto) { return access; }, __VA_ARGS__)

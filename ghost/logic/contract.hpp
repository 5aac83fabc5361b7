// Contracts: Hoare triples and logically atomic triples around real calls.
#pragma once

#include <concepts>
#include <functional>
#include <optional>
#include <type_traits>
#include <utility>

#include <ghost/logic/predicate.hpp>
#include <ghost/logic/project.hpp>

namespace ghost {

namespace detail {

/// In each clause `r` points to the contract's result, and `x` is what the matching earlier clause returned.
struct contract_terms {
  using opening = std::function<any_value(const void* r)>;
  using closing = std::function<void(const any_value& x, const void* r)>;

  const char* label;
  opening precondition{}, lend{};
  closing postcondition{}, beta{}, reclaim{};
  const predicate_info* alpha = nullptr;
  any_value alpha_arguments{};
  /// Both set if the call must commit. `convert` returns no value for a type that is not the result's.
  const value_type* result_type = nullptr;
  any_value (*convert)(value_view committed) = nullptr;
};

template <class R>
using result_value = std::conditional_t<std::is_void_v<R>, ra::none, R>;

template <class R, class From>
bool convert_from(value_view given, any_value& out) {
  if constexpr (std::is_convertible_v<const From&, R>) {
    if (given.type != &value_type_of<From>) return false;
    out = any_value::of(static_cast<R>(*static_cast<const From*>(given.data)));
    return true;
  } else {
    return false;
  }
}

/// `commit` cannot see the contract's type, so the conversions that people write are made here.
template <class R>
any_value convert_result(value_view given) {
  any_value out;
  if (convert_from<R, R>(given, out)) return out;
  if constexpr (std::is_pointer_v<R>) {
    convert_from<R, std::nullptr_t>(given, out);
  } else if constexpr (std::is_integral_v<R> && !std::same_as<R, bool>) {
    convert_from<R, int>(given, out);
  } else if constexpr (std::is_convertible_v<std::nullopt_t, R>) {
    if (given.type == &value_type_of<ra::none>) return any_value::of(R(std::nullopt));
    convert_from<R, typename R::value_type>(given, out);
  }
  return out;
}

template <class R, class X, class... Rest>
auto first_parameter(R (*)(X, Rest...)) -> std::remove_cvref_t<X>;

/// A clause that may take the result, and may return a witness.
template <class R, class F>
contract_terms::opening opening_clause(F f) {
  return [f = std::move(f)]([[maybe_unused]] const void* r) {
    auto run = [&] {
      if constexpr (std::invocable<const F&>) {
        return f();
      } else {
        return f(*static_cast<const R*>(r));
      }
    };
    if constexpr (std::is_void_v<decltype(run())>) {
      run();
      return any_value();
    } else {
      return any_value::of(run());
    }
  };
}

/// A clause that takes (), (r) or (x, r); with no result, () or (x). X is void if only `f` knows its type.
template <class R, class X, class F>
contract_terms::closing closing_clause(F f) {
  return [f = std::move(f)]([[maybe_unused]] const any_value& x, [[maybe_unused]] const void* r) {
    auto call_with = [&]<class W>() {
      if constexpr (std::is_void_v<R>) {
        run_claims(f, x.as<W>());
      } else {
        run_claims(f, x.as<W>(), *static_cast<const R*>(r));
      }
    };
    if constexpr (std::invocable<const F&>) {
      run_claims(f);
    } else if constexpr (!std::is_void_v<R> && std::invocable<const F&, const result_value<R>&>) {
      run_claims(f, *static_cast<const R*>(r));
    } else if constexpr (!std::is_void_v<X>) {
      call_with.template operator()<X>();
    } else {
      static_assert(plain_lambda<F>, "spell out the type of the witness in this clause's first parameter");
      call_with.template
      operator()<decltype(first_parameter(static_cast<typename signature<F>::type*>(nullptr)))>();
    }
  };
}

struct frame;

class call_scope {
 public:
  call_scope(const contract_terms& terms, site where);
  call_scope(const call_scope&) = delete;
  call_scope& operator=(const call_scope&) = delete;
  ~call_scope() {
    if (frame_) unwind();
  }
  void finish(const void* result);

 private:
  void unwind();

  frame* frame_ = nullptr;  ///< null once finished, or when nothing is being checked
  site where_;
};

}  // namespace detail

/// {P} call {r. Q}, and optionally ⟨x. α(x)⟩ call ⟨r. β(x, r)⟩. R is the type of r: the call's result, or its
/// projection. Build one by chaining, and hand it to GHOST_CALL. Clauses are lambdas or bound predicates, and
/// run only during that call.
template <class R = void>
class contract {
 public:
  /// `label` must be a literal.
  explicit contract(const char* label) : terms_{label} {}

  /// P, claimed from the caller on entry. It may return a witness w for `post`.
  template <std::invocable P>
  contract pre(P claims) && {
    terms_.precondition = detail::opening_clause<value>(std::move(claims));
    return std::move(*this);
  }

  /// Q, claimed from the body on return. It takes (), (r) or (w, r); when R is void, () or (w).
  template <class Q>
  contract post(Q claims) && {
    terms_.postcondition = detail::closing_clause<R, void>(std::move(claims));
    return std::move(*this);
  }

  /// The call must `commit` once. `alpha` is a predicate bound to all its arguments, which returns x. `beta`
  /// is claimed at the commit and takes (x, r); when R is void, (x).
  template <class Predicate, class... Bound, class Beta>
    requires std::same_as<typename Predicate::arguments, detail::arguments<Bound...>>
  contract atomic(const detail::bound<Predicate, Bound...>& alpha, Beta beta) && {
    terms_.alpha = alpha.of;
    terms_.alpha_arguments = any_value::of(alpha.values);
    terms_.beta = detail::closing_clause<R, typename Predicate::result_type>(std::move(beta));
    return must_commit();
  }

  /// The call must `commit` once. At the commit `lend` is claimed for the caller, the caller's `on_commit`
  /// code runs, and `reclaim` is claimed back. `lend` takes () or (r) and may return a witness; `reclaim` is
  /// as `post`.
  template <class Lend, class Reclaim>
  contract lends(Lend lend, Reclaim reclaim) && {
    terms_.lend = detail::opening_clause<value>(std::move(lend));
    terms_.reclaim = detail::closing_clause<R, void>(std::move(reclaim));
    return must_commit();
  }

  friend const detail::contract_terms& ghost_terms(const contract& self) { return self.terms_; }

 private:
  using value = detail::result_value<R>;

  contract&& must_commit() {
    static_assert(ra::value<value>,
                  "a committed result must be copyable and comparable: make R its projection");
    terms_.result_type = &detail::value_type_of<value>;
    terms_.convert = &detail::convert_result<value>;
    return std::move(*this);
  }

  detail::contract_terms terms_;
};

namespace detail {

template <class Call, class R>
decltype(auto) call(Call body, const contract<R>& terms, site where = site::current()) {
  using result = decltype(body());
  using plain = std::remove_cvref_t<result>;
  const ra::none nothing{};
  call_scope scope(ghost_terms(terms), where);
  if constexpr (std::is_void_v<result>) {
    static_assert(std::is_void_v<R>, "this call returns nothing, so its contract is a ghost::contract<>");
    body();
    scope.finish(&nothing);
  } else {
    result value = body();
    if constexpr (std::is_void_v<R>) {
      scope.finish(&nothing);
    } else if constexpr (std::same_as<plain, R>) {
      scope.finish(&value);
    } else {
      static_assert(requires { R(project(value)); },
                    "a contract's R must be the call's result or its projection");
      const R seen(project(value));
      scope.finish(&seen);
    }
    return value;
  }
}

}  // namespace detail
}  // namespace ghost

/// The call must meet the contract, which is evaluated first. Yields the call's result.
#define GHOST_CALL(expression, ...) \
  ::ghost::detail::call([&]() -> decltype(auto) { return expression; }, __VA_ARGS__)

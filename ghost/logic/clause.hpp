// A contract with its types erased: a list of clauses.
#pragma once

#include <concepts>
#include <cstdint>
#include <functional>
#include <optional>
#include <type_traits>
#include <utility>
#include <vector>

#include <ghost/logic/attached.hpp>
#include <ghost/logic/predicate.hpp>

namespace ghost::detail {

struct clause {
  enum class kind : std::uint8_t { pre, post, throws, atomic, lend, reclaim, opens, unlock };

  kind is;
  /// `x` is the witness of an earlier clause, and `r` points to the call's result. For `atomic` this is β.
  std::function<any_value(const any_value& x, const void* r)> run{};
  const value_type *gives = nullptr,
                   *takes = nullptr;                   ///< the types of the witness that it returns, and of x
  void (*unread)(const any_value& witness) = nullptr;  ///< see `honour`

  const predicate_info* alpha = nullptr;
  any_value arguments{};
  std::uint64_t hash = 0;  ///< of the instance of α

  const void* invariant = nullptr;  ///< `opens` has this or a label; `unlock` has its mutex here
  const char* label = nullptr;
};

struct contract_terms {
  const char* label;
  std::vector<clause, block_allocator<clause>> clauses{};
  bool has_alpha = false, restricts_opening = false, may_throw = false, never_throws = false,
       has_unlock = false;
  /// Both set if the call must commit. `convert` returns no value for one that the result cannot hold.
  const value_type* result_type = nullptr;
  any_value (*convert)(value_view committed) = nullptr;
  std::vector<attached_code, block_allocator<attached_code>> attached{};

  clause& add(clause::kind is);
};

template <class R>
using result_value = std::conditional_t<std::is_void_v<R>, ra::none, R>;

/// False if converting a number, or an optional one, has changed it.
template <class From, class To>
bool survives([[maybe_unused]] const From& from, [[maybe_unused]] const To& to) {
  if constexpr (std::is_arithmetic_v<From> && std::is_arithmetic_v<To> && !std::same_as<From, To>) {
    return ra::equal<long double>(from, to);
  } else if constexpr (ra::detail::is_optional<From> && ra::detail::is_optional<To>) {
    return !from || !to || survives(*from, *to);
  } else if constexpr (ra::detail::is_optional<To>) {
    return !to || survives(from, *to);
  } else {
    return true;
  }
}

/// In the logic: refuses, since `value` does not fit the type that a contract gives it.
void refuse_narrowing(const std::string& value, std::string_view type);

template <class To, class From>
void require_fit([[maybe_unused]] const From& value) {
  if constexpr (!std::same_as<From, To> && std::is_convertible_v<const From&, To> &&
                (std::is_arithmetic_v<From> || ra::detail::is_optional<From>)) {
    if (!survives(value, static_cast<To>(value)))
      refuse_narrowing(ra::to_string(value), ra::detail::type_name<To>());
  }
}

template <class C, class Result, class... Params, class... Args>
  requires(sizeof...(Params) == sizeof...(Args))
void require_fits(Result (C::* /*call*/)(Params...) const, const Args&... args) {
  (require_fit<std::remove_cvref_t<Params>>(args), ...);
}

template <class F, class... Args>
void run_clause(const F& f, const Args&... args) {
  if constexpr (requires { require_fits(&F::operator(), args...); }) require_fits(&F::operator(), args...);
  run_claims(f, args...);
}

template <class R, class From>
bool convert_from(value_view given, any_value& out) {
  if constexpr (std::is_convertible_v<const From&, R>) {
    if (given.type != &value_type_of<From>) return false;
    const From& value = *static_cast<const From*>(given.data);
    require_fit<R>(value);
    out = any_value::of(static_cast<R>(value));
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
template <class F>
using first_parameter_of = decltype(first_parameter(static_cast<typename signature<F>::type*>(nullptr)));

template <class R, class F>
auto call_opening(const F& f, [[maybe_unused]] const void* r) {
  if constexpr (std::invocable<const F&>) {
    return f();
  } else {
    const R& result = *static_cast<const R*>(r);
    if constexpr (requires { require_fits(&F::operator(), result); }) require_fits(&F::operator(), result);
    return f(result);
  }
}

/// A clause that may take the result, and may return a witness.
template <class R, class F>
void set_opening(clause& term, F f) {
  using W = decltype(call_opening<R>(f, nullptr));
  // Nothing could read a bound predicate as a witness, since its type has no name.
  if constexpr (!named_claim<F> && is_instance_of<W, bound>) {
    static_assert(std::invocable<const W&>,
                  "the predicate that this clause returns is not bound to all its arguments");
    using X = typename W::result_type;
    if constexpr (!std::is_void_v<X>) term.gives = &value_type_of<X>;
    term.run = [f = std::move(f)](const any_value&, const void* r) {
      const W claims = call_opening<R>(f, r);
      if constexpr (std::is_void_v<X>) {
        return claims(), any_value();
      } else {
        return any_value::of(claims());
      }
    };
  } else if constexpr (std::is_void_v<W>) {
    term.run = [f = std::move(f)](const any_value&, const void* r) {
      return call_opening<R>(f, r), any_value();
    };
  } else {
    term.gives = &value_type_of<W>;
    if constexpr (!named_claim<F>) {
      term.unread = [](const any_value& witness) { honour(witness.as<W>()); };
    } else if constexpr (std::same_as<W, bool>) {
      term.label = f.ghost_label();
    }
    term.run = [f = std::move(f)](const any_value&, const void* r) {
      return any_value::of(call_opening<R>(f, r));
    };
  }
}

template <class R, class W, class F>
void set_reading(clause& term, F f) {
  term.takes = &value_type_of<W>;
  term.run = [f = std::move(f)](const any_value& x, [[maybe_unused]] const void* r) {
    if constexpr (std::is_void_v<R>) {
      run_clause(f, x.as<W>());
    } else {
      run_clause(f, x.as<W>(), *static_cast<const R*>(r));
    }
    return any_value();
  };
}

/// A clause that takes (), (r) or (x, r); with no result, () or (x). X is void if only `f` knows its type.
template <class R, class X, class F>
void set_closing(clause& term, F f) {
  if constexpr (std::invocable<const F&>) {
    term.run = [f = std::move(f)](const any_value&, const void*) { return run_claims(f), any_value(); };
  } else if constexpr (!std::is_void_v<R> && std::invocable<const F&, const result_value<R>&>) {
    term.run = [f = std::move(f)](const any_value&, const void* r) {
      return run_clause(f, *static_cast<const R*>(r)), any_value();
    };
  } else if constexpr (!std::is_void_v<X>) {
    set_reading<R, X>(term, std::move(f));
  } else {
    static_assert(plain_lambda<F>, "spell out the type of the witness in this clause's first parameter");
    set_reading<R, first_parameter_of<F>>(term, std::move(f));
  }
}

}  // namespace ghost::detail

// Contracts: Hoare triples and logically atomic triples around real calls.
#pragma once

#include <concepts>
#include <type_traits>
#include <utility>

#include <ghost/logic/clause.hpp>
#include <ghost/logic/invariant.hpp>
#include <ghost/logic/lock_invariant.hpp>
#include <ghost/logic/project.hpp>

namespace ghost {

namespace detail {

struct frame;

class call_scope {
 public:
  call_scope(const contract_terms& terms, site where);
  call_scope(const call_scope&) = delete;
  call_scope& operator=(const call_scope&) = delete;
  ~call_scope() {
    if (frame_) unwind();
  }
  /// `fits`, if given, checks that the result survived its conversion.
  void finish(const void* result, const function_ref<void()>* fits = nullptr);

 private:
  void unwind();

  frame* frame_ = nullptr;  ///< null once finished, or when nothing is being checked
  site where_;
};

}  // namespace detail

/// {P} call {r. Q}, and optionally ⟨x. α(x)⟩ call ⟨r. β(x, r)⟩. R is the type of r: the call's result, or its
/// projection. Build one by chaining, and hand it to GHOST_CALL. Clauses are lambdas or bound predicates, and
/// run only during that call. A repeated clause is joined to the earlier ones by ∗.
template <class R = void>
class contract {
 public:
  /// `label` must be a literal.
  explicit contract(const char* label) : terms_{label} {}

  /// P, claimed from the caller on entry. It may return a witness w for `post` or `throws`.
  template <std::invocable P>
  contract pre(P claims) && {
    detail::set_opening<value>(terms_.add(kind::pre), std::move(claims));
    return std::move(*this);
  }

  /// Q, claimed from the body on return. It takes (), (r) or (w, r); when R is void, () or (w).
  template <class Q>
  contract post(Q claims) && {
    detail::set_closing<R, void>(terms_.add(kind::post), std::move(claims));
    return std::move(*this);
  }

  /// Claimed from the body in place of Q, if it throws. It takes () or (w).
  template <class Q>
  contract throws(Q claims) && {
    detail::set_closing<void, void>(terms_.add(kind::throws), std::move(claims));
    terms_.may_throw = true;
    return std::move(*this);
  }

  /// An exception that leaves the body is a violation.
  contract never_throws() && {
    terms_.never_throws = true;
    return std::move(*this);
  }

  /// The body may open only these invariants, and those that it makes. A literal stands for every invariant
  /// with that label.
  template <class... Invariants>
    requires((std::derived_from<Invariants, detail::invariant_base> ||
              std::convertible_to<const Invariants&, const char*>) &&
             ...)
  contract opens(const Invariants&... allowed) && {
    (allow(allowed), ...);
    terms_.restricts_opening = true;
    return std::move(*this);
  }

  /// The call must `commit` once. `alpha` is a predicate bound to all its arguments, which returns x. `beta`
  /// is claimed at the commit and takes (x, r); when R is void, (x).
  template <class Predicate, class... Bound, class Beta>
    requires std::same_as<typename Predicate::arguments, detail::arguments<Bound...>>
  contract atomic(const detail::bound<Predicate, Bound...>& alpha, Beta beta) && {
    detail::clause& term = terms_.add(kind::atomic);
    term.alpha = alpha.of;
    term.arguments = any_value::of(alpha.values);
    term.hash = detail::instance_hash(*alpha.of, term.arguments.view());
    detail::set_closing<R, typename Predicate::result_type>(term, std::move(beta));
    terms_.has_alpha = true;
    return must_commit();
  }

  /// The call must `commit` once. At the commit `lend` is claimed for the caller, the caller's `on_commit`
  /// code runs, and `reclaim` is claimed back. `lend` takes () or (r) and may return a witness; `reclaim` is
  /// as `post`.
  template <class Lend, class Reclaim>
  contract lends(Lend lend, Reclaim reclaim) && {
    detail::set_opening<value>(terms_.add(kind::lend), std::move(lend));
    detail::set_closing<R, void>(terms_.add(kind::reclaim), std::move(reclaim));
    return must_commit();
  }

  /// As `ghost::on_write`, for the writes that this thread makes during the call. `code` may commit the call.
  template <detail::claimable L, detail::write_code<L> Code>
  contract on_write(const L& at, Code code, detail::site where = detail::site::current()) && {
    terms_.attached.push_back(detail::code_for_writes(at, std::move(code), where));
    return std::move(*this);
  }
  /// Likewise, as `ghost::on_read`.
  template <detail::claimable L, detail::read_code<L> Code>
  contract on_read(const L& at, Code code, detail::site where = detail::site::current()) && {
    terms_.attached.push_back(detail::code_for_reads(at, std::move(code), where));
    return std::move(*this);
  }

  /// Ghost code for each unlock of `mutex` that this thread makes during the call, and for each wait, until
  /// the call has committed. It takes () or (x), where x is what α returned at the lock. The mutex must have
  /// a `lock_invariant`, and lends α unless the caller's side has it.
  template <detail::lockable Mutex, class Code>
  contract on_unlock(const Mutex& mutex, Code code) && {
    detail::clause& term = terms_.add(kind::unlock);
    term.invariant = &mutex;
    detail::set_closing<void, void>(term, std::move(code));
    terms_.has_unlock = true;
    return std::move(*this);
  }

  friend const detail::contract_terms& ghost_terms(const contract& self) { return self.terms_; }

 private:
  using value = detail::result_value<R>;
  using kind = detail::clause::kind;

  void allow(const detail::invariant_base& one) { terms_.add(kind::opens).invariant = &one; }
  void allow(const char* label) { terms_.add(kind::opens).label = label; }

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
      const auto projected = project(value);
      const auto seen = static_cast<R>(projected);
      const auto check = [&] {
        if (!survives(projected, seen))
          refuse_narrowing(ra::to_string(projected), ra::detail::type_name<R>());
      };
      const function_ref<void()> fits(check);
      scope.finish(&seen, &fits);
    }
    return value;
  }
}

}  // namespace detail
}  // namespace ghost

/// The call must meet the contract, which is evaluated first. Yields the call's result.
#define GHOST_CALL(expression, ...) \
  ::ghost::detail::call([&]() -> decltype(auto) { return expression; }, __VA_ARGS__)

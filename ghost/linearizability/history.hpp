// Checking a concurrent object against a sequential model, with no annotation in the object.
#pragma once

#include <concepts>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <tuple>
#include <type_traits>
#include <utility>

#include <ghost/linearizability/recorder.hpp>
#include <ra/value.hpp>

namespace ghost {

namespace detail {

template <class Model>
struct state_of final : model_state {
  explicit state_of(Model initial) : model(std::move(initial)) {}

  std::unique_ptr<model_state> copy() const override { return std::make_unique<state_of>(model); }
  bool comparable() const override { return ra::value<Model>; }
  bool same([[maybe_unused]] const model_state& other) const override {
    if constexpr (ra::value<Model>) return ra::equal(model, static_cast<const state_of&>(other).model);
    return false;
  }
  std::uint64_t hash() const override {
    if constexpr (ra::value<Model>) return ra::hash(model);
    return 0;
  }

  Model model;
};

/// Stands for the result of a call that returns void.
struct no_result {};

/// `Judges`: the operation takes the result and says whether it is allowed.
template <class Model, bool Judges, class Operation, class Result, class... Args>
struct meaning_of final : call_meaning {
  static constexpr bool has_result = !std::same_as<Result, no_result>;

  explicit meaning_of(const Operation& op, const Args&... given) : operation(op), args(given...) {}

  bool apply(model_state& state, [[maybe_unused]] std::string* answer) const override {
    const auto run = [&](const auto&... last) {
      return std::apply([&](const Args&... given) {
        return std::invoke(operation, static_cast<state_of<Model>&>(state).model, given..., last...);
      }, args);
    };
    if constexpr (Judges && has_result) {
      return returned && run(*returned);
    } else if constexpr (Judges) {
      return run();
    } else if constexpr (has_result) {
      static_assert(!std::is_void_v<decltype(run())>, "the call has a result, so the model must return one");
      const auto expected = run();
      if (answer != nullptr) *answer = ra::to_string(expected);
      if constexpr (std::same_as<decltype(expected), const Result> && ra::value<Result>) {
        return !returned || ra::equal(expected, *returned);
      } else {
        return !returned || expected == *returned;
      }
    } else {
      run();
      return true;
    }
  }
  std::string arguments() const override {
    std::string text;
    std::apply([&](const Args&... given) {
      ((text += (text.empty() ? "" : ", ") + ra::to_string(given)), ...);
    }, args);
    return text;
  }
  std::string result() const override {
    if constexpr (has_result) {
      if (returned) return ra::to_string(*returned);
    }
    return {};
  }

  Operation operation;
  std::tuple<Args...> args;
  std::optional<Result> returned;
};

}  // namespace detail

/// Records the calls that threads make on one object. It is a `not_linearizable` violation unless some order
/// of them, run one at a time on `Model`, gives the same results and keeps each call after those that had
/// returned before it began. Under `memory::cpp20`, "before" is happens-before.
///
/// `Model` is a plain, deterministic class. Give it `==`, and the search never visits a state twice.
template <std::copy_constructible Model>
class history {
  using site = detail::site;

 public:
  explicit history(const Model& initial = Model(), site where = site::current())
      : recorder_([&] { return std::make_unique<detail::state_of<Model>>(initial); }, where) {}

  /// Returns `real(args...)`, which must be what `operation` returns, given the model and `args`. That is a
  /// member function or a lambda; it runs later, so it must not capture what will be gone by then. `name`
  /// must be a literal. A call that throws may or may not have taken effect.
  template <class Real, class Operation, std::copy_constructible... Args>
    requires std::invocable<Real&, const Args&...> && std::invocable<const Operation&, Model&, const Args&...>
  auto call(detail::call_name name, Real&& real, Operation operation, Args... args) {
    return record<false>(name, real, operation, args...);
  }

  /// As `call`, for an operation with several right results, or one that waits. `allows` gets the model,
  /// `args` and the result, if there is one. It returns whether that could happen now, and if so updates the
  /// model.
  template <class Real, class Allows, std::copy_constructible... Args>
    requires std::invocable<Real&, const Args&...>
  auto call_allowing(detail::call_name name, Real&& real, Allows allows, Args... args) {
    return record<true>(name, real, allows, args...);
  }

  /// Checks the calls so far, all of which must have returned. The destructor does so too.
  void check(site where = site::current()) { recorder_.check(where); }

 private:
  template <bool Judges, class Real, class Operation, class... Args>
  auto record(detail::call_name name, Real& real, const Operation& operation, const Args&... args) {
    using returned = std::remove_cvref_t<std::invoke_result_t<Real&, const Args&...>>;
    using result = std::conditional_t<std::is_void_v<returned>, detail::no_result, returned>;
    using meaning = detail::meaning_of<Model, Judges, Operation, result, Args...>;
    static_assert(std::copy_constructible<result>,
                  "a history keeps a copy of each result: return a plain value");

    detail::recorder::scope scope(recorder_, name,
                                  [&] { return std::make_unique<meaning>(operation, args...); });
    if constexpr (std::is_void_v<returned>) {
      std::invoke(real, args...);
      scope.returned([](detail::call_meaning&) {});
    } else {
      result value = std::invoke(real, args...);
      scope.returned(
          [&](detail::call_meaning& call) { static_cast<meaning&>(call).returned.emplace(value); });
      return value;
    }
  }

  detail::recorder recorder_;
};

}  // namespace ghost

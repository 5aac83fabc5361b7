// Named predicates.
#pragma once

#include <concepts>
#include <cstddef>
#include <string>
#include <tuple>

#include <ghost/logic/any_value.hpp>
#include <ghost/logic/arguments.hpp>
#include <ghost/logic/run_claims.hpp>

namespace ghost {

namespace detail {

struct predicate_info;

struct predicate_type {
  any_value (*evaluate)(const predicate_info& predicate, const void* arguments);
  value_view (*argument)(const void* arguments, std::size_t index);
  bool (*encloses)(const void* arguments, std::uintptr_t address);
};

struct predicate_info {
  const char* label;
  const predicate_type* type;
};

inline std::uint64_t instance_hash(const predicate_info& predicate, value_view arguments) {
  return arguments.hash() + reinterpret_cast<std::uintptr_t>(&predicate);
}

/// Claims one instance, by moving it if the source holds it folded and else by evaluating it.
/// The result lasts until the next claim.
const any_value& claim(const predicate_info& predicate, value_view arguments, site where);

template <class Predicate, class... Bound>
struct bound;

}  // namespace detail

template <class Signature>
class predicate;

/// A function that claims resources, under a name that reports use. Define it at namespace scope.
///
/// It may depend only on its arguments, on what it claims, and on members that never change. A parameter of a
/// comparable type is remembered by value, even if it is a const reference, so it cannot be claimed. A
/// reference or pointer to any other object is remembered as a `ref`. An instance that nobody has touched is
/// moved whole, without running the function again.
template <class R, class... Params>
class predicate<R(Params...)> : public detail::predicate_info {
  static_assert(
      (ra::value<detail::stored<Params>> && ...),
      "a predicate's parameter must be copyable and comparable with ==, or a reference or pointer to an "
      "object; pass ghost::project(value) for a move-only value");
  static_assert(std::is_void_v<R> || ra::value<R>,
                "a predicate's result must be copyable and comparable with ==");

 public:
  using result_type = R;
  using arguments = detail::arguments<Params...>;

  /// `name` must be a literal. `body` must not capture.
  constexpr predicate(const char* name, R (*body)(Params...)) : predicate_info{name, &erased}, body_(body) {}
  template <detail::plain_lambda F>
  constexpr predicate(const char* name, F body) : predicate_info{name, &erased}, body_(nullptr) {
    static_assert(std::convertible_to<F, R (*)(Params...)>,
                  "a predicate cannot capture: take what it needs as parameters");
    if constexpr (std::convertible_to<F, R (*)(Params...)>) body_ = body;
  }
  predicate(const predicate&) = delete;
  predicate& operator=(const predicate&) = delete;

  /// Claims it, and returns what the function returns: the witness of an ∃.
  R operator()(const detail::stored<Params>&... values, detail::site where = detail::site::current()) const {
    const arguments all = pack(values...);
    [[maybe_unused]] const any_value& result = detail::claim(*this, detail::view_of(all), where);
    if constexpr (!std::is_void_v<R>) return result.template as<R>();
  }

  /// The predicate with its first arguments fixed: a comparable value that converts to an `assertion`.
  template <class... Values>
    requires(sizeof...(Values) <= sizeof...(Params))
  [[nodiscard]] auto bind(Values&&... values) const {
    return bind_first(std::index_sequence_for<Values...>{}, std::forward<Values>(values)...);
  }

  static arguments pack(const detail::stored<Params>&... values) { return {{values}...}; }
  const char* ghost_label() const { return label; }

 private:
  template <std::size_t I>
  using param = std::tuple_element_t<I, std::tuple<Params...>>;

  template <std::size_t... I, class... Values>
  auto bind_first(std::index_sequence<I...> /*indices*/, Values&&... values) const {
    return detail::bound<predicate, param<I>...>{
        this, {{detail::stored<param<I>>(std::forward<Values>(values))}...}};
  }

  R (*body_)(Params...);

  static constexpr detail::predicate_type erased{[](const predicate_info& self, const void* all) {
    const auto body = static_cast<const predicate&>(self).body_;
    if constexpr (std::is_void_v<R>) {
      static_cast<const arguments*>(all)->pass_to(body);
      return any_value();
    } else {
      const R witness = static_cast<const arguments*>(all)->pass_to(body);
      if constexpr (detail::is_instance_of<R, detail::bound>) detail::honour(witness);
      return any_value::of(witness);
    }
  }, [](const void* all, std::size_t index) { return static_cast<const arguments*>(all)->at(index); },
                                                 [](const void* all, std::uintptr_t address) {
    return static_cast<const arguments*>(all)->ghost_encloses(address);
  }};
};

template <detail::plain_lambda F>
predicate(const char*, F) -> predicate<typename detail::signature<F>::type>;

namespace detail {

/// What `predicate::bind` returns.
template <class Predicate, class... Bound>
struct bound {
  using result_type = typename Predicate::result_type;

  const Predicate* of;
  arguments<Bound...> values;

  template <class... Rest>
    requires std::invocable<const Predicate&, const stored<Bound>&..., const Rest&...>
  result_type operator()(const Rest&... rest) const {
    return values.spread(*of, rest...);
  }
  bool operator==(const bound&) const = default;
  std::uint64_t hash() const { return values.hash(); }
  std::string to_string() const { return of->label + ("(" + values.to_string() + ")"); }
  const char* ghost_label() const { return of->label; }
  /// Its objects are reached only by claiming it, and that instance answers for them.
  void ghost_visit(object_visitor /*visit*/) const {}
};

}  // namespace detail

/// A predicate bound to all its arguments but `Rest`: the P of a lock is an `assertion<>`, and the Φ of a bag
/// an `assertion<T>`. It is a ghost value. The default one is True.
template <class... Rest>
class assertion {
 public:
  assertion() = default;
  template <class Predicate, class... Bound>
    requires std::invocable<const detail::bound<Predicate, Bound...>&, const Rest&...>
  assertion(const detail::bound<Predicate, Bound...>& bound)
      : bound_(any_value::of(bound)),
        label_(bound.of->label),
        claim_([](const void* self, const Rest&... rest, detail::site where) {
          detail::run_claims(*static_cast<const detail::bound<Predicate, Bound...>*>(self), rest..., where);
        }) {}
  template <class Signature>
    requires std::invocable<const predicate<Signature>&, const Rest&...>
  assertion(const predicate<Signature>& unbound) : assertion(unbound.bind()) {}

  /// Claims it.
  void operator()(const Rest&... rest, detail::site where = detail::site::current()) const {
    if (claim_) claim_(bound_.view().data, rest..., where);
  }
  /// The name of the predicate.
  const char* label() const { return label_; }

  bool operator==(const assertion& other) const { return bound_ == other.bound_; }
  std::uint64_t hash() const { return bound_.hash(); }
  std::string to_string() const { return claim_ ? bound_.to_string() : label_; }
  const char* ghost_label() const { return label_; }
  void ghost_visit(detail::object_visitor /*visit*/) const {}

 private:
  any_value bound_;
  const char* label_ = "True";
  void (*claim_)(const void*, const Rest&..., detail::site) = nullptr;
};

}  // namespace ghost

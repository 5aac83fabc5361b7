// The product construction, for `product` and for every Hana struct of algebras.
#pragma once

#include <ra/detail/rules.hpp>

namespace ghost::ra::detail {

template <class T>
inline constexpr bool is_product = false;

/// A struct with a `valid()` of its own is an algebra in its own right.
template <class T>
concept fieldwise = is_product<T> || (hana_struct<T> && !requires(const T& a) { a.valid(); });

template <class T, class Indices = std::make_index_sequence<field_count<T>()>>
struct field_rules;

template <class T, std::size_t... I>
struct field_rules<T, std::index_sequence<I...>> {
  template <std::size_t J>
  using of = rules<field_type<J, T>>;

  static constexpr bool composes = (of<I>::composes && ...);
  static constexpr bool has_validity = (of<I>::has_validity && ...);
  static constexpr bool has_unit = (of<I>::has_unit && ...);
  static constexpr bool has_residual = (of<I>::has_residual && ...);
  static constexpr bool has_any_frame = (of<I>::has_any_frame && ...);
  static constexpr bool has_counter_frame = has_any_frame && (of<I>::has_counter_frame && ...);
  static constexpr bool has_conflict = (of<I>::has_conflict && ...);

  // (½, 5) out of (1, 5) in Frac × MaxNat leaves (½, 0) to (½, 5). None includes another, as ½ does not
  // include ½.
  static constexpr rest_facts facts{
      .unique = (of<I>::facts.unique && ...),
      .greatest = (of<I>::facts.unique && ...) ||
                  ((of<I>::facts.greatest && (of<I>::has_unit || of<I>::facts.idempotent)) && ...),
      .listed = (of<I>::facts.listed && ...),
      .never_absorbs = (of<I>::facts.never_absorbs || ...),
      .idempotent = (of<I>::facts.idempotent && ...)};

  static T compose(const T& a, const T& b) { return build(of<I>::compose(field<I>(a), field<I>(b))...); }
  static bool valid(const T& a) { return (of<I>::valid(field<I>(a)) && ...); }
  static T unit() { return build(of<I>::unit()...); }
  static std::optional<T> core(const T& a) { return build_if_all(of<I>::core(field<I>(a))...); }
  static bool included(const T& part, const T& all) {
    return (of<I>::included(field<I>(part), field<I>(all)) && ...);
  }

  static remainder<T> residual(const T& all, const T& part) {
    std::optional<T> rest = build_if_all(of<I>::residual(field<I>(all), field<I>(part)).rest...);
    return {rest || ra::equal(all, part), std::move(rest)};
  }

  static std::vector<T> other_rests(const T& all, const T& part) {
    std::vector<T> rests{*residual(all, part).rest};
    (vary<I>(rests, of<I>::other_rests(field<I>(all), field<I>(part))), ...);
    rests.erase(rests.begin());
    return rests;
  }

  /// A frame needs every field. So one field that has no frame at all frees the others.
  static found<T> counter_frame(const T& from, const T& to) {
    found<T> result;
    static_cast<void>(
        ((result = beside_any_frame<I>(from, of<I>::counter_frame(field<I>(from), field<I>(to)))).exists ||
         ...));
    return result;
  }

  static found<T> any_frame(const T& a) {
    return [](auto... frames) {
      if (!(frames.exists && ...)) return found<T>();
      std::optional<T> frame = build_if_all(std::move(frames.frame)...);
      return frame ? found<T>(std::move(frame)) : found<T>::unshown();
    }(of<I>::any_frame(field<I>(a))...);
  }

  static found<T> conflict(const T& a) {
    found<T> best;
    const auto keep = [&](found<T> next) {
      if (next.exists) best = std::move(next);
      return best.frame.has_value();
    };
    static_cast<void>((keep(replace<I>(a, of<I>::conflict(field<I>(a)))) || ...));
    return best;
  }

 private:
  /// Assigns where it can, since an adapted struct may list its fields in any order.
  static T build(field_type<I, T>... fields) {
    if constexpr (!is_product<T> && std::is_default_constructible_v<T>) {
      T made{};
      ((field<I>(made) = std::move(fields)), ...);
      return made;
    } else {
      return T{std::move(fields)...};
    }
  }
  static std::optional<T> build_if_all(std::optional<field_type<I, T>>... fields) {
    if (!(fields && ...)) return std::nullopt;
    return build(std::move(*fields)...);
  }

  template <std::size_t J>
  static found<T> replace(const T& a, const found<field_type<J, T>>& part) {
    return part.template lift<T>([&](const auto& z) {
      T changed = a;
      field<J>(changed) = z;
      return changed;
    });
  }
  template <std::size_t J>
  static found<T> beside_any_frame(const T& from, const found<field_type<J, T>>& part) {
    if (!part.exists) return {};
    const found<T> others = any_frame(from);
    return others.frame ? replace<J>(*others.frame, part) : others;
  }
  template <std::size_t J>
  static void vary(std::vector<T>& rests, const std::vector<field_type<J, T>>& choices) {
    const std::size_t count = rests.size();
    for (const auto& choice : choices) {
      for (std::size_t i = 0; i < count; ++i) rests.push_back(*replace<J>(rests[i], choice).frame);
    }
  }
};

template <fieldwise T>
struct rules<T> : field_rules<T> {};

}  // namespace ghost::ra::detail

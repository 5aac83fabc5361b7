// The linearization point of an atomic contract.
#pragma once

#include <concepts>
#include <functional>
#include <optional>
#include <string>
#include <utility>

#include <ghost/logic/contract.hpp>
#include <ghost/logic/name.hpp>

namespace ghost {

namespace detail {

/// Commits the call that `pending` stands for, or if that is null the innermost call.
void commit(const name_id* pending, value_view result, function_ref<void(const any_value& x)> shift,
            site where);
name_id pending_commit(site where);

template <class T>
auto committed_value(const T& result) {
  if constexpr (std::same_as<T, std::nullopt_t>) {
    return ra::none{};
  } else {
    static_assert(projectable<T>,
                  "a committed result must be copyable and comparable, or have a ghost::projection");
    return project(result);
  }
}

struct no_shift {
  void operator()() const {}
};

template <class T, class Shift>
void commit(const name_id* pending, const T& result, const Shift& shift, site where) {
  const auto value = committed_value(result);
  auto with_x = [&]([[maybe_unused]] const any_value& x) {
    if constexpr (std::invocable<const Shift&>) {
      run_claims(shift);
    } else {
      static_assert(plain_lambda<Shift>, "spell out the type of x in the lambda's parameter");
      run_claims(shift, x.as<first_parameter_of<Shift>>());
    }
  };
  commit(pending, view_of(value), function_ref<void(const any_value&)>(with_x), where);
}

struct commit_hook {
  std::function<void(const any_value& x, const any_value& r)> code;
  bool takes_x = false;
  commit_hook* outer = nullptr;
  frame* in = nullptr;
  std::uint64_t serial = 0;

  void install();
  void remove();
};

template <class R, class... Params>
void call_hook(const auto& code, [[maybe_unused]] const any_value& x, [[maybe_unused]] const any_value& r,
               R (* /*signature*/)(Params...)) {
  static_assert(sizeof...(Params) <= 2, "on_commit code takes (), (x) or (x, r)");
  [[maybe_unused]] const any_value* given[] = {&x, &r};
  [&]<std::size_t... I>(std::index_sequence<I...>) {
    run_claims(code, given[I]->template as<std::remove_cvref_t<Params>>()...);
  }(std::index_sequence_for<Params...>{});
}

}  // namespace detail

/// In ghost code: the innermost call takes effect now, and will return `result`. It borrows α if the step has
/// not, runs `shift`, which takes () or (x), gives back β, runs the caller's `on_commit` code, and closes the
/// caller's invariants. For a call with no result, pass `ra::none{}` to give a shift.
template <class T = ra::none, class Shift = detail::no_shift>
void commit(const T& result = {}, const Shift& shift = {}, detail::site where = detail::site::current()) {
  detail::commit(nullptr, result, shift, where);
}

/// The right to commit a call that has not committed: an exclusive resource. In an invariant, it lets another
/// thread commit by helping. The value is a copyable handle.
class pending_commit {
 public:
  /// No call's.
  pending_commit() = default;
  /// In ghost code: that of the innermost call. The body holds it until a claim moves it.
  static pending_commit current(detail::site where = detail::site::current()) {
    pending_commit handle;
    handle.token_ = detail::pending_commit(where);
    return handle;
  }

  /// Claims it.
  void own(detail::site where = detail::site::current()) const {
    const ra::ex<> token{};
    detail::own(token_, &token, where);
  }
  /// As `ghost::commit`, for that call, by the thread that holds this resource, which it uses up.
  template <class T = ra::none, class Shift = detail::no_shift>
  void commit(const T& result = {}, const Shift& shift = {},
              detail::site where = detail::site::current()) const {
    detail::commit(&token_, result, shift, where);
  }

  bool operator==(const pending_commit&) const = default;
  std::uint64_t hash() const { return token_.id; }
  std::string to_string() const { return detail::name_text(token_); }
  friend const detail::name_id& ghost_name(const pending_commit& self) { return self.token_; }

 private:
  detail::name_id token_;
};

/// While it lives, `code` runs at the commit of each call that this frame makes, as this frame's ghost code.
/// It takes (), (x) or (x, r), with the types spelled out. Without an α, x is the witness of the lent
/// predicate. If several are alive in a frame, only the newest runs.
class on_commit {
 public:
  template <detail::plain_lambda Code>
  [[nodiscard]] explicit on_commit(Code code)
      : hook_{[code = std::move(code)](const any_value& x, const any_value& r) {
                detail::call_hook(code, x, r, static_cast<typename detail::signature<Code>::type*>(nullptr));
              }, !std::invocable<const Code&>} {
    hook_.install();
  }
  on_commit(const on_commit&) = delete;
  on_commit& operator=(const on_commit&) = delete;
  ~on_commit() { hook_.remove(); }

 private:
  detail::commit_hook hook_;
};

}  // namespace ghost

// A mailbox (Nieto, "Using Iris for Program Verification", section 4.2; Birkedal, "Extended Case Study:
// stacks with helping"): a place where a thread shows an offer for a moment.
#pragma once

#include <optional>
#include <utility>

#include <clients/hazard/hazard_domain.hpp>
#include <clients/offer/offer.hpp>

#if GHOST_CHECKS
#include <clients/mailbox/spec.hpp>
#endif

namespace ghost::clients {

/// Any thread may use it, and none waits. `mailbox<T> m{GHOST(Φ)};` passes Φ(v) along with v.
template <std::movable T>
class mailbox {
 public:
  mailbox() = default;
  GHOST(explicit mailbox(const spec::property<T>& phi) : phi_(phi){})

  /// Offers the value, and returns it unless a concurrent `get` took it.
  std::optional<T> put(T value) { return GHOST_CALL(show(std::move(value)), spec::put(phi_, value)); }
  /// The value of a concurrent `put`, or nothing.
  std::optional<T> get() { return GHOST_CALL(look(), spec::may_get_at_commit("get", phi_)); }

 private:
  struct posted : offer<T> {
    using offer<T>::offer;
    cell<posted*> next_retired{nullptr};
  };

  std::optional<T> show(T value) {
    auto* mine = new posted(std::move(value) GHOST(, phi_));
    current_.store(mine);
    std::optional<T> refused = mine->revoke();
    // The papers leave the offer there. To be freed it must go, unless a later one has replaced it.
    posted* expected = mine;
    current_.compare_exchange_strong(expected, nullptr);
    hazards_.retire(mine);
    return refused;
  }

  std::optional<T> look() {
    if (posted* seen = current_.load()) {
      if (const auto guard = hazards_.protect(seen, current_)) {
        GHOST(const on_commit forward{[](const std::optional<projected<T>>& r) { commit(r); }};)
        return seen->accept();
      }
    }
    GHOST(view_shift([] { commit(std::nullopt); });)
    return std::nullopt;
  }

  atomic<posted*> current_{nullptr};
  hazard_domain<posted> hazards_;
  GHOST(identity id_{this, "mailbox", current_, "current"};)
  GHOST(spec::property<T> phi_;)
  GHOST(invariant<> inv_{spec::is_mailbox<posted>.bind(current_)};)
};

}  // namespace ghost::clients

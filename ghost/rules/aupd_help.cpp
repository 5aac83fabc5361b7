#include <algorithm>

#include <ghost/rules/aupd_abort.hpp>
#include <ghost/rules/aupd_help.hpp>
#include <ghost/rules/wp_access.hpp>

namespace ghost::detail {

namespace {

using instances = std::vector<const node*>;

/// Empty unless all of the call's α is in the invariant.
instances alpha_in(const thread_logic& self, const frame& call, const invariant_record& inv) {
  instances found;
  if (call.borrower || call.result.has_value()) return found;
  const bool lacks = any_alpha(call, [&](const clause& alpha) {
    found.push_back(find_alpha(self, alpha, [&](node& instance) { return &instance.root() == inv.holder; }));
    return found.back() == nullptr;
  });
  return lacks ? instances{} : found;
}

bool same_alpha(const frame& a, const frame& b) {
  const auto within = [](const frame& some, const frame& all) {
    return !any_alpha(some, [&](const clause& x) {
      return !any_alpha(all,
                        [&](const clause& y) { return x.alpha == y.alpha && x.arguments == y.arguments; });
    });
  };
  return within(a, b) && within(b, a);
}

auto borrowing(thread_logic& self, const frame* call) {
  return std::ranges::find_if(self.obligations,
                              [&](const obligation& owed) { return call && owed.borrowed == call; });
}

/// The helper may be in a call with the same α, and have borrowed it for that one. False if it cannot undo
/// that.
bool cancel_own_borrow(thread_logic& self, const obligation& opening, const loan& offer, const frame& by) {
  std::vector<frame*> own;
  for (auto owed = borrowing(self, opening.serves); owed != self.obligations.end();
       owed = borrowing(self, owed->serves))
    own.push_back(owed->borrowed);
  if (own.empty()) return opening.opened->open_in == &by;
  if (own.back()->borrower != &by || !same_alpha(*own.back(), *offer.front().call) ||
      !same_alpha(*own.front(), *offer.back().call))
    return false;
  for (frame* call : own) {
    call->borrower = nullptr;
    self.obligations.erase(borrowing(self, call));
  }
  return true;
}

}  // namespace

std::vector<loan> possible_loans(thread_logic& self, const invariant_record& inv) {
  std::vector<loan> offers;
  for (frame* call : self.logic.published) {
    if (call->thread == &self) continue;
    loan offer;
    for (instances alpha = alpha_in(self, *call, inv); !alpha.empty(); call = call->caller) {
      lending& level = offer.emplace_back(lending{call});
      for (const node* instance : alpha) level.witnesses.push_back(instance->result);
      instances around = inside_alpha(self, *call->caller, *alpha.front())
                             ? alpha_in(self, *call->caller, inv)
                             : instances{};
      for (const node* top : around.empty() ? instances{inv.holder} : around) {
        ledger::walk(*top, [&](const node& at) { return std::ranges::find(alpha, &at) == alpha.end(); },
                     [&](const holding& part) {
          if (part.of->is != slot::kind::fact)
            level.rest.push_back(remember(*part.of, {part.share, part.element.view().data}));
        });
      }
      alpha = std::move(around);
    }
    if (!offer.empty()) offers.push_back(std::move(offer));
  }
  return offers;
}

bool take_up_loan(thread_logic& self, frame& call, frame& by) {
  for (obligation& opening : self.obligations) {
    if (!opening.opened || !opening.opened->notes) continue;
    std::vector<loan>& loans = opening.opened->notes->loans;
    const auto found =
        std::ranges::find_if(loans, [&](const loan& offer) { return offer.front().call == &call; });
    if (found == loans.end()) continue;
    // The borrows come after the opening in the list, so erasing them leaves it in place.
    if (!cancel_own_borrow(self, opening, *found, by)) return false;
    const std::vector<loan> offers = std::move(loans);
    const loan& offer = *found;
    invariant_record& inv = *opening.opened;
    // What is left of it goes with the helper, and the rest is moved below.
    self.logic.held.pour(*inv.holder, *inv.open_in->holder, self.where);
    ledger::close(*inv.holder);
    opening.serves = offer.back().call;
    const frame* const opener = std::exchange(inv.open_in, offer.back().call->caller);
    for (std::size_t i = offer.size(); i-- != 0;) {
      frame& served = *offer[i].call;
      for (const resource& part : offer[i].rest) {
        const frame* from = opener;
        if (move_resource(self, part, *from->holder, *served.caller->holder)) continue;
        for (from = &by; from != opener && !move_resource(self, part, *from->holder, *served.caller->holder);)
          from = from->caller;
      }
      auto x = offer[i].witnesses.begin();
      any_alpha(served, [&](const clause& alpha) { return witness(served, alpha) = *x++, false; });
      served.lender = inv.label.c_str();
      served.borrower = i == 0 ? &by : &served;
      self.obligations.push_back({nullptr, &served, i == 0 ? self.serving : offer[i - 1].call});
    }
    return true;
  }
  return false;
}

frame* helped_call(const thread_logic& self, const frame& by, const node& folded) {
  for (frame* call : self.logic.published) {
    if (call == &by || !inside_alpha(self, *call, folded)) continue;
    const ghost_slot* token = self.logic.held.find_slot(*call->token, {});
    if (token && &token->holdings.first->in->root() == by.holder) return call;
  }
  return nullptr;
}

}  // namespace ghost::detail

// The stack with helping (Nieto, "Using Iris for Program Verification", section 4.3; Birkedal, "Extended Case
// Study: stacks with helping"). A push first offers its node in a mailbox, where a pop may take it.
#pragma once

#include <memory>
#include <optional>
#include <utility>

#include <clients/mailbox/mailbox.hpp>

#if GHOST_CHECKS
#include <clients/stack/spec.hpp>
#endif

namespace ghost::clients {

/// Lock-free, apart from `new`, and logically atomic. With checks on, threads share a stack through an
/// invariant that claims `own()`; `spec::stack_as_bag` is the papers'.
template <std::movable T>
class stack {
 public:
  stack() = default;
  ~stack() {
    GHOST(spec_.inv.reset();)
    for (node* n = top_.load(); n;) delete std::exchange(n, n->next.read());
  }

  void push(T value) { GHOST_CALL(offer_or_link(std::move(value)), spec_.push(value)); }
  /// The value that was pushed last, or nothing if the stack is empty.
  std::optional<T> pop() { return GHOST_CALL(accept_or_unlink(), spec_.pop()); }

  /// Claims the contents, and returns them from the top down. The thread that makes the stack holds them.
  GHOST(spec::values<T> own() const { return spec_.own(); })

 private:
  struct node {
    cell<T> value;
    cell<node*> next{nullptr};
    cell<node*> next_retired{nullptr};
    GHOST(spec::node_state state{};)
    GHOST(identity id{this, "node", value, "value", next, "next", next_retired, "next_retired"};)
  };

  void offer_or_link(T value) {
    std::unique_ptr<node> mine(new node{std::move(value)});
    GHOST(spec_.before_offer(*mine);)
    while (auto refused = mailbox_.put(std::move(mine))) {
      mine = std::move(*refused);
      node* top = top_.load();
      mine->next.write(top);
      if (GHOST_STEP(top_.compare_exchange_strong(top, mine.get()), [&](bool won) {
        if (won) spec_.on_link(*mine);
      })) {
        static_cast<void>(mine.release());  // NOLINT(bugprone-unused-return-value): the stack owns it now
        return;
      }
    }
  }

  std::optional<T> accept_or_unlink() {
    GHOST(const on_commit help{[&](const std::optional<node*>& got) {
      if (got) spec_.on_accept(**got);
    }};)
    for (;;) {
      if (const auto offered = mailbox_.get()) return (*offered)->value.take();
      node* top = GHOST_STEP(top_.load(), [](node* seen) {
        if (!seen) commit(std::nullopt);
      });
      if (!top) return std::nullopt;
      if (!unlink(top)) continue;
      std::optional<T> value = GHOST_STEP(top->value.take(), [&] { spec_.on_take(*top); });
      hazards_.retire(top);
      return value;
    }
  }

  bool unlink(node* top) {
    // While it is protected its address is not reused, so the CAS cannot take another node for it.
    const auto guard = hazards_.protect(top, top_);
    if (!guard) return false;
    node* next = top->next.read();
    return GHOST_STEP(top_.compare_exchange_strong(top, next), [&](bool won) {
      if (won) spec_.on_unlink(*top);
    });
  }

  atomic<node*> top_{nullptr};
  mailbox<std::unique_ptr<node>> mailbox_{GHOST(spec::pending_push<node>)};
  hazard_domain<node> hazards_;
  GHOST(identity id_{this, "stack", top_, "top"};)
  GHOST(spec::lifo<node, T> spec_{top_};)
};

}  // namespace ghost::clients

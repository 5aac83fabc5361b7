// Lends the ledger's operations to ghost state that is built outside it.
#include <ghost/logic/extension.hpp>
#include <ghost/rules/operation.hpp>

namespace ghost::detail::extension {

void operation(const char* action, site where, function_ref<void()> body) {
  perform(action, where, [&](thread_logic& /*self*/) { body(); });
}

void require_logic(const char* what, site where) { in_logic(what, where); }

void require_ghost_code(const char* what, site where) { in_ghost_code(what, where); }

void refuse(violation found) { detail::refuse(*current_thread().logic, std::move(found)); }

void annotated(function_ref<void()> body, function_ref<std::string()> note) {
  try {
    body();
  } catch (const operation_abandoned&) {
    if (auto& refusal = current_thread().logic->refusal) refusal->notes.push_back(note());
    throw;
  }
}

void caveat(std::string text) { current_thread().logic->logic.runtime.caveat(std::move(text)); }

void waypoint(std::string name, bool reached) {
  current_thread().logic->logic.runtime.waypoint(std::move(name), reached);
}

}  // namespace ghost::detail::extension

// Masks: which invariants the body of a call may open.
#pragma once

#include <ghost/rules/checker.hpp>

namespace ghost::detail {

/// Whether `inv` is where the caller of `call` keeps its α.
bool lends_alpha(const thread_logic& self, const invariant_record& inv, const frame& call);

frame* find_masking_call(const thread_logic& self, frame& by, const invariant_record& inv);
/// The innermost call at or around `by` that keeps `inv` closed, or null.
inline frame* masking_call(const thread_logic& self, frame& by, const invariant_record& inv) {
  return by.masked ? find_masking_call(self, by, inv) : nullptr;
}

/// Destroying an invariant gives all that it has, so each call around `by` must be allowed to open it.
void permit_destruction(thread_logic& self, const frame& by, const invariant_record& inv);

/// Why that call does, for a report.
std::string mask_text(const thread_logic& self, const frame& call, const invariant_record& inv);

}  // namespace ghost::detail

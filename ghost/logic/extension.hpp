// What ghost state built outside the ledger, such as a PlusCal instance, needs beyond the public operations.
#pragma once

#include <string>

#include <ghost/logic/function_ref.hpp>
#include <ghost/report/violation.hpp>
#include <ghost/runtime/host.hpp>

namespace ghost::detail::extension {

/// Runs `body` as one operation of the logic, or as part of the running one.
void operation(const char* action, site where, function_ref<void()> body);
/// Reports a misuse of `what` unless the caller is ghost code or a predicate.
void require_logic(const char* what, site where);
/// The same, but a predicate will not do.
void require_ghost_code(const char* what, site where);

// These are for use inside an operation.
/// Ends the operation with this violation.
[[noreturn]] void refuse(violation found);
/// Runs `body`. If the ledger refuses something in it, the report gets `note()`.
void annotated(function_ref<void()> body, function_ref<std::string()> note);
/// As those of `host`.
void caveat(std::string text);
void waypoint(std::string name, bool reached);

}  // namespace ghost::detail::extension

// The calls that each real thread is in. They give a report its lines and its names of locals, and tell when
// a claimed local has ended.
#pragma once

#include <string>

#include <ghost/native/symbols/call_tree.hpp>

namespace ghost::detail::native {

/// Null until the thread first enters an instrumented function, and again once it has ended.
[[gnu::tls_model("initial-exec")]] extern constinit thread_local call_stack* real_calls;

/// Zero for the main thread, whose outermost locals last as long as the program.
[[gnu::tls_model("initial-exec")]] extern constinit thread_local std::uintptr_t real_stack_top;

/// Makes `real_calls`. It stays null for a thread that has ended, or that runs beside `ghost-check exec`.
call_stack* begin_real_calls();

/// The place of an instruction that the calling thread is at.
site real_site(std::uintptr_t instruction);
/// The same with no calls around it.
site site_of_instruction(std::uintptr_t instruction);
/// What the program calls this memory.
std::string name_real_memory(std::uintptr_t address, std::size_t size);

}  // namespace ghost::detail::native

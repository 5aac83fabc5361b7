#include <algorithm>
#include <csignal>
#include <cstdlib>
#include <cstring>
#include <exception>
#include <typeinfo>

#include <cxxabi.h>
#include <unwind.h>

#include <ghost/runtime/unwind.hpp>

extern "C" _Unwind_Reason_Code __gxx_personality_v0(int, _Unwind_Action, _Unwind_Exception_Class,
                                                    _Unwind_Exception*, _Unwind_Context*);

namespace ghost::detail {

namespace {

/// It derives from nothing, so that only `catch (...)` stops it.
struct execution_stopped {
  explicit execution_stopped(thread_state& thread) : self(&thread) { thread.thrown = this; }
  execution_stopped(const execution_stopped&) = default;
  ~execution_stopped() { self->thrown = nullptr; }
  thread_state* self;
};

/// Runs the search phase of a throw by hand: the only handler on the stack should be that of `run_guarded`.
bool nothing_would_catch(const thread_state& self) {
  struct search {
    std::uint64_t base;
    int handlers = 0;
  } state{key_of(self.base_frame)};
  _Unwind_Backtrace([](_Unwind_Context* frame, void* context) {
    auto& found = *static_cast<search*>(context);
    if (_Unwind_GetCFA(frame) > found.base) return _URC_END_OF_STACK;
    _Unwind_Exception foreign{};
    if (__gxx_personality_v0(1, _UA_SEARCH_PHASE, 0, &foreign, frame) == _URC_HANDLER_FOUND) ++found.handlers;
    return _URC_NO_REASON;
  }, &state);
  return state.handlers == 1;
}

std::string current_exception_text() {
  const std::type_info* type = abi::__cxa_current_exception_type();
  if (type == nullptr) return "an exception";
  const std::unique_ptr<char, void (*)(void*)> name(
      abi::__cxa_demangle(type->name(), nullptr, nullptr, nullptr), std::free);
  const std::string text = name ? name.get() : type->name();
  try {
    throw;
  } catch (const std::exception& error) {
    return text + ": " + error.what();
  } catch (...) {
    return "an exception of type " + text;
  }
}

constexpr std::array fatal_signals{SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT};

struct supervisors {
  std::mutex mutex;
  std::vector<runtime*> all;
  std::atomic<bool> any = false;
  std::terminate_handler previous_terminate = nullptr;
  std::array<struct sigaction, fatal_signals.size()> previous_actions{};
};

supervisors& the_supervisors() {
  static auto* const instance = new supervisors;
  return *instance;
}

bool is_supervised(const thread_state* self) {
  return self != nullptr && !self->free_running && self->base_frame != nullptr;
}

void give_up_on(thread_state& self, violation found) {
  self.in_ghost = true;
  ++self.shielded;
  runtime_of(self).fail_for_good(self, std::move(found));
}

void on_terminate() {
  if (thread_state* self = running; is_supervised(self)) {
    violation found{violation_kind::exception, "std::terminate is called"};
    if (self->thrown == nullptr && abi::__cxa_current_exception_type() != nullptr) {
      found.message += " after " + current_exception_text();
      found.help = "an exception cannot leave a destructor or a noexcept function";
      abi::__cxa_end_catch();
    }
    give_up_on(*self, std::move(found));
  }
  the_supervisors().previous_terminate();
}

// NOLINTBEGIN(bugprone-signal-handler): these signals are synchronous, and the thread never returns to them.
void on_fatal_signal(int signal, siginfo_t* info, void* context) {
  if (thread_state* self = running; is_supervised(self)) {
    if (!runtime_of(*self).overflowed(*self, info->si_addr) &&
        runtime_of(*self).diverts_fault(*self, signal, info))
      return;
    self->in_ghost = true;
    violation found{violation_kind::crash, std::string("the thread crashed: ") + strsignal(signal)};
    if (signal == SIGSEGV && runtime_of(*self).overflowed(*self, info->si_addr)) {
      found.message = "the thread overflowed its stack";
      found.help = "raise .stack_size (--stack-size), or look for a recursion that does not end";
    }
    if (!runtime_of(*self).locate_crash(*self, context, found))
      found.notes.emplace_back("it crashed some time after the step shown");
    give_up_on(*self, std::move(found));
  }
  // Not ours. A fault happens again when this returns; a signal that was sent must be sent again.
  const auto index = std::ranges::find(fatal_signals, signal) - fatal_signals.begin();
  sigaction(signal, &the_supervisors().previous_actions[index], nullptr);
  if (info->si_code <= 0) raise(signal);
}
// NOLINTEND(bugprone-signal-handler)

}  // namespace

void unwind(thread_state& self, bool stuck) {
  constexpr int cost_of_search = 1000;
  // Compilers assume that no hook throws.
  if (self.native != nullptr) runtime_of(self).abandon(self);
  if (--self.stopped_budget < 0) stuck = true;
  if (self.shielded == 0 && self.base_frame != nullptr && std::uncaught_exceptions() == 0) {
    self.stopped_budget -= cost_of_search;
    const bool hopeless = self.stopped_budget < -steps_after_stop;
    if (!hopeless && (stuck || nothing_would_catch(self))) throw execution_stopped(self);
  }
  if (stuck) runtime_of(self).abandon(self);
}

void drop_exception(thread_state& self) {
  if (self.thrown != nullptr) abi::__cxa_free_exception(std::exchange(self.thrown, nullptr));
}

[[gnu::noinline]] void runtime::run_guarded(thread_state& self, void (*code)(void*), void* context) {
  std::string escaped, misused;
  self.base_frame = __builtin_frame_address(0);
  self.context = nullptr;
  self.in_ghost = false;
  try {
    code(context);
  } catch (const execution_stopped&) {  // NOLINT(bugprone-empty-catch): the thread has ended, as was meant
  } catch (const thread_error& error) {
    self.in_ghost = true;
    misused = error.what();
  } catch (...) {
    // pthread_exit and cancellation unwind with something that is no C++ exception.
    if (!std::current_exception()) throw;
    self.in_ghost = true;
    escaped = current_exception_text();
  }
  self.in_ghost = true;
  self.base_frame = nullptr;
  if (!misused.empty() && !has_stopped()) fail(self, misuse(std::move(misused)));
  if (!escaped.empty()) report_escape(self, escaped);
}

void runtime::report_escape(thread_state& self, const std::string& exception) {
  const std::string message = "the thread ended with " + exception;
  if (!has_stopped()) {
    fail(self, {.kind = violation_kind::exception,
                .message = message,
                .notes = {"it was thrown some time after the step shown"}});
  } else if (const std::lock_guard lock(shared_); found && found->kind == violation_kind::misuse) {
    found->notes.push_back(message);
  }
}

supervision::supervision(runtime& supervised) : supervised_(supervised) {
  supervisors& state = the_supervisors();
  const std::lock_guard lock(state.mutex);
  state.all.push_back(&supervised);
  if (state.any.exchange(true)) return;
  state.previous_terminate = std::set_terminate(on_terminate);
  struct sigaction action{};
  action.sa_sigaction = on_fatal_signal;
  action.sa_flags = SA_SIGINFO | SA_ONSTACK | SA_NODEFER;
  for (std::size_t i = 0; i < fatal_signals.size(); ++i) {
    sigaction(fatal_signals[i], &action, &state.previous_actions[i]);
  }
}

supervision::~supervision() {
  supervisors& state = the_supervisors();
  const std::lock_guard lock(state.mutex);
  std::erase(state.all, &supervised_);
  if (!state.all.empty()) return;
  state.any = false;
  std::set_terminate(state.previous_terminate);
  for (std::size_t i = 0; i < fatal_signals.size(); ++i) {
    sigaction(fatal_signals[i], &state.previous_actions[i], nullptr);
  }
}

bool supervision::any() { return the_supervisors().any.load(std::memory_order_relaxed); }

void supervision::report_stranger(const void* address) {
  supervisors& state = the_supervisors();
  const std::lock_guard lock(state.mutex);
  for (runtime* supervised : state.all) supervised->touched_by_stranger(address);
}

}  // namespace ghost::detail

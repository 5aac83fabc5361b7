#include <mutex>
#include <set>

#include <pthread.h>
#include <unistd.h>

#include <ghost/native/ownership/real_calls.hpp>
#include <ghost/native/process/program.hpp>
#include <ghost/native/symbols/symbols.hpp>

namespace ghost::detail::native {

[[gnu::tls_model("initial-exec")]] constinit thread_local call_stack* real_calls = nullptr;
[[gnu::tls_model("initial-exec")]] constinit thread_local std::uintptr_t real_stack_top = 0;

namespace {

/// Also set while `real_calls` is being made, as the program's own `operator new` may be instrumented.
[[gnu::tls_model("initial-exec")]] constinit thread_local bool has_had_calls = false;

struct real_threads {
  unseen_lock lock;
  std::set<call_stack*> stacks;
  call_tree tree;
  pthread_key_t key{};

  /// Never destroyed, as threads call functions to the very end.
  static real_threads& all() {
    static real_threads* const instance = [] {
      auto* const made = new real_threads;
      pthread_key_create(&made->key, end_calls);
      return made;
    }();
    return *instance;
  }
  static void end_calls(void* /*calls*/) {
    const std::unique_ptr<call_stack> ended(std::exchange(real_calls, nullptr));
    const std::lock_guard held(all().lock);
    all().stacks.erase(ended.get());
  }
};

}  // namespace

call_stack* begin_real_calls() {
  if (the_program != nullptr || std::exchange(has_had_calls, true)) return nullptr;
  real_threads& threads = real_threads::all();
  auto* const calls = new call_stack;
  pthread_setspecific(threads.key, calls);
  if (pthread_attr_t mine; gettid() != getpid() && pthread_getattr_np(pthread_self(), &mine) == 0) {
    void* bottom = nullptr;
    std::size_t size = 0;
    pthread_attr_getstack(&mine, &bottom, &size);
    pthread_attr_destroy(&mine);
    real_stack_top = number_of(bottom) + size;
  }
  const std::lock_guard held(threads.lock);
  threads.stacks.insert(calls);
  return real_calls = calls;
}

site real_site(std::uintptr_t instruction) {
  real_threads& threads = real_threads::all();
  const std::lock_guard held(threads.lock);
  call_node* const context = real_calls != nullptr ? real_calls->context(threads.tree) : nullptr;
  return site_of(threads.tree.child(context, instruction)->data);
}

site site_of_instruction(std::uintptr_t instruction) {
  const std::lock_guard held(real_threads::all().lock);
  return site_of(real_threads::all().tree.child(nullptr, instruction)->data);
}

std::string name_real_memory(std::uintptr_t address, std::size_t size) {
  if (std::string name = name_global(address, size); !name.empty()) return name;
  real_threads& threads = real_threads::all();
  {
    const std::lock_guard held(threads.lock);
    for (const call_stack* calls : threads.stacks) {
      // The other threads go on, so their calls are copied first.
      const auto still = std::make_unique<call_stack>();
      *still = *calls;
      if (std::string name = name_local(*still, address, size); !name.empty()) return name;
    }
  }
  const std::string member = real_calls != nullptr ? name_member(*real_calls, 0, address, size) : "";
  return member.empty() ? "memory on the heap" : "block" + member;
}

}  // namespace ghost::detail::native

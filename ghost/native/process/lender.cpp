#include <algorithm>
#include <climits>
#include <csignal>
#include <system_error>

#include <linux/futex.h>
#include <sys/syscall.h>

#include <ghost/explorer/thread_pointer.hpp>
#include <ghost/native/kernel/system.hpp>
#include <ghost/native/process/lender.hpp>

namespace ghost::detail::native {

// These are called as ghost, so that their hooks pass them on.
lender::lender(std::span<char> room, std::span<const module> modules) {
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  if (!room.empty()) pthread_attr_setstack(&attributes, room.data(), room.size());
  sigset_t all;
  sigfillset(&all);
  pthread_attr_setsigmask_np(&attributes, &all);
  const int error = pthread_create(&handle, &attributes, sleep, this);
  pthread_attr_destroy(&attributes);
  if (error != 0) throw std::system_error(error, std::generic_category(), "cannot start a thread");
  await(asleep);
  for (const module& each : modules) {
    if (!each.is_programs() || each.loaded_late || each.tls.empty()) continue;
    const std::span memory(pointer_to(number_of(thread_pointer) + each.tls_offset), each.tls.size());
    blocks.push_back({memory, {memory.begin(), memory.end()}, each.name.starts_with("libc.so")});
  }
}

lender::~lender() {
  refresh(false);
  move_to(woken);
  pthread_join(handle, nullptr);
}

void lender::refresh(bool all) {
  for (const tls_block& block : blocks) {
    if (all || !block.is_c_library) std::ranges::copy(block.fresh, block.memory.begin());
  }
}

void lender::display(fiber& shown) {
  shown_ = &shown;
  move_to(woken);
}

void* lender::sleep(void* self) {
  lender& me = *static_cast<lender*>(self);
  me.thread_pointer = get_thread_pointer();
  me.id = static_cast<pid_t>(raw_call(SYS_gettid));
  me.move_to(asleep);
  me.await(woken);
  if (me.shown_ != nullptr) me.shown_->display();
  return nullptr;
}

void lender::move_to(phase next) {
  phase_ = next;
  system_call(SYS_futex, &phase_, FUTEX_WAKE_PRIVATE, INT_MAX);
}

void lender::await(phase wanted) {
  for (int now = 0; (now = phase_) < wanted;) system_call(SYS_futex, &phase_, FUTEX_WAIT_PRIVATE, now);
}

}  // namespace ghost::detail::native

#include <ghost/native/ownership/aside.hpp>
#include <ghost/native/ownership/real_ownership.hpp>
#include <ghost/native/session.hpp>

namespace ghost::detail::native {

constinit std::atomic<unsigned> watching_logics = 0;

void access_aside(std::uintptr_t address, std::size_t size, bool writes, std::uintptr_t instruction) {
  thread_state* const self = running;
  if (self != nullptr && self->native != nullptr) {
    if (observer* logic = self->depth > 0 ? self->native->host->ownership.logic : nullptr)
      logic->accessing(self, address, size, writes ? access_kind::write : access_kind::read, nullptr);
  } else if (real_ownership* owners = real_ownership::of(self)) {
    owners->access(self, address, size, writes, instruction);
  }
}

void free_aside(std::uintptr_t address, std::size_t size, std::uintptr_t instruction) {
  thread_state* const self = running;
  if (self != nullptr && self->native != nullptr) {
    if (observer* logic = self->native->host->ownership.logic) logic->freed(self, address, size);
  } else if (real_ownership* owners = real_ownership::of(self)) {
    owners->free(self, address, size, instruction);
  }
}

bool atomic_aside(atomic_request& asked, std::uintptr_t instruction, bool (*really)(atomic_request&)) {
  thread_state* const self = running;
  if (self != nullptr && self->native != nullptr) {
    if (self->depth > 0) self->native->host->claims.access_in_logic(*self, asked, instruction);
  } else if (real_ownership* owners = real_ownership::of(self)) {
    return owners->access(self, asked, instruction, really);
  }
  return really(asked);
}

}  // namespace ghost::detail::native

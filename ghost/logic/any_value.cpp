#include <cstdlib>
#include <stdexcept>

#include <ghost/logic/any_value.hpp>

namespace ghost {

void detail::wrong_type(const value_type* found, const value_type& wanted) {
  throw std::logic_error("a ghost value of type " + (found ? found->name() : "void") + " was read as " +
                         wanted.name());
}

any_value::any_value(detail::value_view value) {
  if (!value.type) return;
  // Not `new`, which the explorer watches in order to reuse the program's addresses.
  void* memory = std::malloc(sizeof(box) + value.type->size);
  if (!memory) throw std::bad_alloc();
  box* fresh = ::new (memory) box{value.type, 1};
  try {
    value.type->copy(fresh + 1, value.data);
  } catch (...) {
    std::free(fresh);
    throw;
  }
  box_ = fresh;
}

void any_value::release() noexcept {
  // A sole owner, the usual case, needs no read-modify-write.
  if (box_->owners.load(std::memory_order_acquire) != 1 &&
      box_->owners.fetch_sub(1, std::memory_order_acq_rel) != 1) {
    return;
  }
  box_->type->destroy(box_ + 1);
  std::free(box_);
}

std::string any_value::to_string() const { return box_ ? box_->type->print(box_ + 1) : "()"; }

}  // namespace ghost

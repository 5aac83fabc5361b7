#include <stdexcept>

#include <ghost/logic/any_value.hpp>
#include <ghost/logic/block_cache.hpp>

namespace ghost {

void detail::wrong_type(const value_type* found, const value_type& wanted) {
  throw std::logic_error("a ghost value of type " + (found ? found->name() : "void") + " was read as " +
                         wanted.name());
}

any_value::any_value(detail::value_view value) {
  if (!value.type) return;
  const std::size_t size = sizeof(box) + value.type->size;
  box* fresh = ::new (detail::block_cache::take(size)) box{value.type, 1};
  try {
    value.type->copy(fresh + 1, value.data);
  } catch (...) {
    detail::block_cache::give(fresh, size);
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
  const detail::value_type& type = *box_->type;
  if (type.destroy) type.destroy(box_ + 1);
  detail::block_cache::give(box_, sizeof(box) + type.size);
}

std::string any_value::to_string() const { return box_ ? box_->type->print(box_ + 1) : "()"; }

}  // namespace ghost

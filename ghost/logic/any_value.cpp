#include <cstring>
#include <stdexcept>

#include <ghost/logic/any_value.hpp>
#include <ra/detail/block_cache.hpp>

namespace ghost {

void detail::wrong_type(const value_type* found, const value_type& wanted) {
  throw std::logic_error("a ghost value of type " + (found ? found->name() : "void") + " was read as " +
                         wanted.name());
}

void detail::visit_words(const void* value, std::size_t size, object_visitor visit) {
  // No stack or heap lies outside these.
  constexpr std::uintptr_t lowest = 1U << 21U, highest = std::uintptr_t{1} << 48U;
  for (std::size_t at = 0; at + sizeof(void*) <= size; at += sizeof(void*)) {
    const void* word = nullptr;
    std::memcpy(&word, static_cast<const char*>(value) + at, sizeof word);
    const auto number = reinterpret_cast<std::uintptr_t>(word);
    if (number >= lowest && number < highest) visit({object_argument::passed::inside, {0, word}, 1});
  }
}

any_value::any_value(detail::value_view value) {
  if (!value.type) return;
  const std::size_t size = sizeof(box) + value.type->size;
  box* fresh = ::new (ra::detail::block_cache::take(size)) box{value.type, 1};
  try {
    value.type->copy(fresh + 1, value.data);
  } catch (...) {
    ra::detail::block_cache::give(fresh, size);
    throw;
  }
  box_ = fresh;
}

void any_value::share() noexcept { box_->owners.fetch_add(1, std::memory_order_relaxed); }

void any_value::release() noexcept {
  // A sole owner, the usual case, needs no read-modify-write.
  if (box_->owners.load(std::memory_order_acquire) != 1 &&
      box_->owners.fetch_sub(1, std::memory_order_acq_rel) != 1) {
    return;
  }
  const detail::value_type& type = *box_->type;
  if (type.destroy) type.destroy(box_ + 1);
  ra::detail::block_cache::give(box_, sizeof(box) + type.size);
}

std::string any_value::to_string() const { return box_ ? box_->type->print(box_ + 1) : "()"; }

}  // namespace ghost

#include <bit>

#include <ghost/fuzz/comparisons.hpp>

namespace ghost::detail {

constinit comparison_log* comparison_log::listening = nullptr;

void comparison_log::begin(const target_input& input) {
  input_ = &input;
  searches_left_ = 256;
  listening = this;
  if (constexpr std::size_t most_known = 1U << 16U; tries_.size() > most_known) tries_.clear();
}

void comparison_log::note(std::uintptr_t instruction, std::string_view first, std::string_view second) {
  if (first == second || searches_left_ == 0) return;
  --searches_left_;
  substitute(instruction, first, second);
  substitute(instruction, second, first);
}

void comparison_log::substitute(std::uintptr_t instruction, std::string_view found, std::string_view wanted) {
  constexpr std::size_t most_pending = 256;
  const input_bytes& data = input_->data;
  const std::size_t at =
      std::string_view(reinterpret_cast<const char*>(data.data()), data.size()).find(found);
  if (at == std::string_view::npos || wanted.size() < 2 || pending_.size() == most_pending) return;
  // A short operand may be in the data by chance, so it is tried again with other inputs, ever more seldom.
  if (!std::has_single_bit(++tries_[scramble(instruction + std::hash<std::string_view>()(wanted)) | 1U]))
    return;
  input_bytes& changed = pending_.emplace_back(*input_).data;
  const auto place = changed.begin() + static_cast<std::ptrdiff_t>(at);
  changed.insert(changed.erase(place, place + std::ssize(found)), wanted.begin(), wanted.end());
}

std::optional<target_input> comparison_log::next() {
  if (pending_.empty()) return std::nullopt;
  target_input input = std::move(pending_.front());
  pending_.pop_front();
  return input;
}

}  // namespace ghost::detail

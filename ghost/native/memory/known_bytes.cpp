#include <array>
#include <bit>

#include <ghost/native/hooks/hook.hpp>
#include <ghost/native/memory/known_bytes.hpp>

namespace ghost::detail::native {

void known_bytes::clear() {
  words_.clear();
  first_.clear();
  live_ = 0;
}

std::span<known_bytes::word> known_bytes::words_of(const location_record& at) {
  const auto known = first_.find(&at);
  if (known == first_.end()) return {};
  std::size_t end = known->second;
  while (end < words_.size() && words_[end].at == &at) ++end;
  return std::span(words_).subspan(known->second, end - known->second);
}

bool known_bytes::add(location_record& at) {
  constexpr std::size_t most_words = 4096;
  const std::uintptr_t begin = number_of(at.address), size = at.type->size;
  remove(at);
  if (live_ + (begin % 8 + size + 7) / 8 > most_words) return false;
  first_[&at] = words_.size();
  for (std::uintptr_t address = begin / 8 * 8; address < begin + size; address += 8, ++live_) {
    std::array<std::uint8_t, 8> mask{};
    for (std::size_t i = 0; i < mask.size(); ++i) mask[i] = address + i - begin < size ? 0xff : 0;
    const bits* now = pointer_to<bits>(address);
    words_.push_back({now, std::bit_cast<std::uint64_t>(mask), *now, &at});
  }
  return true;
}

void known_bytes::remove(const location_record& at) {
  static constexpr std::uint64_t nothing = 0;
  for (word& gone : words_of(at)) {
    gone = {&nothing, 0, 0, nullptr};
    --live_;
  }
  first_.erase(&at);
  if (words_.size() <= 2 * live_) return;
  std::erase_if(words_, [](const word& each) { return each.at == nullptr; });
  for (std::size_t i = words_.size(); i-- > 0;) first_[words_[i].at] = i;
}

void known_bytes::accept(const location_record& at) {
  for (word& each : words_of(at)) each.value = *each.address;
}

bool known_bytes::has_changed() const {
  std::uint64_t changed = 0;
  for (const word *next = words_.data(), *end = next + words_.size(); next != end; ++next)
    changed |= (*next->address ^ next->value) & next->mask;
  return changed != 0;
}

std::vector<known_bytes::change> known_bytes::take_changes() {
  std::vector<change> found;
  for (const word& next : words_) {
    if (((*next.address ^ next.value) & next.mask) == 0) continue;
    location_record& at = *next.at;
    std::string before;
    for (const word& each : words_of(at)) before.append(reinterpret_cast<const char*>(&each.value), 8);
    found.push_back({&at, before.substr(number_of(at.address) % 8, at.type->size)});
    accept(at);
  }
  return found;
}

}  // namespace ghost::detail::native

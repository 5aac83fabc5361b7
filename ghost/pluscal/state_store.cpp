// Numbers values, and encodes a state as the numbers of its slots, seven bits to a byte.
#include <cstring>

#include <ghost/pluscal/state_store.hpp>

namespace ghost::pluscal::detail {
namespace {

/// Counts only the parts that nothing else in the store can be sharing yet.
std::size_t own_bytes(const value& v) {
  if (values::kind_of(v) < kind::set) return values::weight(v);
  std::size_t bytes = sizeof(compound) + 48 + values::items(v).capacity() * sizeof(value);
  for (const value& item : values::items(v)) bytes += values::is_shared(item) ? 0 : own_bytes(item);
  return bytes;
}

}  // namespace

void hash_index::grow() {
  std::vector<entry> larger(entries_.empty() ? 64 : entries_.size() * 2);
  for (const entry& old : entries_) {
    if (old.number_after == 0) continue;
    std::size_t i = old.tag;
    while (larger[i & (larger.size() - 1)].number_after != 0) ++i;
    larger[i & (larger.size() - 1)] = old;
  }
  entries_ = std::move(larger);
}

std::uint32_t state_store::number_of(const value& v) {
  const std::uint32_t number = value_index_.find_or_add(
      mix(0, mix(1, std::hash<value>{}(v))), [&](std::uint32_t known) { return values_[known] == v; });
  if (number == values_.size()) {
    values_.push_back(v);
    value_bytes_ += sizeof(value) + own_bytes(v);
  }
  return number;
}

bool state_store::insert(const packed& state, std::uint32_t parent) {
  scratch_.resize(state.size() * 5 + 1);
  std::uint8_t* end = scratch_.data();
  std::uint64_t hash = 1;
  for (std::uint32_t number : state) {
    hash = mix(hash, number);
    for (; number >= 0x80; number >>= 7) *end++ = static_cast<std::uint8_t>(number | 0x80);
    *end++ = static_cast<std::uint8_t>(number);
  }
  const auto length = static_cast<std::size_t>(end - scratch_.data());
  // No state's encoding is a prefix of another's.
  const std::uint32_t number = state_index_.find_or_add(mix(hash, 0), [&](std::uint32_t known) {
    return starts_[known] + length <= encoded_.size() &&
           std::memcmp(&encoded_[starts_[known]], scratch_.data(), length) == 0;
  });
  if (number < size()) return false;
  starts_.push_back(encoded_.size());
  encoded_.insert(encoded_.end(), scratch_.data(), end);
  parents_.push_back(parent);
  return true;
}

void state_store::append_last(const packed& state, std::uint32_t parent) {
  starts_.push_back(encoded_.size());
  for (std::uint32_t number : state) {
    for (; number >= 0x80; number >>= 7) encoded_.push_back(static_cast<std::uint8_t>(number | 0x80));
    encoded_.push_back(static_cast<std::uint8_t>(number));
  }
  parents_.push_back(parent);
}

void state_store::read(std::uint32_t number, packed& state) const {
  const std::uint8_t* at = encoded_.data() + starts_[number];
  for (std::uint32_t& slot : state) {
    slot = *at & 0x7FU;
    for (unsigned shift = 7; *at++ >= 0x80; shift += 7) slot |= (*at & 0x7FU) << shift;
  }
}

std::size_t state_store::bytes() const {
  return value_bytes_ + value_index_.bytes() + state_index_.bytes() + encoded_.size() +
         parents_.size() * (sizeof(std::size_t) + sizeof(std::uint32_t));
}

}  // namespace ghost::pluscal::detail

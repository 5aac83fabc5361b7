#include <algorithm>
#include <mutex>
#include <thread>

#include <ghost/threads/record_table.hpp>

namespace ghost::detail {

void back_off(unsigned attempt) {
  if (attempt % 32 == 31) std::this_thread::yield();
#if defined(__x86_64__) || defined(__i386__)
  __builtin_ia32_pause();
#endif
}

void brief_lock::contend() {
  for (unsigned attempt = 0; held_.load(std::memory_order_relaxed) || !try_lock(); ++attempt)
    back_off(attempt);
}

shared_record& record_table::look_up(const void* address) {
  stripe& home = stripe_of(address);
  const std::lock_guard lock(home.guard);
  shared_record*& found = home.records[key_of(address)];
  if (found != nullptr) return *found;
  if (home.spare.empty())
    home.spare.push_back(home.storage.emplace_back(std::make_unique<shared_record>()).get());
  found = home.spare.back();
  home.spare.pop_back();
  // Whoever holds a spare record is only finding out that it is the wrong one.
  const std::lock_guard record_lock(found->guard);
  found->address = address;
  found->opened = false;
  return *found;
}

void record_table::bury(shared_record& grave, const void* address) {
  stripe& home = stripe_of(address);
  const std::lock_guard lock(home.guard);
  if (std::exchange(grave.buried, true)) return;
  if (home.graves.size() < graves_per_stripe) {
    home.graves.push_back(&grave);
    return;
  }
  shared_record& oldest = *std::exchange(home.graves[home.oldest_grave++ % graves_per_stripe], &grave);
  oldest.buried = false;
  // A record that is in use has a new location, or is about to.
  const std::unique_lock record_lock(oldest.guard, std::try_to_lock);
  if (!record_lock || !oldest.destroyed || oldest.address == nullptr) return;
  home.records.erase(key_of(std::exchange(oldest.address, nullptr)));
  home.spare.push_back(&oldest);
}

std::vector<const location_record*> record_table::all() const {
  std::vector<const location_record*> records;
  for (const stripe& each : stripes_) {
    for (const auto& record : each.storage) {
      if (record->address != nullptr && record->opened) records.push_back(record.get());
    }
  }
  std::ranges::sort(records, {}, &location_record::ordinal);
  return records;
}

void record_table::clear() {
  for (stripe& each : stripes_) {
    each.records.clear();
    each.graves.clear();
    each.spare.clear();
    for (const auto& record : each.storage) {
      record->address = nullptr;
      record->buried = false;
      each.spare.push_back(record.get());
    }
  }
}

}  // namespace ghost::detail

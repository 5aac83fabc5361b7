// Finds a location's record by its address, from any real thread.
#pragma once

#include <array>
#include <atomic>
#include <memory>
#include <vector>

#include <ghost/memory/brief_lock.hpp>
#include <ghost/runtime/address_map.hpp>
#include <ghost/runtime/record.hpp>

namespace ghost::detail {

/// Its lock guards its fields and the location's value. A record is reused but never freed, so whoever has a
/// pointer to one may lock it, and then see from `address` whether it is still the right one.
struct shared_record : location_record {
  brief_lock guard;
  bool opened = false;  ///< false in a record that was just made for an unknown address
  bool buried = false;  ///< it is among its stripe's graves
};

class record_table {
 public:
  /// A thread's recent records, with which most accesses take no lock but their location's own.
  using cache = std::array<shared_record*, 128>;

  /// Returns the record, locked.
  shared_record& hold(const void* address, cache& recent) {
    shared_record*& cached = recent[(key_of(address) * 0x9e3779b97f4a7c15U) >> 57U];
    for (;; cached = &look_up(address)) {
      if (cached == nullptr) continue;
      cached->guard.lock();
      if (cached->address == address) return *cached;
      cached->guard.unlock();
    }
  }

  /// Keeps a destroyed location's record until many others have followed it. The caller holds no lock.
  void bury(shared_record& grave, const void* address);

  /// Only while no thread uses the table.
  std::vector<const location_record*> all() const;
  void clear();

 private:
  static constexpr std::size_t graves_per_stripe = 256;

  struct alignas(64) stripe {
    brief_lock guard;
    address_map<shared_record*> records;
    std::vector<std::unique_ptr<shared_record>> storage;
    std::vector<shared_record*> spare, graves;
    std::size_t oldest_grave = 0;
  };
  stripe& stripe_of(const void* address) { return stripes_[(key_of(address) * 0xff51afd7ed558ccdU) >> 58U]; }
  shared_record& look_up(const void* address);

  std::array<stripe, 64> stripes_;
};

}  // namespace ghost::detail

// The locations of an execution, and their lifetimes.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include <ghost/explorer/fiber_thread.hpp>
#include <ghost/runtime/address_map.hpp>

namespace ghost::detail {

class location_table {
 public:
  explicit location_table(execution& run) : run_(run) {}
  void begin_run();

  /// One that was not seen being made is taken to be older than the execution.
  [[gnu::always_inline]] explored_record& at(const void* address, const location_type& type) {
    explored_record** known = locations_.find(key_of(address));
    return known != nullptr ? **known : meet_external(address, type);
  }
  /// The id that a location has, or will have once it is met. Zero for no address.
  object_id id_at(const void* address);
  std::span<const std::unique_ptr<explored_record>> all() const { return {records_.data(), record_count_}; }

  void create(fiber_thread& self, const void* address, const location_type& type, site where);
  void destroy(fiber_thread& self, const void* address, const location_type& type);
  /// The location was ordinary memory, which has been written plainly or freed.
  void forget(explored_record& at);
  explored_record* find(const void* address) {
    explored_record** known = locations_.find(key_of(address));
    return known != nullptr ? *known : nullptr;
  }
  void refuse_destroyed(fiber_thread& self, const explored_record& at);
  /// When every thread has finished: looks for leaks, and for use by threads that ghost did not start.
  void check_at_end(fiber_thread& main);

 private:
  explored_record& new_record();
  void open(explored_record& at, const void* address, const location_type& type, site where);
  explored_record& meet_external(const void* address, const location_type& type);
  void destroy_visibly(fiber_thread& self, explored_record& at);
  void note_uncovered(const explored_record& at);

  execution& run_;
  address_map<explored_record*> locations_;
  std::vector<std::unique_ptr<explored_record>> records_;  ///< those from `record_count_` on are spare
  std::vector<explored_record*> forgotten_;                ///< those before it that can be used again
  std::size_t record_count_ = 0, alive_ = 0;
  address_map<access_mark> placed_;  ///< the constructions in static storage, until their first access
  std::uint64_t ordinals_ = 0;
};

}  // namespace ghost::detail

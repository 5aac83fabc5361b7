// The labels and identities of one execution.
#pragma once

#include <atomic>
#include <cstdint>
#include <map>
#include <mutex>
#include <string>
#include <string_view>
#include <vector>

#include <ghost/runtime/address_map.hpp>
#include <ghost/runtime/host.hpp>

namespace ghost::detail {

/// Nobody says when a labelled object ends. Instead a name applies to a location only if the location existed
/// when the label was given, or while the identity was alive. Recording is cheap, and finding a name is a
/// slow search.
class name_table {
 public:
  explicit name_table(bool threaded) : threaded_(threaded) {}

  void clear();
  /// A location notes this when it is made.
  std::uint64_t time() const { return time_.load(std::memory_order_relaxed); }

  void label(const void* address, std::size_t size, bool is_location, std::string_view name);
  void label_thread(std::uint64_t thread, std::string_view name);
  void begin_identity(const void* address, std::size_t size, const char* kind, object_id id);
  /// Returns the id that it had, or zero.
  object_id end_identity(const void* address, std::size_t size);
  object_id identify(const void* address, std::size_t size);

  /// Each of these gives "" if there is no name.
  std::string of_thread(std::uint64_t thread);
  std::string of_object(object_id id);
  std::string of_location(const void* address, std::uint64_t born);
  /// The innermost object around the address.
  std::string enclosing(const void* address, std::uint64_t born = 0);

  /// An address that has no name is numbered at first sight: ptr1, ptr2 and so on.
  std::string of_pointer(const void* address);

 private:
  struct entry {
    std::uint64_t address = 0;
    std::size_t size = 0;
    object_id id = 0;
    const char* kind = nullptr;
    std::uint64_t ordinal = 0;
    std::uint64_t until = 0;  ///< it names the locations made before this time
    std::string label;
  };
  static constexpr std::uint64_t alive = UINT64_MAX;

  std::unique_lock<std::mutex> guard() {
    return threaded_ ? std::unique_lock(mutex_) : std::unique_lock<std::mutex>();
  }
  std::uint64_t advance();
  entry& entry_at(const void* address, std::size_t size);
  const entry* innermost(std::uint64_t address, std::uint64_t born) const;
  static std::string name_of(const entry& named);

  bool threaded_;
  std::mutex mutex_;
  std::atomic<std::uint64_t> time_ = 0;
  std::vector<entry> entries_;  ///< those from `size_` on are spare
  std::size_t size_ = 0;
  address_map<std::uint32_t> positions_;  ///< by address and size, counted from 1
  std::vector<std::pair<std::string_view, std::uint64_t>> kinds_;
  std::map<std::uint64_t, std::string> threads_;
  address_map<std::size_t> pointers_;
};

}  // namespace ghost::detail

// The values that one thread has for the `per_thread` variables.
#pragma once

#include <cstdint>

namespace ghost::detail {

/// One thread's values, newest first.
class thread_values {
 public:
  struct entry {
    virtual ~entry() = default;
    std::uint64_t key = 0;
    entry* older = nullptr;
  };

  bool empty() const { return newest_ == nullptr; }
  entry* find(std::uint64_t key) { return *link_to(key); }
  void add(std::uint64_t key, entry* value) {
    value->key = key;
    value->older = newest_;
    newest_ = value;
  }
  void erase(std::uint64_t key) {
    entry** link = link_to(key);
    if (entry* found = *link) {
      *link = found->older;
      delete found;
    }
  }
  /// A value's destructor may use, or make, other values.
  void clear() {
    while (newest_ != nullptr) erase(newest_->key);
  }

 private:
  entry** link_to(std::uint64_t key) {
    entry** link = &newest_;
    while (*link != nullptr && (*link)->key != key) link = &(*link)->older;
    return link;
  }

  entry* newest_ = nullptr;
};

}  // namespace ghost::detail

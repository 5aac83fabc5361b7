// A cache that evicts the least recently used entry. A handle keeps its entry alive, even once that has been
// evicted, replaced or erased.
#pragma once

#include <cstddef>
#include <list>
#include <memory>
#include <mutex>
#include <string>
#include <unordered_map>

#include <ghost/ghost.hpp>

namespace ghost::clients {

class lru_cache {
 public:
  struct entry {
    const int key;
    const std::string value;
    unsigned handles = 1;
    bool cached = true;
  };
  /// The key and the value never change, so they are read without the lock.
  using handle = std::shared_ptr<const entry>;

  /// The capacity is in bytes of values. Entries that have handles may take the cache past it.
  explicit lru_cache(std::size_t capacity) : capacity_(capacity) {}

  handle insert(int key, std::string value) {
    const std::lock_guard guard(lock_);
    if (const auto old = index_.find(key); old != index_.end()) remove(old->second);
    const auto fresh = pinned_.insert(pinned_.end(), {key, std::move(value)});
    index_[key] = fresh;
    usage_ += fresh->value.size();
    evict();
    return handle_of(fresh);
  }

  /// Null if the key is not there.
  handle find(int key) {
    const std::lock_guard guard(lock_);
    const auto found = index_.find(key);
    if (found == index_.end()) return nullptr;
    if (found->second->handles++ == 0) pinned_.splice(pinned_.end(), idle_, found->second);
    return handle_of(found->second);
  }

  void erase(int key) {
    const std::lock_guard guard(lock_);
    if (const auto found = index_.find(key); found != index_.end()) remove(found->second);
  }

 private:
  using position = std::list<entry>::iterator;

  handle handle_of(position at) {
    return {&*at, [this, at](const entry* /*same*/) { release(at); }};
  }

  void release(position at) {
    const std::lock_guard releasing(lock_);
    if (--at->handles > 0) return;
    if (!at->cached) return void(orphans_.erase(at));
    idle_.splice(idle_.end(), pinned_, at);
    evict();
  }

  void remove(position at) {
    index_.erase(at->key);
    usage_ -= at->value.size();
    at->cached = false;
    at->handles == 0 ? void(idle_.erase(at)) : orphans_.splice(orphans_.end(), pinned_, at);
  }

  void evict() {
    while (usage_ > capacity_ && !idle_.empty()) remove(idle_.begin());
  }

  const std::size_t capacity_;
  std::mutex lock_;
  std::size_t usage_ = 0;
  std::list<entry> idle_;     ///< cached and without handles, least recently used first
  std::list<entry> pinned_;   ///< cached and with handles
  std::list<entry> orphans_;  ///< kept only by their handles
  std::unordered_map<int, position> index_;

#if GHOST_CHECKS
  void check() const {
    pure_equal(index_.size(), idle_.size() + pinned_.size(), "the size of the index");
    std::size_t usage = 0;
    for (const std::list<entry>* list : {&idle_, &pinned_}) {
      for (const entry& e : *list) {
        pure((e.handles == 0) == (list == &idle_), "an entry is idle exactly if it has no handle");
        pure(e.cached && index_.contains(e.key) && &*index_.at(e.key) == &e, "the index leads to the entry");
        usage += e.value.size();
      }
    }
    for (const entry& e : orphans_) pure(!e.cached && e.handles > 0, "only its handles keep an orphan");
    pure_equal(usage_, usage, "the usage");
    pure(usage_ <= capacity_ || idle_.empty(), "the cache is overfull only with pinned entries");
  }
  lock_invariant invariant_{lock_, [this] { check(); }};
#endif
};

}  // namespace ghost::clients

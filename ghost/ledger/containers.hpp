// The ledger's intrusive containers. Its records sit in several lists at once and move on every step.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <new>
#include <utility>
#include <vector>

namespace ghost::detail {

template <class T>
struct hook {
  T* next = nullptr;
  T** back = nullptr;  ///< the pointer that points here; null when in no list
};

/// Newest first, which is also the order in which a search is likely to succeed.
template <class T, hook<T> T::* Hook>
struct chain {
  T* first = nullptr;

  bool empty() const { return first == nullptr; }
  static T* next(const T& item) { return (item.*Hook).next; }
  void push(T& item) { insert(first, item); }
  /// Puts the item where `link` points, before the one that was there.
  static void insert(T*& link, T& item) {
    item.*Hook = {link, &link};
    if (link) (link->*Hook).back = &(item.*Hook).next;
    link = &item;
  }
  static void remove(T& item) {
    hook<T>& link = item.*Hook;
    if (!link.back) return;
    *link.back = link.next;
    if (link.next) (link.next->*Hook).back = link.back;
    link = {};
  }
  template <class Test>
  T* find(Test test) const {
    T* item = first;
    while (item && !test(*item)) item = next(*item);
    return item;
  }

  /// The list must not change during a loop.
  struct iterator {
    T* at;
    T& operator*() const { return *at; }
    void operator++() { at = next(*at); }
    bool operator==(const iterator&) const = default;
  };
  iterator begin() const { return {first}; }
  iterator end() const { return {nullptr}; }
};

/// A hash table of records that have a `hash` and an `in_table` hook. Equal keys may repeat.
template <class T>
class table {
 public:
  std::size_t size() const { return size_; }
  void insert(T& item) {
    if (++size_ > buckets_.size()) grow();
    buckets_[index(item.hash)].push(item);
  }
  void remove(T& item) {
    if (!item.in_table.back) return;
    bucket::remove(item);
    --size_;
  }
  template <class Test>
  T* find(std::uint64_t hash, Test test) const {
    return buckets_[index(hash)].find([&](T& item) { return item.hash == hash && test(item); });
  }

 private:
  using bucket = chain<T, &T::in_table>;

  std::size_t index(std::uint64_t hash) const {
    return ((hash ^ (hash >> 32U)) * 0x9e3779b97f4a7c15U) >> shift_;
  }
  void grow() {
    std::vector<bucket> old(buckets_.size() * 2);
    old.swap(buckets_);
    --shift_;
    for (bucket& from : old) {
      while (T* item = from.first) {
        bucket::remove(*item);
        buckets_[index(item->hash)].push(*item);
      }
    }
  }

  std::vector<bucket> buckets_{64};
  unsigned shift_ = 58;
  std::size_t size_ = 0;
};

/// Owns its records: those still alive are destroyed with it, which is all that a failed execution needs.
template <class T>
class pool {
 public:
  pool() = default;
  pool(const pool&) = delete;
  pool& operator=(const pool&) = delete;
  ~pool() {
    for (const std::unique_ptr<block>& cells : blocks_) {
      for (cell& each : cells->cells) {
        if (each.next_free == &each) each.item.~T();
      }
    }
  }

  template <class... Args>
  T& make(Args&&... args) {
    if (!free_) {
      for (cell& each : blocks_.emplace_back(new block)->cells) each.next_free = std::exchange(free_, &each);
    }
    cell* at = free_;
    ::new (&at->item) T{std::forward<Args>(args)...};
    free_ = std::exchange(at->next_free, at);
    ++size_;
    return at->item;
  }
  template <class Visit>
  void visit_all(Visit visit) const {
    for (const std::unique_ptr<block>& cells : blocks_) {
      for (const cell& each : cells->cells) {
        if (each.next_free == &each) visit(each.item);
      }
    }
  }
  void erase(T& item) {
    item.~T();
    cell* at = reinterpret_cast<cell*>(&item);
    at->next_free = std::exchange(free_, at);
    --size_;
  }
  std::size_t size() const { return size_; }

 private:
  struct cell {
    cell() {}
    ~cell() {}
    union {
      T item;
    };
    cell* next_free;  ///< points to the cell itself while the item is alive
  };
  struct block {
    cell cells[16];
  };

  std::vector<std::unique_ptr<block>> blocks_;
  cell* free_ = nullptr;
  std::size_t size_ = 0;
};

}  // namespace ghost::detail

// Sequential models of a queue and a stack.
#pragma once

#include <deque>
#include <optional>

namespace support {

struct fifo {
  std::deque<int> items;

  void push(int value) { items.push_back(value); }
  std::optional<int> pop() {
    if (items.empty()) return std::nullopt;
    const int first = items.front();
    items.pop_front();
    return first;
  }
  bool operator==(const fifo&) const = default;
};

struct lifo : fifo {
  void push(int value) { items.push_front(value); }
};

}  // namespace support

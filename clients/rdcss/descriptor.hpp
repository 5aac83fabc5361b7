// What the data word of RDCSS can hold.
#pragma once

#include <cstdint>
#include <string>

#include <ghost/ghost.hpp>

namespace ghost::clients {

/// If the control word is `control` and the data word is `from`, the data word is to become `to`.
struct descriptor {
  int control, from, to;
  /// The thread whose CAS takes this out of the data word.
  GHOST(prophecy<thread::id> winner{"winner"};)

  int outcome(int control_now) const { return control_now == control ? to : from; }
};

/// A number, or a descriptor, told apart by the lowest bit.
class data_word {
 public:
  data_word(int value = 0) : bits_(std::intptr_t{value} * 2) {}
  data_word(const descriptor& pending) : bits_(reinterpret_cast<std::intptr_t>(&pending) + 1) {}

  int value() const { return static_cast<int>(bits_ / 2); }
  const descriptor* pending() const {
    // NOLINTNEXTLINE(performance-no-int-to-ptr)
    return bits_ % 2 != 0 ? reinterpret_cast<const descriptor*>(bits_ - 1) : nullptr;
  }

  bool operator==(const data_word&) const = default;
  std::string to_string() const { return pending() ? "a descriptor" : std::to_string(value()); }

 private:
  std::intptr_t bits_;
};

}  // namespace ghost::clients

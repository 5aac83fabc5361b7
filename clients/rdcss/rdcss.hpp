// The restricted double-compare single-swap of Harris, Fraser and Pratt, for one control word and one data
// word.
#pragma once

#include <clients/rdcss/descriptor.hpp>

#if GHOST_CHECKS
#include <clients/rdcss/spec.hpp>
#endif

namespace ghost::clients {

class rdcss {
 public:
  /// This thread's at first. Put it in an invariant to share the words.
  GHOST(assertion<> contents() const { return spec_.contents(); })

  void set_control(int value) { GHOST_CALL(control_.store(value), spec_.set_control(value)); }
  int get() {
    GHOST(spec::is_rdcss::progress call;)
    return GHOST_CALL(read(), spec_.access(nullptr, call));
  }
  /// Returns what the data word was. `d` serves once, and must outlive every call that overlaps this one.
  int swap(const descriptor& d) {
    GHOST(spec::is_rdcss::progress call;)
    return GHOST_CALL(install(d), spec_.access(&d, call));
  }

 private:
  void complete(const descriptor& d) {
    data_word expected = d;
    data_.compare_exchange_strong(expected, d.outcome(control_.load()));
  }
  int read() {
    for (;;) {
      const data_word seen = data_.load();
      if (!seen.pending()) return seen.value();
      complete(*seen.pending());
    }
  }
  int install(const descriptor& d) {
    for (;;) {
      data_word seen = d.from;
      if (data_.compare_exchange_strong(seen, d)) return complete(d), d.from;
      if (!seen.pending()) return seen.value();
      complete(*seen.pending());
    }
  }

  atomic<int> control_{0};
  atomic<data_word> data_{data_word()};
  GHOST(identity id_{this, "rdcss", control_, "control", data_, "data"};)
  GHOST(spec::is_rdcss spec_{control_, data_};)
};

}  // namespace ghost::clients

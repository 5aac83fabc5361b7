// 14. Leak: closing a channel overwrites a block that was installed a moment earlier.
// crossbeam-rs/crossbeam, commit c9af259679.
#pragma once

#include <optional>

#include <tests/field/form.hpp>

namespace field::late_block {

struct block {
  cell<int> capacity{1};  ///< nobody writes it, so to own it is only the duty to free the block
  cell<int> message{0};
  atomic<bool> ready{false};
};

struct channel {
  static constexpr unsigned closed = 1, one_message = 2;

  form how;
  atomic<unsigned> index{0};
  atomic<block*> write_block{nullptr}, read_block{nullptr};

  ~channel() { delete read_block.load(); }

  void send(int message) {
    for (unsigned seen = index.load(); (seen & closed) == 0;) {
      block* b = write_block.load();
      if (b == nullptr) {
        auto* fresh = new block;
        check(write_block.compare_exchange_strong(b, fresh), "the only sender installs the block");
        read_block.store(b = fresh);
      }
      if (!index.compare_exchange_strong(seen, seen + one_message)) continue;
      b->message.write(message);
      return b->ready.store(true);
    }
  }
  void close() {
    const unsigned messages = index.fetch_or(closed) / one_message;
    block* b = how.fixed ? read_block.exchange(nullptr) : read_block.load();
    if (messages > 0) {
      while (!b->ready.load()) ghost::spin();
      b->message.take();
    }
    if (!how.fixed) read_block.store(nullptr);
    delete b;
  }
};

inline void run(form how) {
  channel c{how};
#if GHOST_CHECKS
  std::optional<ghost::invariant<>> inv;
  if (how.specified) {
    inv.emplace("channel_inv", [&] {
      if (const block* b = ghost::points_to(c.read_block)) ghost::points_to(b->capacity);
    });
  }
#endif
  // {True} close {True}: whatever memory it takes from the channel, it must free.
  in_parallel([&] { c.send(1); },
              [&] { how.specified ? GHOST_CALL(c.close(), ghost::contract<>("close")) : c.close(); });
}

}  // namespace field::late_block

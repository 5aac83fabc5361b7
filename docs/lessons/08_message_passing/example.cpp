// Lesson 8: a flag hands over a message.
#include <docs/lessons/course.hpp>

const ghost::options how{.strategy = ghost::strategy::dpor, .memory = ghost::memory::cpp20};

void pass_message(std::memory_order sending) {
  ghost::cell<int> data{0};
  ghost::atomic<bool> flag{false};
  ghost::label(data, "data");
  ghost::label(flag, "flag");
  const ghost::token key{"key"};

  // flag ↦ false  ∨  flag ↦ true ∗ (data ↦ 37 ∨ key)
  const auto channel = [&](bool received) {
    if (!ghost::points_to(flag)) return;
    received ? key.own() : ghost::points_to_value(data, 37);
  };
  const ghost::invariant<bool> inv{"channel", channel, false};

  ghost::parcel blank{[&] { ghost::points_to(data); }};
  ghost::thread sender([&] {
    blank.unpack();
    data.write(37);
    flag.store(true, sending);
  });
  const auto trade_key_for_data = [&](bool raised) {
    if (raised) inv.set_witness(true);
  };
  while (!GHOST_STEP(flag.load(std::memory_order_acquire), trade_key_for_data)) ghost::spin();
  ghost::check(data.read() == 37);
  sender.join();
}

void example() { pass_message(std::memory_order_release); }

void broken() { pass_message(std::memory_order_relaxed); }

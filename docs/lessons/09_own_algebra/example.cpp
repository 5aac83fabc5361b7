// Lesson 9: a vault that two officers must open together.
#include <docs/lessons/course.hpp>

struct vault {
  enum { left_key, right_key, both_keys, opened, impossible } is;

  bool operator==(const vault&) const = default;
  vault operator*(vault other) const {
    if ((is == left_key && other.is == right_key) || (is == right_key && other.is == left_key))
      return {both_keys};
    return {is == opened && other.is == opened ? opened : impossible};
  }
  bool valid() const { return is != impossible; }
  std::optional<vault> core() const { return is == opened ? std::optional(*this) : std::nullopt; }

  static std::vector<vault> carrier() {
    return {{left_key}, {right_key}, {both_keys}, {opened}, {impossible}};
  }
  std::string to_string() const {
    return std::array{"left key", "right key", "both keys", "opened", "⊥"}[is];
  }
};

void example() {
  expect_lawful<vault>();
  const ghost::name door = ghost::alloc(vault{vault::both_keys}, "door");
  ghost::parcel officer{[&] { ghost::own(door, {vault::left_key}); }};  // main keeps the right key
  officer.unpack();
  ghost::view_shift([&] { ghost::update(door, {vault::both_keys}, {vault::opened}); });
}

// A first attempt: count the keys, and call the state valid when both are there.
struct key_count {
  int keys;

  bool operator==(const key_count&) const = default;
  key_count operator*(key_count other) const { return {std::min(keys + other.keys, 3)}; }
  bool valid() const { return keys == 2; }

  static std::vector<key_count> carrier() { return {{1}, {2}, {3}}; }
  std::string to_string() const { return std::to_string(keys); }
};

void broken() { expect_lawful<key_count>(); }

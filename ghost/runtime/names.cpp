#include <algorithm>
#include <array>
#include <span>

#include <ghost/runtime/names.hpp>

namespace ghost::detail {

namespace {

/// A location is entered with size zero, since an object may consist of just one.
std::uint64_t extent_key(const void* address, std::size_t size) {
  return key_of(address) ^ (static_cast<std::uint64_t>(size) << 47U);
}

/// A process that runs for ever keeps this many names of threads, and of plain pointers.
constexpr std::size_t names_kept = 4096;

/// Counts, over all tables of real threads, the events after which a remembered identity may be wrong.
std::atomic<std::uint64_t> identities_ended = 0;

}  // namespace

void name_table::clear() {
  if (threaded_) ++identities_ended;
  size_ = 0;
  positions_.clear();
  pointers_.clear();
  kinds_.clear();
  if (!threads_.empty()) threads_.clear();
}

std::uint64_t name_table::advance() {
  time_.store(time() + 1, std::memory_order_relaxed);
  return time();
}

name_table::entry& name_table::entry_at(const void* address, std::size_t size) {
  std::uint32_t& position = positions_[extent_key(address, size)];
  if (position == 0) {
    if (size_ == entries_.size()) entries_.emplace_back();
    entries_[size_].until = 0;
    position = static_cast<std::uint32_t>(++size_);
  }
  entry& found = entries_[position - 1];
  found.address = key_of(address);
  found.size = size;
  return found;
}

void name_table::label(const void* address, std::size_t size, bool is_location, std::string_view name) {
  const auto lock = guard();
  entry& named = entry_at(address, is_location ? 0 : size);
  named.label = name;
  if (named.until == alive) return;
  named.id = 0;
  named.kind = nullptr;
  named.until = advance();
}

void name_table::label_thread(std::uint64_t thread, std::string_view name) {
  const auto lock = guard();
  threads_[thread] = name;
  if (threads_.size() > names_kept) threads_.erase(threads_.begin());
}

void name_table::begin_identity(const void* address, std::size_t size, const char* kind, object_id id) {
  const auto lock = guard();
  auto count =
      std::ranges::find(kinds_, std::string_view(kind), [](const auto& known) { return known.first; });
  if (count == kinds_.end()) count = kinds_.insert(count, {kind, 0});
  entry& named = entry_at(address, size);
  named.id = id;
  named.kind = kind;
  named.ordinal = ++count->second;
  named.until = alive;
  named.label.clear();
}

object_id name_table::end_identity(const void* address, std::size_t size) {
  const auto lock = guard();
  const std::uint32_t* position = positions_.find(extent_key(address, size));
  if (position == nullptr) return 0;
  entries_[*position - 1].until = advance();
  if (threaded_) ++identities_ended;
  return entries_[*position - 1].id;
}

object_id name_table::identify(const void* address, std::size_t size) {
  const std::uint64_t key = extent_key(address, size);
  const auto look_up = [&] {
    const std::uint32_t* position = positions_.find(key);
    return position != nullptr && entries_[*position - 1].until == alive ? entries_[*position - 1].id : 0;
  };
  if (!threaded_) return look_up();

  // The logic asks about the same few objects many times in a step, and the lock would be most of the cost.
  struct answer {
    const name_table* table;
    std::uint64_t key, generation;
    object_id id;
  };
  static constinit thread_local std::array<answer, 16> recent{};
  answer& known = recent[(key * 0x9e3779b97f4a7c15U) >> 60U];
  const std::uint64_t generation = identities_ended.load(std::memory_order_relaxed);
  if (known.id == 0 || known.table != this || known.key != key || known.generation != generation) {
    const auto lock = guard();
    known = {this, key, generation, look_up()};
  }
  return known.id;
}

std::string name_table::name_of(const entry& named) {
  return named.label.empty() && named.kind != nullptr ? named.kind + std::to_string(named.ordinal)
                                                      : named.label;
}

const name_table::entry* name_table::innermost(std::uint64_t address, std::uint64_t born) const {
  const entry* best = nullptr;
  for (const entry& e : std::span(entries_).first(size_)) {
    if (address - e.address >= e.size || e.until <= born) continue;
    // What has ended gives way to a live identity, which has taken its memory.
    const auto rank = [](const entry& x) { return std::pair(x.kind != nullptr && x.until != alive, x.size); };
    if (best == nullptr || rank(e) < rank(*best)) best = &e;
  }
  return best;
}

std::string name_table::of_thread(std::uint64_t thread) {
  const auto lock = guard();
  const auto found = threads_.find(thread);
  return found == threads_.end() ? "" : found->second;
}

std::string name_table::of_object(object_id id) {
  const auto lock = guard();
  const auto used = std::span(entries_).first(size_);
  const auto found = std::ranges::find(used, id, &entry::id);
  return id == 0 || found == used.end() ? "" : name_of(*found);
}

std::string name_table::of_location(const void* address, std::uint64_t born) {
  const auto lock = guard();
  const std::uint32_t* position = positions_.find(extent_key(address, 0));
  return position != nullptr && entries_[*position - 1].until > born ? entries_[*position - 1].label : "";
}

std::string name_table::enclosing(const void* address, std::uint64_t born) {
  const auto lock = guard();
  const entry* found = innermost(key_of(address), born);
  return found == nullptr ? "" : name_of(*found);
}

std::string name_table::of_pointer(const void* address) {
  const auto lock = guard();
  // An object shares its address with its first member, and a pointer more often means the object.
  const entry* best = nullptr;
  const auto rank = [](const entry& x) { return std::pair(x.until == alive, x.size); };
  for (const entry& e : std::span(entries_).first(size_)) {
    if (e.address == key_of(address) && (best == nullptr || rank(e) > rank(*best))) best = &e;
  }
  if (best != nullptr) return name_of(*best);
  if (const entry* around = innermost(key_of(address), 0)) {
    return name_of(*around) + "+" + std::to_string(key_of(address) - around->address);
  }
  if (pointers_.size() >= names_kept && pointers_.find(key_of(address)) == nullptr) return "ptr";
  std::size_t& number = pointers_[key_of(address)];
  if (number == 0) number = pointers_.size();
  return "ptr" + std::to_string(number);
}

}  // namespace ghost::detail

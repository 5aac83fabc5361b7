// Before C++20 a program calls libstdc++ for most members of std::string, and that library has no hooks.
//
// There are hundreds of them, and ghost calls them too, so they are not defined here as other hooks are.
// The program's tables of offsets get a thunk for each one that it imports, and the mangled name says what
// the member does to its string. The characters themselves mostly go through the hooks of `memcpy` and its
// kin.
#include <algorithm>
#include <array>
#include <mutex>
#include <string_view>
#include <utility>

#include <ghost/native/hooks/library.hpp>
#include <ghost/native/hooks/string_members.hpp>
#include <ghost/runtime/loaded_objects.hpp>

namespace ghost::detail::native {

namespace {

enum class string_use : std::uint8_t { none, read, write };

/// Every member takes at most six words, and returns at most two.
struct two_words {
  long first, second;
};
using member_function = two_words (*)(long, long, long, long, long, long);

struct string_member {
  member_function real = nullptr;
  std::array<string_use, 2> uses{};  ///< of the first two arguments, where `this` is the first
};

/// The library has about 300 that touch a string, of `char` or of `wchar_t`.
constexpr std::size_t most_members = 384;
constinit std::array<string_member, most_members> string_members{};

bool starts_with_any(std::string_view text, std::initializer_list<std::string_view> starts) {
  return std::ranges::any_of(starts, [&](std::string_view start) { return text.starts_with(start); });
}

std::array<string_use, 2> uses_of(std::string_view name) {
  using enum string_use;
  if (name.find("7__cxx1112basic_stringI") == std::string_view::npos) return {};
  if (name.starts_with("_ZStls")) return {none, read};
  if (starts_with_any(name, {"_ZStrs", "_ZSt7getline"})) return {none, write};
  if (!starts_with_any(name, {"_ZNSt7__cxx1112basic_stringI", "_ZNKSt7__cxx1112basic_stringI"})) return {};
  // The class's name ends with its allocator, as in "SaIcEE".
  const std::size_t allocator = name.find("SaI");
  if (allocator == std::string_view::npos) return {};
  std::string_view member = name.substr(allocator + std::string_view("SaIcEE").size());
  const std::string_view parameters = member.substr(std::min(member.find('E'), member.size()));
  member.remove_prefix(std::min(member.find_first_not_of("0123456789"), member.size()));

  // These have no string for `this`, or return their result through a pointer that a thunk would not pass on.
  if (starts_with_any(member, {"_S_", "_Alloc_hider", "__sv_wrapper", "npos", "max_size", "get_allocator",
                               "_M_get_allocator", "_M_local_data", "_M_create", "substr", "rbegin", "rend",
                               "crbegin", "crend"}))
    return {};
  const bool only_looks =
      name.starts_with("_ZNK") ||
      starts_with_any(member, {"beginE", "endE", "dataE", "atE", "ixE", "frontE", "backE"});
  const string_use argument = parameters.starts_with("ERKS4_")                  ? read
                              : starts_with_any(parameters, {"EOS4_", "ERS4_"}) ? write
                                                                                : none;
  return {only_looks ? read : write, argument};
}

[[gnu::noinline]] void announce_member(const string_member& member, std::array<long, 2> strings,
                                       void* caller) {
  native_thread* const thread = controlled_thread();
  if (thread == nullptr) return;
  intercept(*thread, number_of(caller), [&](call& c) {
    // A string starts with the address of its characters and their number.
    constexpr std::size_t head = 2 * sizeof(void*);
    for (std::size_t n = 0; n != strings.size(); ++n) {
      if (member.uses[n] == string_use::read) c.reads(pointer_to(strings[n]), head);
      if (member.uses[n] == string_use::write) c.writes(pointer_to(strings[n]), head);
    }
  });
}

template <std::size_t N>
two_words string_thunk(long a, long b, long c, long d, long e, long f) {
  announce_member(string_members[N], {a, b}, __builtin_return_address(0));
  return string_members[N].real(a, b, c, d, e, f);
}

template <std::size_t... N>
constexpr std::array<member_function, sizeof...(N)> string_thunks(std::index_sequence<N...> /*all*/) {
  return {string_thunk<N>...};
}

/// Null if the function needs none.
void* thunk_for(const char* name) {
  static constexpr auto thunks = string_thunks(std::make_index_sequence<most_members>());
  const string_member wanted{.uses = uses_of(name)};
  if (wanted.uses == string_member().uses) return nullptr;
  const auto real = reinterpret_cast<member_function>(dynamic_function(name));
  const auto found = std::ranges::find_if(string_members, [&](const string_member& known) {
    return known.real == nullptr || (known.real == real && known.uses == wanted.uses);
  });
  if (real == nullptr || found == string_members.end()) return nullptr;
  if (found->real == nullptr) *found = {real, wanted.uses};
  return reinterpret_cast<void*>(thunks[found - string_members.begin()]);
}

}  // namespace

void watch_string_members() {
  static constinit unseen_lock table_lock;
  const std::vector<module> modules = list_modules();
  const std::lock_guard lock(table_lock);
  for (const module& each : modules) {
    if (each.is == module::role::instrumented) redirect_imports(each.bias, thunk_for);
  }
}

}  // namespace ghost::detail::native

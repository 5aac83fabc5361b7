// The program and the shared libraries that are loaded.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace ghost::detail::native {

struct module {
  enum class role : std::uint8_t {
    instrumented,
    unseen,  ///< the program's, but built without the hooks
    system,  ///< the C and C++ libraries, whose synchronisation ghost takes over
    ghost,   ///< ghost itself, and what only it needs
    loader,
  };

  std::string path, name;
  role is = role::unseen;
  bool loaded_late = false;  ///< by `dlopen`, so its thread-local block is not at a fixed offset
  std::uintptr_t bias = 0, begin = 0, end = 0;
  std::vector<std::span<char>> data;  ///< what it can write

  std::span<char> tls;            ///< the block of the thread that listed the modules, if that has one
  std::uintptr_t tls_offset = 0;  ///< from that thread's pointer
  std::vector<std::string> needs;
  std::span<void (*const)()> finalisers;

  bool contains(std::uintptr_t address) const { return address - begin < end - begin; }
  /// Whether its data is part of the program's state.
  bool is_programs() const { return is <= role::system; }
};

/// The program comes first.
std::vector<module> list_modules();
/// Gives the calling thread's blocks of the modules that `dlopen` loaded, but those in `kept`, their first
/// values.
void refresh_late_modules(std::span<const module> kept);
/// Call it once before any module can be loaded late.
void note_first_modules();

/// A list that is brought up to date when it misses.
class module_list {
 public:
  const module* find(std::uintptr_t address);
  const std::vector<module>& all();

 private:
  std::vector<module> modules_;
  std::uint64_t generation_ = 0;
};

/// These allocate nothing.
bool is_cpp_library(std::string_view file_name);
bool is_in_ghost(std::uintptr_t address);
bool is_in_loader(std::uintptr_t address);

}  // namespace ghost::detail::native

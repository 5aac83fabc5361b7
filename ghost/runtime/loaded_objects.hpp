// The program and its shared libraries, as the dynamic linker has loaded them.
#pragma once

#include <cstdint>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

namespace ghost::detail {

/// Grows whenever a library is loaded.
std::uint64_t load_count();

struct object_file {
  std::string path;
  std::uintptr_t begin, end;  ///< of its segments in memory
};
std::optional<object_file> object_around(std::uintptr_t address);

/// The function that the dynamic linker gives for this name, or null.
void* dynamic_function(const char* name);

/// Sends the calls that go through the dynamic linker to other functions. Defining the names in the program
/// would do that too, but would keep the linker from taking the program's own definitions from a library.
class call_redirections {
 public:
  struct entry {
    const char* name;
    void* replacement;
  };
  explicit call_redirections(std::vector<entry> entries) : entries_(std::move(entries)) {}

  /// Covers every object that has been loaded so far. It is cheap if there is no new one.
  void apply();

 private:
  std::vector<entry> entries_;
  std::mutex mutex_;
  std::uint64_t loads_ = 0;
};

/// Does the same for the object with this base. `replacement` is asked about each name that it imports, and
/// gives null for those that are to stay.
void redirect_imports(std::uintptr_t base, void* (*replacement)(const char* name));

/// The name of the function whose address the loader keeps in this slot of an offset table, or null.
const char* import_at(std::uintptr_t slot);

/// The functions that the object around this address exports, other than weak ones. It must have been linked
/// with `--hash-style=both`.
std::vector<call_redirections::entry> exported_functions(const void* inside);

/// Names a loaded object whose uses of ghost would not reach this runtime, and says why. Empty if none.
std::string estranged_object();

}  // namespace ghost::detail

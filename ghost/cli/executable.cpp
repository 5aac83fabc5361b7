#include <algorithm>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <memory>
#include <span>
#include <sstream>
#include <stdexcept>

#include <fcntl.h>
#include <fmt/format.h>
#include <link.h>
#include <sys/mman.h>
#include <unistd.h>

#include <ghost/cli/executable.hpp>
#include <ghost/cli/frameworks/framework.hpp>
#include <ghost/explorer/job.hpp>

namespace ghost::detail::cli {

namespace {

namespace fs = std::filesystem;

class elf_file {
 public:
  explicit elf_file(const std::string& path) {
    const int file = open(path.c_str(), O_RDONLY | O_CLOEXEC);
    const off_t size = lseek(file, 0, SEEK_END);
    const void* mapped = mmap(nullptr, size, PROT_READ, MAP_PRIVATE, file, 0);
    close(file);
    if (mapped != MAP_FAILED) bytes = {static_cast<const char*>(mapped), static_cast<std::size_t>(size)};
  }
  elf_file(const elf_file&) = delete;
  elf_file& operator=(const elf_file&) = delete;
  ~elf_file() { munmap(const_cast<char*>(bytes.data()), bytes.size()); }

  /// Zeroes, if the file is too short.
  template <class T>
  T read(std::size_t offset) const {
    T value{};
    if (offset < bytes.size() && sizeof value <= bytes.size() - offset)
      std::memcpy(&value, &bytes[offset], sizeof value);
    return value;
  }
  bool has(std::string_view text) const {
    return memmem(bytes.data(), bytes.size(), text.data(), text.size()) != nullptr;
  }

  std::vector<ElfW(Phdr)> segments() const {
    const auto header = read<ElfW(Ehdr)>(0);
    std::vector<ElfW(Phdr)> all(header.e_phnum);
    for (std::size_t i = 0; i < all.size(); ++i)
      all[i] = read<ElfW(Phdr)>(header.e_phoff + i * sizeof all[i]);
    return all;
  }

  /// By the note that ghost/runtime/loaded_objects.cpp makes.
  bool has_own_ghost() const {
    return std::ranges::any_of(segments(), [&](const auto& segment) {
      using namespace std::string_view_literals;
      return segment.p_type == PT_NOTE && segment.p_offset < bytes.size() &&
             bytes.substr(segment.p_offset, segment.p_filesz).find("\2\0\0\0ghost\0"sv) !=
                 std::string_view::npos;
    });
  }

  /// The names of the libraries that it needs, each after a space.
  std::string needs() const {
    const std::vector<ElfW(Phdr)> all = segments();
    const auto dynamic = std::ranges::find(all, PT_DYNAMIC, &ElfW(Phdr)::p_type);
    std::vector<std::size_t> names;
    std::size_t strings = 0;
    for (std::size_t at = dynamic == all.end() ? bytes.size() : dynamic->p_offset;; at += sizeof(ElfW(Dyn))) {
      const auto entry = read<ElfW(Dyn)>(at);
      if (entry.d_tag == DT_NULL) break;
      if (entry.d_tag == DT_NEEDED) names.push_back(entry.d_un.d_val);
      for (const auto& segment : all) {
        const std::size_t inside = entry.d_un.d_ptr - segment.p_vaddr;
        if (entry.d_tag == DT_STRTAB && segment.p_type == PT_LOAD && inside < segment.p_filesz)
          strings = segment.p_offset + inside;
      }
    }
    std::string text;
    for (const std::size_t name : names) {
      const std::string_view rest = bytes.substr(std::min(strings + name, bytes.size()));
      text += " " + std::string(rest.substr(0, rest.find('\0')));
    }
    return text;
  }

  std::string_view bytes;
};

/// What follows the program's name in a refusal, or nothing.
std::string objection_to(const elf_file& file) {
  const std::string cure =
      "; build it with g++ -g -fsanitize=thread, or with the flags of `pkg-config --cflags --libs "
      "ghost-native`";
  if (file.bytes.starts_with("#!")) return "is a script; give ghost the program that it runs";
  if (!file.bytes.starts_with(ELFMAG)) return "is not a program" + cure;
  const auto header = file.read<ElfW(Ehdr)>(0), own = elf_file("/proc/self/exe").read<ElfW(Ehdr)>(0);
  if (header.e_machine != own.e_machine || header.e_ident[EI_CLASS] != own.e_ident[EI_CLASS])
    return "was built for another kind of machine";
  const std::string needs = file.needs();
  const auto uses = [&](const char* library) { return needs.find(library) != std::string::npos; };
  const bool has_hooks = uses(" libtsan.so.0") || uses(" libtsan.so.2") || uses(" libghost-native.so");
  // In two parts, so that this program does not seem to have the runtime itself.
  if (!has_hooks && file.has(std::string("SAN_") + "OPTIONS") && file.has(std::string("SUMMARY: ") + "%s"))
    return "has a sanitizer's runtime linked in statically, as clang does by default" + cure;
  if (uses(" libasan.so") || uses(" libclang_rt.") || (uses(" libtsan.so") && !has_hooks))
    return "uses a sanitizer's runtime that ghost cannot stand in for" + cure;
  if (file.has_own_ghost())
    return "is linked with the package ghost, whose types exec cannot see; use ghost-native in its place, "
           "with no -fsanitize=thread";
  if (std::ranges::count(file.segments(), PT_INTERP, &ElfW(Phdr)::p_type) == 0)
    return "is not a dynamically linked program" + cure;
  return {};
}

}  // namespace

std::string find_in_path(const std::string& name) {
  const char* variable = std::getenv("PATH");
  std::istringstream folders(variable != nullptr ? variable : "/usr/bin:/bin");
  std::error_code ignored;
  for (std::string folder; std::getline(folders, folder, ':');) {
    const fs::path candidate = fs::path(folder.empty() ? "." : folder) / name;
    if (access(candidate.c_str(), X_OK) == 0 && fs::is_regular_file(candidate, ignored)) return candidate;
  }
  return {};
}

executable::executable(const std::string& name)
    : path(name.find('/') != std::string::npos ? name : find_in_path(name)) {
  const auto refuse = [&](const std::string& why) {
    throw std::invalid_argument(fmt::format("'{}' {}", printable(name), why));
  };
  std::error_code ignored;
  if (path.empty())
    refuse(fs::exists(name, ignored) ? fmt::format("is not in PATH; write ./{}", printable(name))
                                     : "is not in PATH");
  if (access(path.c_str(), R_OK | X_OK) != 0) refuse(fmt::format("cannot be run: {}", std::strerror(errno)));
  if (!fs::is_regular_file(path, ignored)) refuse("is not a file");
  const elf_file file(path);
  if (const std::string why = objection_to(file); !why.empty()) refuse(why);
  // GoogleTest comes last, as a program of another framework may use its mocks.
  for (const framework* known :
       {&doctest_framework, &catch2_framework, &boost_framework, &googletest_framework}) {
    if (tests == nullptr &&
        std::ranges::any_of(known->marks, [&](const char* mark) { return file.has(mark); }))
      tests = known;
  }
}

std::vector<std::string> runtime_environment() {
  std::error_code ignored;
  const fs::path home = fs::read_symlink("/proc/self/exe", ignored).parent_path();
  // Installed beside this program, in its build folder, or where it was to be installed.
  for (const fs::path& folder :
       {home / GHOST_LIBDIR_FROM_BINDIR, home / "ghost/native", fs::path(GHOST_LIBDIR)}) {
    if (!fs::exists(folder / "libghost-native.so", ignored)) continue;
    const auto with_old = [](const char* name, const std::string& first) {
      const char* old = std::getenv(name);
      return fmt::format("{}={}{}{}", name, first, old != nullptr ? ":" : "", old != nullptr ? old : "");
    };
    // Bare names, as LD_PRELOAD can have no spaces. Symbols that were bound lazily would be so in each
    // execution.
    return {with_old("LD_LIBRARY_PATH", fmt::format("{0}/ghost:{0}", folder.lexically_normal().native())),
            with_old("LD_PRELOAD", "libghost-native.so:libghost-tsan0.so:libghost-tsan2.so"),
            "LD_BIND_NOW=1"};
  }
  throw std::invalid_argument(
      fmt::format("cannot find libghost-native.so near {}; ghost was built or installed without its native "
                  "front end, which needs libdw and Zydis",
                  home.native()));
}

void set_variables(const std::vector<std::string>& environment) {
  for (const std::string& variable : environment) {
    const std::size_t sign = variable.find('=');
    setenv(variable.substr(0, sign).c_str(), variable.c_str() + sign + 1, 1);
  }
}

void become(const std::string& path, std::vector<std::string> arguments,
            const std::vector<std::string>& environment) {
  set_variables(environment);
  std::vector<char*> pointers(arguments.size() + 1);
  std::ranges::transform(arguments, pointers.begin(), [](std::string& argument) { return argument.data(); });
  execv(path.c_str(), pointers.data());
  std::perror(path.c_str());
  _exit(127);
}

std::string quoted(const std::string& word) {
  const auto is_plain = [](unsigned char c) {
    return std::isalnum(c) != 0 || std::strchr("_-+=:,./@%", c) != nullptr;
  };
  if (!word.empty() && std::ranges::all_of(word, is_plain)) return word;
  std::string out = "'";
  for (const char c : word) {
    if (std::iscntrl(static_cast<unsigned char>(c)) != 0) {
      out += fmt::format("'$'\\x{:02x}''", c);
    } else {
      out += c == '\'' ? "'\\''" : std::string(1, c);
    }
  }
  return out + "'";
}

std::string command_of(const std::vector<std::string>& words) {
  std::string command;
  for (const std::string& word : words) command += (command.empty() ? "" : " ") + cli::quoted(word);
  return command;
}

}  // namespace ghost::detail::cli

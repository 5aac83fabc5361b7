// A separate file has the module's segments and symbols too, so it can stand in for the module altogether.
// The places to look are those of gdb's manual.
#include <algorithm>
#include <array>
#include <filesystem>
#include <string_view>
#include <vector>

#include <boost/crc.hpp>
#include <elfutils/libdwelf.h>
#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>

#include <ghost/symbols/elf_files.hpp>

namespace ghost::detail {

namespace {

Elf* open_elf(const std::string& path) {
  const int file = ::open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (file < 0) return nullptr;
  Elf* const elf = elf_begin(file, ELF_C_READ_MMAP_PRIVATE, nullptr);
  elf_cntl(elf, ELF_C_FDDONE);
  close(file);
  return elf;
}

/// Compressed or not.
bool has_line_table(Elf* elf) {
  std::size_t names = 0;
  if (elf_getshdrstrndx(elf, &names) != 0) return false;
  for (Elf_Scn* section = nullptr; (section = elf_nextscn(elf, section)) != nullptr;) {
    GElf_Shdr header;
    const char* name =
        gelf_getshdr(section, &header) != nullptr ? elf_strptr(elf, names, header.sh_name) : nullptr;
    if (name != nullptr && std::string_view(name).ends_with("debug_line")) return true;
  }
  return false;
}

/// In hexadecimal, or empty.
std::string build_id_of(Elf* elf) {
  const void* bytes = nullptr;
  std::string id;
  for (ssize_t i = 0, size = dwelf_elf_gnu_build_id(elf, &bytes); i < size; ++i)
    id += fmt::format("{:02x}", static_cast<const unsigned char*>(bytes)[i]);
  return id;
}

GElf_Word checksum_of_file(Elf* elf) {
  std::size_t size = 0;
  const char* const bytes = elf_rawfile(elf, &size);
  boost::crc_32_type sum;
  sum.process_bytes(bytes, size);
  return sum.checksum();
}

/// Their lines are never the user's, and are slow to read.
bool is_system_library(const std::string& name) {
  constexpr std::array starts{"libc.so", "libm.so", "ld-linux", "libstdc++.", "libc++", "libgcc_s."};
  return std::ranges::any_of(starts, [&](const char* start) { return name.starts_with(start); });
}

}  // namespace

Elf* open_with_debug_info(const std::string& path) {
  namespace fs = std::filesystem;
  Elf* const own = open_elf(path);
  if (own == nullptr || has_line_table(own) || is_system_library(fs::path(path).filename())) return own;

  const std::string id = build_id_of(own);
  std::vector<fs::path> places;
  GElf_Word checksum = 0;
  if (const char* link = dwelf_elf_gnu_debuglink(own, &checksum)) {
    std::error_code ignored;
    const fs::path folder = fs::canonical(path, ignored).parent_path();
    places = {folder / link, folder / ".debug" / link, "/usr/lib/debug" / folder.relative_path() / link};
  }
  if (!id.empty())
    places.emplace_back(fmt::format("/usr/lib/debug/.build-id/{}/{}.debug", id.substr(0, 2), id.substr(2)));
  for (const fs::path& place : places) {
    Elf* const other = open_elf(place);
    // One that is left from another build would give wrong lines.
    if (other != nullptr && has_line_table(other) &&
        (id.empty() ? checksum_of_file(other) == checksum : build_id_of(other) == id)) {
      elf_end(own);
      return other;
    }
    elf_end(other);
  }
  return own;
}

}  // namespace ghost::detail

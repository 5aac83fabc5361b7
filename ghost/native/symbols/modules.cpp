#include <algorithm>
#include <array>
#include <cstring>
#include <filesystem>
#include <string_view>
#include <utility>

#include <link.h>
#include <sys/auxv.h>

#include <ghost/explorer/thread_pointer.hpp>
#include <ghost/native/hooks/hook.hpp>
#include <ghost/native/symbols/modules.hpp>
#include <ghost/runtime/loaded_objects.hpp>

namespace ghost::detail::native {

// The linker's name for this library's header
extern "C" [[gnu::visibility("hidden")]] const ElfW(Ehdr) __ehdr_start;

namespace {

constinit std::size_t first_modules = SIZE_MAX;

bool is_in_image(std::uintptr_t image, std::uintptr_t& size, std::uintptr_t address) {
  if (size == 0 && image != 0) {
    const auto& header = *pointer_to<ElfW(Ehdr)>(image);
    for (const auto& segment : std::span(pointer_to<ElfW(Phdr)>(image + header.e_phoff), header.e_phnum)) {
      if (segment.p_type == PT_LOAD) size = segment.p_vaddr + segment.p_memsz;
    }
  }
  return address - image < size;
}

/// fmt counts, since ghost's command line brings it into the program.
bool is_system_library(std::string_view name) {
  constexpr std::array names{"libc.so",       "libm.so",      "libstdc++.so", "libgcc_s.so", "libatomic.so",
                             "libpthread.so", "libdl.so",     "librt.so",     "libc++.so",   "libc++abi.so",
                             "libunwind.so",  "libresolv.so", "libutil.so",   "libfmt.so"};
  return std::ranges::any_of(names, [&](const char* known) { return name.starts_with(known); });
}

void read_dynamic_section(module& found, const ElfW(Dyn) * entries) {
  std::array<std::uintptr_t, DT_NUM> values{};
  for (const auto* entry = entries; entry->d_tag != DT_NULL; ++entry) {
    if (entry->d_tag < DT_NUM) values[entry->d_tag] = entry->d_un.d_val;
  }
  // The loader relocates this entry only where it can write it.
  const char* strings = pointer_to(values[DT_STRTAB] + (values[DT_STRTAB] < found.bias ? found.bias : 0));
  for (const auto* entry = entries; entry->d_tag != DT_NULL; ++entry) {
    if (entry->d_tag == DT_NEEDED) found.needs.emplace_back(strings + entry->d_un.d_val);
  }
  if (values[DT_SONAME] != 0) found.name = strings + values[DT_SONAME];
  found.finalisers = {pointer_to<void (*const)()>(found.bias + values[DT_FINI_ARRAY]),
                      values[DT_FINI_ARRAYSZ] / sizeof(void*)};
  // Their tables are large.
  if (is_system_library(found.name) || is_in_ghost(number_of(strings))) return;
  const auto uses = [&](std::string_view name) {
    return memmem(strings, values[DT_STRSZ], name.data(), name.size()) != nullptr;
  };
  // Linking with the flag gives a program __tsan_init, though nothing was compiled with it.
  if (uses("__tsan_func_entry") ||
      (uses("__tsan_init") && !uses("pthread_create") && !uses("_M_start_thread") && !uses("thrd_create")))
    found.is = module::role::instrumented;
}

module describe_module(const dl_phdr_info& object) {
  module found{.path = object.dlpi_name, .bias = object.dlpi_addr, .begin = UINTPTR_MAX};
  std::error_code ignored;
  if (found.path.empty()) found.path = std::filesystem::read_symlink("/proc/self/exe", ignored);
  found.name = found.path.substr(found.path.find_last_of('/') + 1);
  const std::span segments(object.dlpi_phdr, object.dlpi_phnum);
  std::uintptr_t read_only_end = 0;
  for (const auto& segment : segments) {
    if (segment.p_type == PT_GNU_RELRO) read_only_end = found.bias + segment.p_vaddr + segment.p_memsz;
  }
  for (const auto& segment : segments) {
    const std::uintptr_t begin = found.bias + segment.p_vaddr, end = begin + segment.p_memsz;
    if (segment.p_type == PT_DYNAMIC) read_dynamic_section(found, pointer_to<ElfW(Dyn)>(begin));
    if (segment.p_type == PT_TLS) {
      found.tls_offset = number_of(object.dlpi_tls_data) - number_of(get_thread_pointer());
      found.tls = {static_cast<char*>(object.dlpi_tls_data),
                   object.dlpi_tls_data != nullptr ? segment.p_memsz : 0};
    }
    if (segment.p_type != PT_LOAD) continue;
    found.begin = std::min(found.begin, begin);
    found.end = std::max(found.end, end);
    const std::uintptr_t writable = std::max(begin, read_only_end);
    if ((segment.p_flags & PF_W) != 0 && writable < end)
      found.data.emplace_back(pointer_to(writable), end - writable);
  }
  if (is_system_library(found.name)) found.is = module::role::system;
  if (is_in_ghost(found.begin) || found.name.starts_with("libtsan.so")) found.is = module::role::ghost;
  if (is_in_loader(found.begin) || found.contains(getauxval(AT_SYSINFO_EHDR)))
    found.is = module::role::loader;
  return found;
}

/// Gives the role `to` to each library of role `from` that `user` needs, however indirectly.
void spread(std::vector<module>& all, const module& user, module::role from, module::role to,
            const module* except) {
  for (module& library : all) {
    if (library.is != from || &library == except || std::ranges::count(user.needs, library.name) == 0)
      continue;
    library.is = to;
    spread(all, library, from, to, except);
  }
}

}  // namespace

bool is_cpp_library(std::string_view file_name) {
  return file_name.starts_with("libstdc++") || file_name.starts_with("libc++");
}

bool is_in_ghost(std::uintptr_t address) {
  static constinit std::uintptr_t size = 0;
  return is_in_image(number_of(&__ehdr_start), size, address);
}

bool is_in_loader(std::uintptr_t address) {
  static constinit std::uintptr_t image = 0, size = 0;
  if (image == 0) image = getauxval(AT_BASE);
  return is_in_image(image, size, address);
}

std::vector<module> list_modules() {
  std::vector<module> all;
  dl_iterate_phdr([](dl_phdr_info* object, std::size_t /*size*/, void* list) {
    static_cast<std::vector<module>*>(list)->push_back(describe_module(*object));
    return 0;
  }, &all);
  for (std::size_t i = first_modules; i < all.size(); ++i) all[i].loaded_late = true;
  const module& own = *std::ranges::find_if(all, [](const module& m) { return is_in_ghost(m.begin); });
  spread(all, own, module::role::unseen, module::role::ghost, nullptr);
  for (const module& user : all) {
    if (user.is_programs()) spread(all, user, module::role::ghost, module::role::unseen, &own);
  }
  for (module& stand_in : all) {
    if (stand_in.name.starts_with("libtsan.so")) stand_in.is = module::role::ghost;
  }
  return all;
}

void refresh_late_modules(std::span<const module> kept) {
  struct search {
    std::span<const module> kept;
    std::size_t index = 0;
  } state{kept};
  dl_iterate_phdr([](dl_phdr_info* object, std::size_t /*size*/, void* data) {
    search& so_far = *static_cast<search*>(data);
    char* const block = static_cast<char*>(object->dlpi_tls_data);
    const auto has_block = [&](const module& other) { return other.tls.data() == block; };
    if (so_far.index++ < first_modules || block == nullptr || std::ranges::any_of(so_far.kept, has_block))
      return 0;
    const auto& segment = *std::ranges::find(object->dlpi_phdr, object->dlpi_phdr + object->dlpi_phnum,
                                             PT_TLS, &ElfW(Phdr)::p_type);
    std::fill(std::copy_n(pointer_to(object->dlpi_addr + segment.p_vaddr), segment.p_filesz, block),
              block + segment.p_memsz, 0);
    return 0;
  }, &state);
}

void note_first_modules() {
  std::size_t count = 0;
  dl_iterate_phdr([](dl_phdr_info* /*object*/, std::size_t /*size*/, void* out) {
    ++*static_cast<std::size_t*>(out);
    return 0;
  }, &count);
  first_modules = count;
}

const std::vector<module>& module_list::all() {
  if (const std::uint64_t now = load_count(); std::exchange(generation_, now) != now)
    modules_ = list_modules();
  return modules_;
}

const module* module_list::find(std::uintptr_t address) {
  for (const module& known : modules_) {
    if (known.contains(address)) return &known;
  }
  const auto found = std::ranges::find_if(all(), [&](const module& m) { return m.contains(address); });
  return found != modules_.end() ? &*found : nullptr;
}

}  // namespace ghost::detail::native

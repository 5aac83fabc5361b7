#include <algorithm>
#include <cstring>
#include <filesystem>
#include <span>

#include <dlfcn.h>
#include <link.h>
#include <sys/mman.h>
#include <unistd.h>

#include <ghost/runtime/loaded_objects.hpp>
#include <ghost/runtime/runtime.hpp>

/// Each copy of ghost in a process has this function. Copies that share one runtime give the same answer.
extern "C" [[gnu::visibility("hidden"), gnu::used]] const void* ghost_runtime_identity() {
  return &ghost::detail::running;
}

// A note, unlike a symbol, is found whatever the object exports. <ghost/config.hpp> makes the one of type 1.
asm(R"(
  .pushsection .note.ghost, "a", %note
  .balign 4
  .long 6, 4, 2
  .asciz "ghost"
  .balign 4
  .long ghost_runtime_identity - .
  .popsection
)");

namespace ghost::detail {

namespace {

constexpr ElfW(Word) unchecked_note = 1, runtime_note = 2;

struct loaded_object {
  std::string name;  ///< empty for the program
  ElfW(Addr) base;
  std::span<const ElfW(Phdr)> segments;

  template <class T>
  T* at(ElfW(Addr) offset) const {
    return reinterpret_cast<T*>(base + offset);  // NOLINT(performance-no-int-to-ptr)
  }
  const ElfW(Phdr) * segment(ElfW(Word) type) const {
    const auto found = std::ranges::find(segments, type, &ElfW(Phdr)::p_type);
    return found == segments.end() ? nullptr : &*found;
  }
  ElfW(Addr) dynamic_value(ElfW(Sxword) tag) const {
    const ElfW(Phdr)* dynamic = segment(PT_DYNAMIC);
    if (dynamic == nullptr) return 0;
    const auto* entry = at<const ElfW(Dyn)>(dynamic->p_vaddr);
    while (entry->d_tag != DT_NULL && entry->d_tag != tag) ++entry;
    return entry->d_tag == tag ? entry->d_un.d_val : 0;
  }
  template <class T>
  const T* dynamic_table(ElfW(Sxword) tag) const {
    // Most loaders have added the base already.
    const ElfW(Addr) value = dynamic_value(tag);
    return at<const T>(value < base ? value : value - base);
  }
};

std::vector<loaded_object> loaded_objects() {
  std::vector<loaded_object> all;
  dl_iterate_phdr([](dl_phdr_info* info, std::size_t /*size*/, void* out) {
    static_cast<decltype(all)*>(out)->push_back(
        {info->dlpi_name, info->dlpi_addr, {info->dlpi_phdr, info->dlpi_phnum}});
    return 0;
  }, &all);
  return all;
}

/// Opening an object waits until another thread has finished loading it, and keeps it from being unloaded.
void visit_loaded_objects(const auto& visit) {
  static const auto close = reinterpret_cast<int (*)(void*)>(dynamic_function("dlclose"));
  if (close == nullptr) return;
  for (const loaded_object& object : loaded_objects()) {
    void* handle = dlopen(object.name.empty() ? nullptr : object.name.c_str(), RTLD_LAZY | RTLD_NOLOAD);
    if (handle == nullptr) continue;
    visit(object);
    close(handle);
  }
}

bool fills_offset_table(const ElfW(Rela) & relocation) {
  [[maybe_unused]] const auto type = ELF64_R_TYPE(relocation.r_info);
#if defined(__x86_64__)
  return type == R_X86_64_JUMP_SLOT || type == R_X86_64_GLOB_DAT;
#elif defined(__aarch64__)
  return type == R_AARCH64_JUMP_SLOT || type == R_AARCH64_GLOB_DAT;
#else
  return false;
#endif
}

void write_slot(const loaded_object& object, ElfW(Addr) offset, void* value) {
  const auto page_size = static_cast<ElfW(Addr)>(sysconf(_SC_PAGESIZE));
  const ElfW(Phdr)* sealed = object.segment(PT_GNU_RELRO);
  const bool read_only = sealed != nullptr && offset / page_size >= sealed->p_vaddr / page_size &&
                         offset / page_size < (sealed->p_vaddr + sealed->p_memsz) / page_size;
  void* page = object.at<void>(offset / page_size * page_size);
  if (read_only && mprotect(page, page_size, PROT_READ | PROT_WRITE) != 0) return;
  __atomic_store_n(object.at<void*>(offset), value, __ATOMIC_RELEASE);
  if (read_only) mprotect(page, page_size, PROT_READ);
}

/// `visit` is given a symbol, its name, and the offset of its slot.
void for_each_import(const loaded_object& object, const auto& visit) {
  const auto* symbols = object.dynamic_table<ElfW(Sym)>(DT_SYMTAB);
  const auto* names = object.dynamic_table<char>(DT_STRTAB);
  for (const auto& [table, size] : {std::pair{DT_JMPREL, DT_PLTRELSZ}, {DT_RELA, DT_RELASZ}}) {
    const std::size_t count = object.dynamic_value(size) / sizeof(ElfW(Rela));
    for (const ElfW(Rela) & relocation : std::span(object.dynamic_table<ElfW(Rela)>(table), count)) {
      if (!fills_offset_table(relocation)) continue;
      const ElfW(Sym)& symbol = symbols[ELF64_R_SYM(relocation.r_info)];
      visit(symbol, names + symbol.st_name, relocation.r_offset);
    }
  }
}

/// `replacement` is given a symbol and its name.
void redirect_in(const loaded_object& object, const auto& replacement) {
  for_each_import(object, [&](const ElfW(Sym) & symbol, const char* name, ElfW(Addr) slot) {
    if (void* const instead = replacement(symbol, name)) write_slot(object, slot, instead);
  });
}

/// What is wrong with the object, or null.
const char* estrangement(const loaded_object& object) {
  for (const ElfW(Phdr) & segment : object.segments) {
    if (segment.p_type != PT_NOTE) continue;
    const auto padded = [&](ElfW(Addr) at) {
      return segment.p_align == 8 ? (at + 7) / 8 * 8 : (at + 3) / 4 * 4;
    };
    for (ElfW(Addr) at = segment.p_vaddr; at + sizeof(ElfW(Nhdr)) <= segment.p_vaddr + segment.p_memsz;) {
      const auto& note = *object.at<const ElfW(Nhdr)>(at);
      const bool ours = note.n_namesz == 6 && std::strcmp(object.at<char>(at + sizeof note), "ghost") == 0;
      const ElfW(Addr) content = padded(at + sizeof note + note.n_namesz);
      at = padded(content + note.n_descsz);
      if (ours && note.n_type == unchecked_note)
        return "was built with checks off, so ghost cannot see into it; build it with -DGHOST_CHECKS=1";
      if (!ours || note.n_type != runtime_note) continue;
      auto* identity = object.at<const void*()>(content + *object.at<const std::int32_t>(content));
      if (identity() != ghost_runtime_identity()) {
        return "has a separate copy of ghost, which this exploration cannot see; link ghost into the program "
               "alone, with -rdynamic if the library is loaded by dlopen";
      }
    }
  }
  return nullptr;
}

}  // namespace

std::uint64_t load_count() {
  std::uint64_t count = 0;
  dl_iterate_phdr([](dl_phdr_info* info, std::size_t /*size*/, void* out) {
    *static_cast<std::uint64_t*>(out) = info->dlpi_adds;
    return 1;
  }, &count);
  return count;
}

std::optional<object_file> object_around(std::uintptr_t address) {
  for (const loaded_object& object : loaded_objects()) {
    object_file found{object.name, UINTPTR_MAX, 0};
    for (const ElfW(Phdr) & segment : object.segments) {
      if (segment.p_type != PT_LOAD) continue;
      found.begin = std::min<std::uintptr_t>(found.begin, object.base + segment.p_vaddr);
      found.end = std::max<std::uintptr_t>(found.end, object.base + segment.p_vaddr + segment.p_memsz);
    }
    if (address < found.begin || address >= found.end) continue;
    std::error_code ignored;
    if (found.path.empty()) found.path = std::filesystem::read_symlink("/proc/self/exe", ignored);
    return found;
  }
  return std::nullopt;
}

void* dynamic_function(const char* name) {
  void* found = dlsym(RTLD_DEFAULT, name);
  Dl_info place;
  void* symbol = nullptr;
  // A program that is not position-independent gives its own stub for a function whose address it takes.
  const bool is_stub = found != nullptr && dladdr1(found, &place, &symbol, RTLD_DL_SYMENT) != 0 &&
                       symbol != nullptr && static_cast<const ElfW(Sym)*>(symbol)->st_shndx == SHN_UNDEF;
  return is_stub ? dlsym(RTLD_NEXT, name) : found;
}

void call_redirections::apply() {
  const std::lock_guard lock(mutex_);
  const std::uint64_t loads = load_count();
  if (entries_.empty() || std::exchange(loads_, loads) == loads) return;
  Dl_info self{};
  dladdr(entries_.front().replacement, &self);
  visit_loaded_objects([&](const loaded_object& object) {
    // If ghost is in a shared library, that must now stay.
    if (!object.name.empty() && object.name == self.dli_fname)
      dlopen(self.dli_fname, RTLD_LAZY | RTLD_NOLOAD | RTLD_NODELETE);
    redirect_in(object, [&](const ElfW(Sym) & symbol, const char* name) -> void* {
      const auto found = std::ranges::find_if(
          entries_, [&](const entry& each) { return std::strcmp(each.name, name) == 0; });
      if (found == entries_.end()) return nullptr;
      // An object that has another definition may be bound to its own.
      const bool is_bound =
          symbol.st_shndx != SHN_UNDEF && object.at<void>(symbol.st_value) != dynamic_function(name);
      return is_bound ? nullptr : found->replacement;
    });
  });
}

const char* import_at(std::uintptr_t slot) {
  const char* found = nullptr;
  for (const loaded_object& object : loaded_objects()) {
    const auto has_slot = [&](const ElfW(Phdr) & segment) {
      return slot - object.base - segment.p_vaddr < segment.p_memsz;
    };
    if (std::ranges::none_of(object.segments, has_slot)) continue;
    for_each_import(object, [&](const ElfW(Sym)& /*symbol*/, const char* name, ElfW(Addr) offset) {
      if (object.base + offset == slot) found = name;
    });
  }
  return found;
}

void redirect_imports(std::uintptr_t base, void* (*replacement)(const char* name)) {
  for (const loaded_object& object : loaded_objects()) {
    if (object.base != base) continue;
    redirect_in(object, [&](const ElfW(Sym) & symbol, const char* name) {
      return symbol.st_shndx == SHN_UNDEF ? replacement(name) : nullptr;
    });
  }
}

std::vector<call_redirections::entry> exported_functions(const void* inside) {
  Dl_info self{};
  dladdr(inside, &self);
  std::vector<call_redirections::entry> found;
  for (const loaded_object& object : loaded_objects()) {
    if (object.at<void>(0) != self.dli_fbase) continue;
    const auto* names = object.dynamic_table<char>(DT_STRTAB);
    const ElfW(Word) count = object.dynamic_table<ElfW(Word)>(DT_HASH)[1];
    for (const ElfW(Sym) & symbol : std::span(object.dynamic_table<ElfW(Sym)>(DT_SYMTAB), count)) {
      if (symbol.st_shndx != SHN_UNDEF && symbol.st_info == ELF64_ST_INFO(STB_GLOBAL, STT_FUNC))
        found.push_back({names + symbol.st_name, object.at<void>(symbol.st_value)});
    }
  }
  return found;
}

std::string estranged_object() {
  std::string found;
  visit_loaded_objects([&](const loaded_object& object) {
    if (const char* why = found.empty() ? estrangement(object) : nullptr)
      found = (object.name.empty() ? "the program" : "the shared library " + object.name) + " " + why;
  });
  return found;
}

}  // namespace ghost::detail

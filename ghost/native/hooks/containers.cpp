// The parts of lists, maps and streams that are compiled into the C++ library. Each name is also in
// exports.map.
#include <ghost/native/hooks/library.hpp>

namespace ghost::detail::native {

// The virtual tables of `std::stringbuf` and `std::filebuf`. Those of a library that is not loaded are at
// null.
// clang-format off
[[gnu::weak]] extern const char gnu_string_table __asm__("_ZTVNSt7__cxx1115basic_stringbufIcSt11char_traitsIcESaIcEEE");
[[gnu::weak]] extern const char gnu_file_table __asm__("_ZTVSt13basic_filebufIcSt11char_traitsIcEE");
[[gnu::weak]] extern const char llvm_string_table __asm__("_ZTVNSt3__115basic_stringbufIcNS_11char_traitsIcEENS_9allocatorIcEEEE");
[[gnu::weak]] extern const char llvm_file_table __asm__("_ZTVNSt3__113basic_filebufIcNS_11char_traitsIcEEEE");
// clang-format on

// A hook whose parameters had types of an unnamed namespace would not be exported.
struct list_links {
  list_links *next, *previous;
};

struct tree_links {
  int colour;
  tree_links *parent, *left, *right;
};

namespace {

/// Where the inline half of a container is not seen, what orders its uses may not be either.
bool is_seen(call& c) {
  const module* caller = c.thread.core != nullptr ? c.thread.tree->modules.find(c.instruction) : nullptr;
  return c.thread.core == nullptr || (caller != nullptr && caller->is == module::role::instrumented);
}

bool is_seen(const aside_call& /*c*/) { return true; }

/// Writes the two pointers that join the node to the one before it.
void splits_before(accessor auto& c, list_links* node) {
  if (!is_seen(c)) return;
  c.writes(&node->previous, sizeof(void*));
  c.writes(&node->previous->next, sizeof(void*));
}

void writes_links(accessor auto& c, auto*... nodes) {
  if (is_seen(c)) (c.writes(nodes, sizeof *nodes), ...);
}

void reads_links(accessor auto& c, const tree_links* node) {
  if (is_seen(c)) c.reads(node, sizeof *node);
}

/// The program's C++ library need not be the one that ghost was built with, so its headers are of no use.
struct stream_layout {
  std::size_t state_at, buffer_at;  ///< in `std::ios`
  std::size_t positions_at;         ///< in `std::streambuf`
  const void *string_table, *file_table;
};

const stream_layout gnu_streams{32, 232, 8, &gnu_string_table, &gnu_file_table};
const stream_layout llvm_streams{32, 40, 16, &llvm_string_table, &llvm_file_table};

/// Any other buffer may have a lock of its own, or be that of `std::cout`.
void uses_buffer(accessor auto& c, const void* stream, const stream_layout& layout) {
  const auto word_at = [](std::uintptr_t address) { return *pointer_to<std::uintptr_t>(address); };
  // Before its first virtual function, a table has the type, the offset to the top, and that of a virtual
  // base.
  constexpr std::size_t word = sizeof(void*);
  const std::uintptr_t base = number_of(stream) + word_at(word_at(number_of(stream)) - 3 * word);
  const std::uintptr_t buffer = word_at(base + layout.buffer_at);
  if (buffer == 0 || *pointer_to<unsigned>(base + layout.state_at) != 0) return;
  const std::uintptr_t table = word_at(buffer) - 2 * word;
  if (table == number_of(layout.string_table) || table == number_of(layout.file_table))
    c.writes(pointer_to(buffer + layout.positions_at), 6 * word);
}

}  // namespace

// clang-format off
// std::__detail::_List_node_base
GHOST_ACCESSES(void, _ZNSt8__detail15_List_node_base7_M_hookEPS0_, (list_links* node, list_links* next), (node, next), writes_links(c, node), splits_before(c, next))
GHOST_ACCESSES(void, _ZNSt8__detail15_List_node_base9_M_unhookEv, (list_links* node), (node), splits_before(c, node), splits_before(c, node->next))
GHOST_ACCESSES(void, _ZNSt8__detail15_List_node_base11_M_transferEPS0_S1_, (list_links* next, list_links* first, list_links* last), (next, first, last), if (next != last) splits_before(c, next), splits_before(c, first), splits_before(c, last))
GHOST_ACCESSES(void, _ZNSt8__detail15_List_node_base10_M_reverseEv, (list_links* head), (head), writes_links(c, head))
GHOST_ACCESSES(void, _ZNSt8__detail15_List_node_base4swapERS0_S1_, (list_links* a, list_links* b), (a, b), writes_links(c, a, b))

// Any change may move the root, from which each search starts. So it counts as a write of the head.
GHOST_ACCESSES(void, _ZSt29_Rb_tree_insert_and_rebalancebPSt18_Rb_tree_node_baseS0_RS_, (bool left, tree_links* node, tree_links* parent, tree_links* head), (left, node, parent, head), writes_links(c, head, parent, node))
GHOST_ACCESSES(void*, _ZSt28_Rb_tree_rebalance_for_erasePSt18_Rb_tree_node_baseRS_, (tree_links* node, tree_links* head), (node, head), writes_links(c, head, node, node->parent))
#define GHOST_WALK(name) GHOST_ACCESSES_AROUND(tree_links*, name, (tree_links* node), (node), reads_links(c, node), reads_links(c, answer))
GHOST_WALK(_ZSt18_Rb_tree_incrementPSt18_Rb_tree_node_base)
GHOST_WALK(_ZSt18_Rb_tree_incrementPKSt18_Rb_tree_node_base)
GHOST_WALK(_ZSt18_Rb_tree_decrementPSt18_Rb_tree_node_base)
GHOST_WALK(_ZSt18_Rb_tree_decrementPKSt18_Rb_tree_node_base)

// Each input and output begins by making a sentry.
GHOST_ACCESSES(void, _ZNSo6sentryC1ERSo, (void* sentry, void* stream), (sentry, stream), uses_buffer(c, stream, gnu_streams))
GHOST_ACCESSES(void, _ZNSi6sentryC1ERSib, (void* sentry, void* stream, bool keeps_space), (sentry, stream, keeps_space), uses_buffer(c, stream, gnu_streams))
GHOST_ACCESSES(void, _ZNSt3__113basic_ostreamIcNS_11char_traitsIcEEE6sentryC1ERS3_, (void* sentry, void* stream), (sentry, stream), uses_buffer(c, stream, llvm_streams))
GHOST_ACCESSES(void, _ZNSt3__113basic_istreamIcNS_11char_traitsIcEEE6sentryC1ERS3_b, (void* sentry, void* stream, bool keeps_space), (sentry, stream, keeps_space), uses_buffer(c, stream, llvm_streams))
// clang-format on

}  // namespace ghost::detail::native

// The LRU cache as it is, and with each fault of faults.sed. No assertion here notices any of them.
#include <faulty_lru_cache.hpp>

#include <tests/ghost/native/cases.hpp>

namespace {

void use_cache(int fault) {
  ghost::clients::planted = fault;
  ghost::clients::lru_cache cache(4);
  cache.insert(1, "aa");
  const auto kept = cache.find(1);
  cases::both([&] { cache.insert(1, "bb"); }, [&] { cache.insert(2, "ccc"), cache.erase(2); });
  assert(kept->key == 1 && kept->value == "aa");
}

}  // namespace

CASE(the_cache_is_correct, "exhausted") { use_cache(0); }
CASE(removal_keeps_the_charge, "false-assertion", "", "the usage") { use_cache(1); }
CASE(release_leaves_the_entry_pinned, "false-assertion", "", "idle exactly if") { use_cache(2); }
CASE(find_leaves_the_entry_idle, "false-assertion", "", "idle exactly if") { use_cache(3); }
CASE(insert_keeps_the_old_entry, "false-assertion", "", "the size of the index") { use_cache(4); }
CASE(the_last_handle_leaks_an_orphan, "false-assertion", "", "only its handles keep") { use_cache(5); }
CASE(release_takes_no_lock, "no-permission", "", "writing.*whose invariant reads it") { use_cache(6); }

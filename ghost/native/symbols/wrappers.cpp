#include <algorithm>
#include <cctype>
#include <string_view>
#include <vector>

#include <ghost/native/symbols/wrappers.hpp>
#include <ghost/symbols/frames.hpp>

namespace ghost::detail::native {

namespace {

using name_words = std::vector<std::string>;

/// In lower case. `uv__mutex_lock` and `UvMutexLock2` both have "uv", "mutex" and "lock".
name_words words_in(std::string_view name) {
  name_words words;
  char before = '_';
  for (const char c : name) {
    const auto is = [](int (*kind)(int), char letter) {
      return kind(static_cast<unsigned char>(letter)) != 0;
    };
    if (is(std::isalpha, c)) {
      if (!is(std::isalpha, before) || (is(std::islower, before) && is(std::isupper, c)))
        words.emplace_back();
      words.back() += static_cast<char>(std::tolower(c));
    }
    before = c;
  }
  return words;
}

/// Each entry of the list has a space on both sides.
bool is_listed(std::string_view list, const std::string& word) {
  return list.find(' ' + word + ' ') != std::string_view::npos;
}

bool has_word(const name_words& words, std::string_view list) {
  return std::ranges::any_of(words, [&](const std::string& word) { return is_listed(list, word); });
}

bool ends_in_word(name_words words, std::string_view list) {
  constexpr std::string_view qualifiers =
      " impl internal slow loop shared exclusive timed for until one all or die ";
  while (!words.empty() && is_listed(qualifiers, words.back())) words.pop_back();
  return !words.empty() && is_listed(list, words.back());
}

bool is_about_allocation(const name_words& words) {
  return std::ranges::any_of(words, [](const std::string& word) {
    return word.ends_with("alloc") || word.ends_with("allocate") || word.ends_with("memalign") ||
           word.ends_with("strdup") || word.ends_with("strndup") ||
           (word.ends_with("free") && word.size() <= 5);
  }) || (words.size() == 2 && words[0] == "operator" && is_listed(" new delete ", words[1]));
}

/// Such as `nanosleep`, `msleep` and `SleepFor`, but not `sleep_and_check`.
bool is_about_sleep(name_words words) {
  while (!words.empty() && is_listed(" for until once ms us millis milliseconds microseconds ", words.back()))
    words.pop_back();
  return !words.empty() && words.back().ends_with("sleep");
}

constexpr std::string_view locking_verbs =
    " lock unlock trylock rdlock wrlock rdunlock wrunlock acquire release enter leave wait timedwait await "
    "signal "
    "broadcast notify wake post ";
constexpr std::string_view locking_nouns =
    " mutex mtx lock locker guard rwlock spinlock cond cv condvar var sem semaphore futex waiter ";
constexpr std::string_view aborting_words =
    " abort panic fatal die fail failed failure assert assertion bug unreachable terminate bail ";

}  // namespace

service service_of(const std::string& callee) {
  const name_words words = words_in(callee.substr(0, callee.find('(')));
  if (is_about_allocation(words)) return service::allocation;
  if (is_about_sleep(words)) return service::sleeping;
  // A failed `assert` has the line that it should have.
  if (has_word(words, " abort exit terminate raise ")) return service::aborting;
  return has_word(words, " mutex mtx rwlock spin cond cnd condition sem syscall ") ? service::locking
                                                                                   : service::none;
}

bool is_wrapper(const std::string& function, service wrapped) {
  std::string name = brief(function);
  name.erase(std::min(name.find('('), name.size()));
  const std::size_t colons = name.rfind("::");
  const name_words own = words_in(colons == std::string::npos ? name : name.substr(colons)),
                   scope = words_in(colons == std::string::npos ? "" : name.substr(0, colons));
  // A lambda has the name of the function that it is in.
  if (function.find("{lambda") != std::string::npos || has_word(own, " test ") || has_word(scope, " test "))
    return false;
  switch (wrapped) {
    case service::allocation: return is_about_allocation(own);
    case service::locking:
      return ends_in_word(scope, locking_nouns) ||
             (ends_in_word(own, locking_verbs) &&
              (own.size() <= 2 || has_word({own.begin(), own.end() - 1}, locking_nouns))) ||
             (has_word(own, " mutex mtx cond cv ") && ends_in_word(own, " init fini destroy "));
    case service::aborting: return has_word(own, aborting_words) || ends_in_word(scope, aborting_words);
    case service::sleeping: return is_about_sleep(own);
    case service::none: break;
  }
  return false;
}

}  // namespace ghost::detail::native

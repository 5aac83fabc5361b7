#include <cwchar>
#include <string_view>

#include <ghost/native/hooks/formats.hpp>
#include <ghost/native/hooks/library.hpp>

namespace ghost::detail::native {

namespace {

/// Walks through a format, and through its own copy of the arguments.
class format_reader {
 public:
  format_reader(const char* format, std::va_list list) : rest_(format) { va_copy(list_, list); }
  format_reader(const format_reader&) = delete;
  format_reader& operator=(const format_reader&) = delete;
  ~format_reader() { va_end(list_); }

  /// Moves past the next one, if there is any.
  bool find(char wanted) {
    const std::size_t at = rest_.find(wanted);
    rest_.remove_prefix(at == std::string_view::npos ? rest_.size() : at + 1);
    return at != std::string_view::npos;
  }
  bool skip(std::string_view any) {
    return !rest_.empty() && any.find(rest_[0]) != std::string_view::npos && letter() != '\0';
  }
  char letter() { return rest_.empty() ? '\0' : std::exchange(rest_, rest_.substr(1))[0]; }
  std::size_t number() {
    std::size_t value = 0;
    while (!rest_.empty() && rest_[0] >= '0' && rest_[0] <= '9') value = value * 10 + (letter() - '0');
    return value;
  }
  /// The size of an integer with the modifier that comes next. It is 16 for those that make a `long double`.
  std::size_t size() {
    if (skip("h")) return skip("h") ? 1 : 2;
    if (skip("l")) return skip("l") ? 16 : 8;
    if (skip("Lq")) return 16;
    return skip("jzZt") ? 8 : 4;
  }
  template <class T>
  T argument() {
    return va_arg(list_, T);
  }

 private:
  std::string_view rest_;
  std::va_list list_;
};

bool is_among(char letter, std::string_view all) { return all.find(letter) != std::string_view::npos; }

constexpr std::string_view integer_letters = "diouxXbB", real_letters = "aAeEfFgG";

}  // namespace

void prints_arguments(call& c, const char* format, std::va_list list) {
  if (format == nullptr) return;
  reads_text(c, format);
  for (format_reader in(format, list); in.find('%');) {
    while (in.skip("-+ #0'I")) {
    }
    if (in.skip("*")) in.argument<int>();
    in.number();
    std::size_t precision = SIZE_MAX;
    if (in.skip(".")) {
      const long given = in.skip("*") ? in.argument<int>() : static_cast<long>(in.number());
      if (given >= 0) precision = given;
    }
    const std::size_t size = in.size();
    const char letter = in.letter();
    if (letter == 's' && size == 4) {
      reads_text(c, in.argument<const char*>(), precision);
    } else if (letter == 'n') {
      c.writes(in.argument<void*>(), std::min<std::size_t>(size, 8));
    } else if (is_among(letter, integer_letters) || is_among(letter, "cCsSp")) {
      // Each takes a whole word.
      in.argument<long>();
    } else if (is_among(letter, real_letters)) {
      size == 16 ? void(in.argument<long double>()) : void(in.argument<double>());
    } else if (!is_among(letter, "%m")) {
      return;
    }
  }
}

void scanned_arguments(call& c, const char* format, std::va_list list, int assigned) {
  reads_text(c, format);
  for (format_reader in(format, list); assigned > 0 && in.find('%');) {
    if (in.skip("%")) continue;
    const bool stores = !in.skip("*");
    const std::size_t width = in.number();
    const bool allocates = in.skip("m");
    const std::size_t size = in.size();
    const char letter = in.letter();
    // A bracket that comes first is a member of the set.
    if (letter == '[') in.skip("^"), in.skip("]"), in.find(']');
    if (!is_among(letter, integer_letters) && !is_among(letter, real_letters) && !is_among(letter, "cs[pn"))
      return;
    if (!stores) continue;
    void* const out = in.argument<void*>();
    assigned -= letter != 'n' ? 1 : 0;
    if (allocates || letter == 'p') {
      c.writes(out, sizeof out);
    } else if (letter == 'c') {
      c.writes(out, std::max<std::size_t>(width, 1) * (size == 4 ? 1 : sizeof(wchar_t)));
    } else if (is_among(letter, "s[")) {
      c.writes(out, size == 4 ? extent(static_cast<char*>(out))
                              : (std::wcslen(static_cast<wchar_t*>(out)) + 1) * sizeof(wchar_t));
    } else {
      c.writes(out, is_among(letter, real_letters) ? size : std::min<std::size_t>(size, 8));
    }
  }
}

}  // namespace ghost::detail::native

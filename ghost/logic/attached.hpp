// Ghost code that is attached to a location, so that the code which accesses it need not mention ghost.
#pragma once

#include <concepts>
#include <functional>
#include <memory>
#include <utility>

#include <ghost/logic/place.hpp>
#include <ghost/logic/run_claims.hpp>

namespace ghost {

namespace detail {

struct attached_code {
  const void* address;
  const location_type* type;
  site where;
  /// Keeps the value from before a write. Null if the code is for reads.
  std::shared_ptr<const void> (*copy)(const void* value);
  std::function<void(const void* before, const void* after)> run;
};

template <class Code, class L>
concept write_code =
    std::invocable<const Code&> || std::invocable<const Code&, const stored_in<L>&, const stored_in<L>&>;
template <class Code, class L>
concept read_code = std::invocable<const Code&> || std::invocable<const Code&, const stored_in<L>&>;

template <class L, class Code>
attached_code code_for_writes(const L& at, Code code, site where) {
  using T = stored_in<L>;
  const auto copy = []([[maybe_unused]] const void* value) -> std::shared_ptr<const void> {
    if constexpr (std::invocable<const Code&>) {
      return nullptr;
    } else {
      static_assert(std::copy_constructible<T>, "`before` would be a copy: let this code take no arguments");
      static_assert(checked_location<L> || plain_bytes<T>,
                    "`before` would be half written: let this code take no arguments");
      return std::make_shared<T>(*static_cast<const T*>(value));
    }
  };
  return {address_of(at), &type_of_location<L>(), where, copy,
          [code = std::move(code)]([[maybe_unused]] const void* before, [[maybe_unused]] const void* after) {
    if constexpr (std::invocable<const Code&>) {
      run_claims(code);
    } else {
      run_claims(code, *static_cast<const T*>(before), *static_cast<const T*>(after));
    }
  }};
}

template <class L, class Code>
attached_code code_for_reads(const L& at, Code code, site where) {
  return {address_of(at), &type_of_location<L>(), where, nullptr,
          [code = std::move(code)]([[maybe_unused]] const void* seen, const void* /*after*/) {
    if constexpr (std::invocable<const Code&>) {
      run_claims(code);
    } else {
      run_claims(code, *static_cast<const stored_in<L>*>(seen));
    }
  }};
}

class attachment {
 public:
  attachment(const attachment&) = delete;
  attachment& operator=(const attachment&) = delete;

 protected:
  explicit attachment(attached_code code);
  ~attachment();

 private:
  object_id location_ = 0;
  std::uint64_t serial_ = 0;
  site where_;
};

}  // namespace detail

/// While it lives, `code` is ghost code of every write to `at`, on any thread. It takes (before, after) or
/// nothing. It does not claim the location.
class on_write : detail::attachment {
 public:
  template <detail::claimable L, detail::write_code<L> Code>
  [[nodiscard]] on_write(const L& at, Code code, detail::site where = detail::site::current())
      : attachment(detail::code_for_writes(at, std::move(code), where)) {}
  template <class L, class Code>
  on_write(const L&& at, Code code) = delete;
};

/// The same for reads and failed CASes. `code` takes (seen) or nothing.
class on_read : detail::attachment {
 public:
  template <detail::claimable L, detail::read_code<L> Code>
  [[nodiscard]] on_read(const L& at, Code code, detail::site where = detail::site::current())
      : attachment(detail::code_for_reads(at, std::move(code), where)) {}
  template <class L, class Code>
  on_read(const L&& at, Code code) = delete;
};

}  // namespace ghost

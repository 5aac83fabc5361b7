// Product: a pair of algebras, composed side by side. A Hana struct of algebras is the same with named
// fields.
#pragma once

#include <ra/algebra.hpp>

namespace ghost::ra {

/// Its operations are the free functions of <ra/algebra.hpp>.
template <algebra A, algebra B>
struct product {
  A first;
  B second;

  friend bool operator==(const product& a, const product& b) {
    return ra::equal(a.first, b.first) && ra::equal(a.second, b.second);
  }
  std::vector<std::string> differences(const product& found) const {
    std::vector<std::string> lines = ra::differences(first, found.first);
    for (std::string& line : ra::differences(second, found.second)) lines.push_back(std::move(line));
    return lines;
  }
};

template <class A, class B>
product(A, B) -> product<A, B>;

namespace detail {

template <class A, class B>
inline constexpr bool is_pair<product<A, B>> = true;
template <class A, class B>
inline constexpr bool is_product<product<A, B>> = true;

}  // namespace detail

}  // namespace ghost::ra

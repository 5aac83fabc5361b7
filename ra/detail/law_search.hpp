// The law checker's search for a smallest counterexample. It sees samples only as indices.
#pragma once

#include <algorithm>
#include <array>
#include <stdexcept>
#include <string>
#include <tuple>
#include <vector>

#include <ra/law_report.hpp>

namespace ghost::ra::detail {

class law_search {
 public:
  law_report run() const {
    law_report report{.samples = texts_.size()};
    search(report, law::commutativity, &law_search::commutativity);
    search(report, law::associativity, &law_search::associativity);
    search(report, law::validity_of_parts, &law_search::validity_of_parts);
    search(report, law::unit, &law_search::unit);
    search(report, law::core_identity, &law_search::core_identity);
    search(report, law::core_idempotence, &law_search::core_idempotence);
    search(report, law::core_monotonicity, &law_search::core_monotonicity);
    search(report, law::residual, &law_search::residual_is_exact);
    search(report, law::residual, &law_search::residual_is_largest);
    search(report, law::update, &law_search::update);
    search(report, law::update, &law_search::frames);
    return report;
  }

  virtual ~law_search() = default;

 protected:
  /// Takes the printed samples, and returns their indices from the shortest to the longest.
  std::vector<std::size_t> arrange(std::vector<std::string> texts) {
    if (texts.empty() || texts.size() > max_samples) {
      throw std::invalid_argument("ra::check_laws tries every triple, and takes 1 to " +
                                  std::to_string(max_samples) + " samples; it was given " +
                                  std::to_string(texts.size()));
    }
    std::vector<std::size_t> order(texts.size());
    for (std::size_t i = 0; i < order.size(); ++i) order[i] = i;
    std::sort(order.begin(), order.end(), [&](std::size_t i, std::size_t j) {
      return std::pair(texts[i].size(), i) < std::pair(texts[j].size(), j);
    });
    for (const std::size_t i : order) texts_.push_back(std::move(texts[i]));
    return order;
  }

 private:
  static constexpr std::size_t max_samples = 512;

  virtual std::string commutativity(std::size_t a, std::size_t b) const = 0;
  virtual std::string associativity(std::size_t a, std::size_t b, std::size_t c) const = 0;
  virtual std::string validity_of_parts(std::size_t a, std::size_t b) const = 0;
  virtual std::string unit(std::size_t a) const = 0;
  virtual std::string core_identity(std::size_t a) const = 0;
  virtual std::string core_idempotence(std::size_t a) const = 0;
  virtual std::string core_monotonicity(std::size_t a, std::size_t b) const = 0;
  virtual std::string residual_is_exact(std::size_t a, std::size_t b) const = 0;
  virtual std::string residual_is_largest(std::size_t a, std::size_t b) const = 0;
  virtual std::string update(std::size_t a, std::size_t b) const = 0;
  virtual std::string frames(std::size_t a) const = 0;

  /// Tries the tuples in order of their largest index, and records the first that fails.
  template <class... Index>
  void search(law_report& report, law which, std::string (law_search::*check)(Index...) const) const {
    if (!report.ok() && report.broken.back().which == which) return;
    for (std::size_t largest = 0; largest < texts_.size(); ++largest) {
      std::array<std::size_t, sizeof...(Index)> tuple{};
      do {
        // Unless an earlier place holds the largest index, the last must.
        if (std::find(tuple.begin(), tuple.end(), largest) == tuple.end()) tuple.back() = largest;
        std::string reason = std::apply([&](auto... i) { return (this->*check)(i...); }, tuple);
        if (reason.empty()) continue;
        report.broken.push_back({which, {}, std::move(reason)});
        for (const std::size_t i : tuple) report.broken.back().elements.push_back(texts_[i]);
        return;
      } while (next(tuple, largest));
    }
  }

  template <std::size_t N>
  static bool next(std::array<std::size_t, N>& tuple, std::size_t largest) {
    for (std::size_t place = N; place-- > 0;) {
      if (tuple[place]++ < largest) return true;
      tuple[place] = 0;
    }
    return false;
  }

  std::vector<std::string> texts_;
};

}  // namespace ghost::ra::detail

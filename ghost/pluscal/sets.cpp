// The operators that build sets. Each knows the size of its result before it starts.
#include <algorithm>

#include <ghost/pluscal/evaluator.hpp>
#include <ghost/pluscal/limits.hpp>

namespace ghost::pluscal::detail {
namespace {

void check_size(const expr& e, std::size_t elements, std::size_t parts_each) {
  if (elements > limit::elements) fail_limit(e.at, "the number of elements of this set", limit::elements);
  if (elements * parts_each > limit::weight) fail_limit(e.at, "the size of this value", limit::weight);
}

}  // namespace

std::vector<std::vector<value>> evaluator::combinations(const expr& e, const std::vector<value>& sets) {
  std::size_t count = 1;
  for (const value& set : sets) count = std::min(count * values::items(set).size(), limit::elements + 1);
  check_size(e, count, sets.size());
  spend(e.at, (count + 1) * sets.size());
  std::vector<std::vector<value>> all(count);
  for (std::size_t n = 0; n < count; ++n) {
    all[n].resize(sets.size());
    for (std::size_t i = sets.size(), rest = n; i-- > 0; rest /= values::items(sets[i]).size()) {
      all[n][i] = values::items(sets[i])[rest % values::items(sets[i]).size()];
    }
  }
  return all;
}

value evaluator::on_sets(const expr& e, std::vector<value>& args) {
  if (e.kind == op::set) return value::set(std::move(args));
  if (e.kind == op::interval) {
    const std::int64_t low = values::number(expect(*e.args[0], args[0], kind::integer));
    const std::int64_t high = values::number(expect(*e.args[1], args[1], kind::integer));
    const std::size_t span = static_cast<std::size_t>(high) - static_cast<std::size_t>(low);
    const std::size_t size = low > high ? 0 : std::min(span, limit::elements) + 1;
    check_size(e, size, 1);
    spend(e.at, size);
    return values::interval(low, size);
  }
  for (std::size_t i = 0; i < args.size(); ++i) {
    if (e.kind != op::records || i % 2 == 1) expect(*e.args[i], args[i], kind::set);
  }
  const std::vector<value>& first = values::items(args[0]);
  std::vector<value> elements;
  switch (e.kind) {
    case op::cardinality: return first.size();
    case op::is_finite: return true;
    case op::set_union:
      std::ranges::set_union(first, values::items(args[1]), std::back_inserter(elements), values::less);
      return values::ordered_set(std::move(elements));
    case op::big_union:
      spend(e.at, values::weight(args[0]));
      for (const value& part : first) {
        for (const value& element : values::items(expect(*e.args[0], part, kind::set)))
          elements.push_back(element);
      }
      break;
    case op::subsets: {
      const std::size_t count = std::size_t{1} << std::min<std::size_t>(first.size(), 32);
      check_size(e, count, first.size() / 2);
      spend(e.at, count * first.size());
      for (std::size_t chosen = 0; chosen < count; ++chosen) {
        std::vector<value> subset;
        for (std::size_t i = 0; i < first.size(); ++i) {
          if ((chosen >> i & 1) != 0) subset.push_back(first[i]);
        }
        elements.push_back(values::ordered_set(std::move(subset)));
      }
      break;
    }
    default: {
      // Tuples, records and functions are all a choice from one set for each key.
      value keys = args[0], ranges;
      if (e.kind == op::records) {
        ranges = on_functions({.kind = op::record}, args);
        keys = values::domain(ranges);
      } else if (e.kind == op::product) {
        keys = values::interval(1, args.size());
      }
      const std::vector<value> sets = e.kind == op::records   ? values::items(ranges)
                                      : e.kind == op::product ? args
                                                              : std::vector<value>(first.size(), args[1]);
      for (std::vector<value>& choice : combinations(e, sets))
        elements.push_back(values::function_on(keys, std::move(choice)));
    }
  }
  return value::set(std::move(elements));
}

}  // namespace ghost::pluscal::detail

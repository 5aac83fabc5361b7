// The operators that build sets. Each knows the size of its result before it starts.
#include <algorithm>

#include <ghost/pluscal/evaluator.hpp>
#include <ghost/pluscal/limits.hpp>

namespace ghost::pluscal::detail {

void evaluator::check_size(const expr& e, std::size_t elements, std::size_t parts_each) const {
  if (elements > limit::elements) fail_size(e.at, "the number of elements of this set", limit::elements);
  if (elements * parts_each > room_) fail_size(e.at, "the size of this value", room_);
}

choice_set evaluator::choice_of(const expr& e, std::vector<value>& args) {
  if (e.kind == op::product) return {values::interval(1, args.size()), args};
  if (e.kind == op::functions) return {args[0], std::vector<value>(values::items(args[0]).size(), args[1])};
  const value ranges = on_functions({.kind = op::record}, args);
  return {values::domain(ranges), values::items(ranges)};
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
  const auto collect = [&](const value& element) {
    elements.push_back(element);
    return true;
  };
  switch (e.kind) {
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
      each_subset(args[0], collect);
      return values::ordered_set(std::move(elements));
    }
    case op::permutations: {
      std::size_t count = 1;
      for (std::size_t n = 2; n <= first.size(); ++n) count = std::min(count * n, limit::elements + 1);
      check_size(e, count, first.size());
      spend(e.at, count * first.size());
      std::vector<value> images = first;
      do elements.push_back(values::function_on(args[0], images));
      while (std::next_permutation(images.begin(), images.end(), values::less));
      return values::ordered_set(std::move(elements));
    }
    default: {
      const choice_set choices = choice_of(e, args);
      std::size_t count = 1;
      for (const value& range : choices.ranges)
        count = std::min(count * values::items(range).size(), limit::elements + 1);
      check_size(e, count, choices.ranges.size());
      spend(e.at, (count + 1) * choices.ranges.size());
      each_choice(choices, collect);
      return values::ordered_set(std::move(elements));
    }
  }
  return value::set(std::move(elements));
}

}  // namespace ghost::pluscal::detail

// Quantifiers, comprehensions and membership.
#include <ghost/pluscal/evaluator.hpp>
#include <ghost/pluscal/limits.hpp>

namespace ghost::pluscal::detail {

void evaluator::check_pattern(const expr& bound, const value& element) const {
  if (values::kind_of(element) != kind::sequence || values::items(element).size() != bound.names.size()) {
    fail(bound.at,
         {"expected a tuple of ", std::to_string(bound.names.size()), ", found ", values::brief(element)});
  }
}

template <class Visit>
bool evaluator::each(const expr& e, std::size_t first, const binding* scope, const Visit& visit) {
  const expr& bound = *e.args[first];
  const depth_guard guard(depth, limit::recursion, e.at, "the depth of recursion");
  value scratch;
  binding current{.outer = scope};
  for (const value& element :
       values::items(expect(*bound.args[0], peek(*bound.args[0], scope, scratch), kind::set))) {
    spend(e.at, 1);
    if (bound.index != 0) check_pattern(bound, element);
    current.known = element;
    if (!(first + 2 == e.args.size() ? visit(current) : each(e, first + 1, &current, visit))) return false;
  }
  return true;
}

bool evaluator::quantify(const expr& e, const binding* scope) {
  const bool all = e.kind == op::forall;
  return each(e, 0, scope, [&](const binding& inner) { return test(*e.args.back(), &inner) == all; }) == all;
}

value evaluator::comprehension(const expr& e, const binding* scope) {
  const expr& body = *e.args.back();
  const bool selects = e.kind == op::choose || e.kind == op::filter;
  std::vector<value> keys, results;
  std::size_t weight = 0;
  each(e, 0, scope, [&](const binding& inner) {
    if (selects && !test(body, &inner)) return true;
    results.push_back(selects ? inner.known : eval(body, &inner));
    if (results.size() > limit::elements) fail_limit(e.at, "the number of elements", limit::elements);
    weight += values::weight(results.back());
    if (weight > limit::weight) fail_limit(e.at, "the size of this value", limit::weight);
    if (selects || e.kind == op::image) return e.kind != op::choose;
    std::vector<value> key(e.args.size() - 1);
    const binding* component = &inner;
    for (std::size_t i = key.size(); i-- > 0; component = component->outer) key[i] = component->known;
    spend(e.at, key.size());
    keys.push_back(key.size() == 1 ? key[0] : value::sequence(std::move(key)));
    return true;
  });
  if (e.kind == op::choose) {
    if (results.empty()) fail(e.at, {"no element satisfies this CHOOSE"});
    return results[0];
  }
  if (selects || e.kind == op::image) return admit(e, value::set(std::move(results)));
  return admit(e, values::function_on(values::ordered_set(std::move(keys)), std::move(results)));
}

bool evaluator::all_members(const value& collection, const expr& of, const binding* scope) {
  // A set that has to be built is built once, not for each element.
  const expr& form = *resolve(of, scope).body;
  const bool built = form.kind == op::set || form.kind == op::image || form.kind == op::domain;
  const value whole = built ? set(of, scope) : value();
  spend(of.at, values::items(collection).size());
  for (const value& element : values::items(collection)) {
    if (built ? values::index(whole, element) == absent : !member(element, of, scope)) return false;
  }
  return true;
}

bool evaluator::member(const value& element, const expr& of, const binding* scope) {
  const depth_guard guard(depth, limit::recursion, of.at, "the depth of recursion");
  spend(of.at, 1);
  const closure found = resolve(of, scope);
  const expr& e = *found.body;
  const kind has = values::kind_of(element);
  const auto in_arg = [&](const value& part, std::size_t i) { return member(part, *e.args[i], found.scope); };
  switch (e.kind) {
    case op::naturals: return has == kind::integer && values::number(element) >= 0;
    case op::integers: return has == kind::integer;
    case op::strings: return has == kind::string;
    case op::interval: {
      const std::int64_t low = integer(*e.args[0], found.scope), high = integer(*e.args[1], found.scope);
      return has == kind::integer && low <= values::number(element) && values::number(element) <= high;
    }
    case op::set_union: return in_arg(element, 0) || in_arg(element, 1);
    case op::intersection: return in_arg(element, 0) && in_arg(element, 1);
    case op::difference: return in_arg(element, 0) && !in_arg(element, 1);
    case op::subsets: return has == kind::set && all_members(element, *e.args[0], found.scope);
    case op::sequences: return has == kind::sequence && all_members(element, *e.args[0], found.scope);
    case op::functions:
      return values::is_function(element) && values::domain(element) == set(*e.args[0], found.scope) &&
             all_members(element, *e.args[1], found.scope);
    case op::product:
      if (has != kind::sequence || values::items(element).size() != e.args.size()) return false;
      for (std::size_t i = 0; i < e.args.size(); ++i) {
        if (!in_arg(values::items(element)[i], i)) return false;
      }
      return true;
    case op::records:
      if (has != kind::function || values::items(element).size() != e.args.size() / 2) return false;
      for (std::size_t i = 0; i < e.args.size(); i += 2) {
        const std::size_t field = values::index(element, e.args[i]->literal);
        if (field == absent || !in_arg(values::items(element)[field], i + 1)) return false;
      }
      return true;
    case op::filter: {
      if (!member(element, *e.args[0]->args[0], found.scope)) return false;
      if (e.args[0]->index != 0) check_pattern(*e.args[0], element);
      const binding candidate{.outer = found.scope, .known = element};
      return test(*e.args[1], &candidate);
    }
    case op::cases: return member(element, chosen_case(e, found.scope), found.scope);
    case op::call: {
      std::vector<binding> frame;
      const closure inside = enter(e, found.scope, frame);
      return member(element, *inside.body, inside.scope);
    }
    default: {
      value scratch;
      spend(of.at, values::weight(element));
      return values::index(expect(of, peek(of, scope, scratch), kind::set), element) != absent;
    }
  }
}

}  // namespace ghost::pluscal::detail

// Quantifiers, comprehensions and membership.
#include <algorithm>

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
  const auto take = [&](const value& element) {
    spend(e.at, 1);
    if (bound.index != 0) check_pattern(bound, element);
    current.known = element;
    return first + 2 == e.args.size() ? visit(current) : each(e, first + 1, &current, visit);
  };
  // The keys of a function must come in order, and it is as large as they are.
  const bool keys = e.kind == op::function || e.kind == op::recursive_function;
  const value* whole = keys ? &expect(*bound.args[0], peek(*bound.args[0], scope, scratch), kind::set)
                            : built(*bound.args[0], scope, scratch);
  if (whole == nullptr) return stream(*bound.args[0], scope, take);
  for (const value& element : values::items(*whole)) {
    if (!take(element)) return false;
  }
  return true;
}

bool evaluator::has_parts(const expr& e, const binding* scope) {
  const op form = resolve(*e.args[0], scope).body->kind;
  return form == op::image || form == op::set;
}

bool evaluator::each_part(const expr& e, const binding* scope,
                          ghost::detail::function_ref<bool(const expr&, const binding*)> visit) {
  const closure parts = resolve(*e.args[0], scope);
  const std::vector<const expr*>& args = parts.body->args;
  if (parts.body->kind == op::set)
    return std::ranges::all_of(args, [&](const expr* part) { return visit(*part, parts.scope); });
  return each(*parts.body, 0, parts.scope, [&](const binding& inner) { return visit(*args.back(), &inner); });
}

value evaluator::choose(const expr& e, const binding* scope) {
  // The least that satisfies, which is the first unless a union is being streamed.
  std::optional<value> least;
  std::size_t unions = unions_;
  bool ordered = true;
  each(e, 0, scope, [&](const binding& inner) {
    ordered = ordered && unions == unions_;
    if ((!least || values::less(inner.known, *least)) && test(*e.args[1], &inner)) least = inner.known;
    unions = unions_;
    return !least || !ordered;
  });
  if (!least) fail(e.at, {"no element satisfies this CHOOSE"});
  return *least;
}

bool evaluator::quantify(const expr& e, const binding* scope) {
  const bool all = e.kind == op::forall;
  return each(e, 0, scope, [&](const binding& inner) { return test(*e.args.back(), &inner) == all; }) == all;
}

value evaluator::comprehension(const expr& e, const binding* scope) {
  const expr& body = *e.args.back();
  const bool selects = e.kind == op::filter;
  std::vector<value> keys, results;
  std::size_t weight = 0;
  each(e, 0, scope, [&](const binding& inner) {
    if (selects && !test(body, &inner)) return true;
    results.push_back(selects ? inner.known : eval(body, &inner));
    if (results.size() > limit::elements) fail_size(e.at, "the number of elements", limit::elements);
    weight += values::weight(results.back());
    if (weight > limit::weight) fail_size(e.at, "the size of this value", limit::weight);
    if (selects || e.kind == op::image) return true;
    std::vector<value> key(e.args.size() - 1);
    const binding* component = &inner;
    for (std::size_t i = key.size(); i-- > 0; component = component->outer) key[i] = component->known;
    spend(e.at, key.size());
    keys.push_back(key.size() == 1 ? key[0] : value::sequence(std::move(key)));
    return true;
  });
  if (selects || e.kind == op::image) return admit(e, value::set(std::move(results)));
  return admit(e, values::function_on(values::ordered_set(std::move(keys)), std::move(results)));
}

bool evaluator::all_members(const value& collection, const expr& of, const binding* scope) {
  // A set that has to be built is built once, not for each element.
  const expr& form = *resolve(of, scope).body;
  const bool listed = form.kind == op::set || form.kind == op::image || form.kind == op::domain;
  const value whole = listed ? set(of, scope) : value();
  spend(of.at, values::items(collection).size());
  for (const value& element : values::items(collection)) {
    if (listed ? values::index(whole, element) == absent : !member(element, of, scope)) return false;
  }
  return true;
}

bool evaluator::has_domain(const value& function, const expr& of, const binding* scope) {
  if (values::kind_of(function) == kind::sequence && of.kind == op::interval) {
    const std::int64_t low = integer(*of.args[0], scope), high = integer(*of.args[1], scope);
    return values::items(function).empty() ? low > high
                                           : low == 1 && high == std::ssize(values::items(function));
  }
  return values::domain(function) == set(of, scope);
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
    case op::anything: return true;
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
      return values::is_function(element) && has_domain(element, *e.args[0], found.scope) &&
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
    case op::let: {
      if (value scratch; e.cache != absent && built(e, found.scope, scratch) != nullptr) break;
      const binding defined{.outer = found.scope, .pending = e.args[0], .scope = &defined};
      return member(element, *e.args[1], &defined);
    }
    case op::big_union:
      if (value scratch;
          !has_parts(e, found.scope) || (e.cache != absent && built(e, found.scope, scratch) != nullptr))
        break;
      return !each_part(e, found.scope, [&](const expr& part, const binding* inside) {
        return !member(element, part, inside);
      });
    default: break;
  }
  value scratch;
  spend(of.at, values::weight(element));
  return values::index(expect(of, peek(of, scope, scratch), kind::set), element) != absent;
}

}  // namespace ghost::pluscal::detail

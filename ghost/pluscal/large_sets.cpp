// Sets too large to build: their elements are made one at a time, from the form of the expression.
#include <algorithm>
#include <numeric>

#include <ghost/pluscal/evaluator.hpp>
#include <ghost/pluscal/limits.hpp>

namespace ghost::pluscal::detail {
namespace {

/// Sets a variable for as long as it lives.
class room_guard {
 public:
  room_guard(std::size_t& room, std::size_t to) : room_(room), before_(std::exchange(room, to)) {}
  room_guard(const room_guard&) = delete;
  ~room_guard() { room_ = before_; }

 private:
  std::size_t& room_;
  std::size_t before_;
};

}  // namespace

const value* evaluator::try_to_build(const expr& e, const binding* scope, value& scratch) {
  if (e.cache != absent && large_[e.cache]) return nullptr;
  try {
    const room_guard guard(room_, limit::eager);
    return &expect(e, peek(e, scope, scratch), kind::set);
  } catch (const too_large&) {
    if (e.cache != absent) large_[e.cache] = true;
    spend(e.at, 1000);  // what unwinding costs
    return nullptr;
  }
}

bool evaluator::enumerate(const expr& e, const binding* scope, element_visitor visit) {
  value scratch;
  const value* whole = built(e, scope, scratch);
  if (whole == nullptr) return stream(e, scope, visit);
  for (const value& element : values::items(*whole)) {
    spend(e.at, 1);
    if (!visit(element)) return false;
  }
  return true;
}

bool evaluator::stream(const expr& of, const binding* scope, element_visitor visit) {
  const depth_guard guard(depth, limit::recursion / 2, of.at, "the depth of recursion");
  const room_guard roomy(room_, limit::weight);
  spend(of.at, 1);
  const closure found = resolve(of, scope);
  const expr& e = *found.body;
  const auto part = [&](std::size_t i, const auto& keep) {
    return enumerate(*e.args[i], found.scope, [&](const value& one) { return !keep(one) || visit(one); });
  };
  const auto any = [](const value&) { return true; };
  switch (e.kind) {
    case op::interval:
    case op::subsets:
    case op::functions:
    case op::product:
    case op::records: return generate(e, found.scope, visit);
    case op::set_union:
      ++unions_;
      return part(0, any) && part(1, [&](const value& one) { return !member(one, *e.args[0], found.scope); });
    case op::intersection:
    case op::difference: {
      const std::size_t listed =
          e.kind == op::intersection && resolve(*e.args[0], found.scope).body->kind >= op::naturals ? 1 : 0;
      return part(listed, [&](const value& one) {
        return member(one, *e.args[1 - listed], found.scope) == (e.kind == op::intersection);
      });
    }
    case op::filter:
      return enumerate(*e.args[0]->args[0], found.scope, [&](const value& one) {
        if (e.args[0]->index != 0) check_pattern(*e.args[0], one);
        const binding candidate{.outer = found.scope, .known = one};
        return !test(*e.args[1], &candidate) || visit(one);
      });
    case op::big_union:
      if (!has_parts(e, found.scope)) break;
      ++unions_;
      return stream_union(e, found.scope, visit);
    case op::cases: return enumerate(chosen_case(e, found.scope), found.scope, visit);
    case op::let: {
      const binding defined{.outer = found.scope, .pending = e.args[0], .scope = &defined};
      return enumerate(*e.args[1], &defined, visit);
    }
    case op::call: {
      std::vector<binding> frame;
      const closure inside = enter(e, found.scope, frame);
      return enumerate(*inside.body, inside.scope, visit);
    }
    default: break;
  }
  const value whole = set(of, scope);
  spend(of.at, values::items(whole).size());
  return std::ranges::all_of(values::items(whole), visit);
}

bool evaluator::stream_union(const expr& e, const binding* scope, element_visitor visit) {
  std::size_t done = 0;
  return each_part(e, scope, [&](const expr& part, const binding* inside) {
    const bool more = enumerate(part, inside, [&](const value& one) {
      std::size_t earlier = 0;
      bool seen = false;
      each_part(e, scope, [&](const expr& other, const binding* its) {
        return earlier++ < done && !(seen = member(one, other, its));
      });
      return seen || visit(one);
    });
    ++done;
    return more;
  });
}

bool evaluator::offer(const expr& e, const value& element, element_visitor visit) {
  // Elements have a budget of their own, ten times that of the step, which pays for a little work on each.
  const std::int64_t before = work_,
                     cost =
                         1 + static_cast<std::int64_t>(std::min<std::size_t>(values::weight(element), 1000));
  drawn_ += cost;
  if (drawn_ / 10 > model_.work_limit)
    fail_limit(e.at, "the size of the sets enumerated in one step or formula", model_.work_limit * 10);
  const bool more = visit(element);
  work_ =
      std::max(work_, std::min(before, work_ + std::min<std::int64_t>(cost * 100, model_.work_limit / 100)));
  return more;
}

bool evaluator::generate(const expr& e, const binding* scope, element_visitor visit) {
  if (e.kind == op::interval) {
    const std::int64_t low = integer(*e.args[0], scope), high = integer(*e.args[1], scope);
    for (std::int64_t next = low; next <= high; ++next) {
      if (!offer(e, next, visit)) return false;
      if (next == high) break;
    }
    return true;
  }
  std::vector<value> args;
  args.reserve(e.args.size());
  for (const expr* arg : e.args)
    args.push_back(e.kind == op::records && args.size() % 2 == 0 ? arg->literal : set(*arg, scope));
  const auto take = [&](const value& element) { return offer(e, element, visit); };
  return e.kind == op::subsets ? each_subset(args[0], take) : each_choice(choice_of(e, args), take);
}

bool each_subset(const value& of, element_visitor visit) {
  const std::vector<value>& all = values::items(of);
  for (std::size_t size = 0; size <= all.size(); ++size) {
    std::vector<std::size_t> chosen(size);
    std::iota(chosen.begin(), chosen.end(), 0);
    while (true) {
      std::vector<value> subset(size);
      for (std::size_t i = 0; i < size; ++i) subset[i] = all[chosen[i]];
      if (!visit(values::ordered_set(std::move(subset)))) return false;
      std::size_t moved = size;
      while (moved > 0 && chosen[moved - 1] == all.size() - size + moved - 1) --moved;
      if (moved-- == 0) break;
      std::iota(chosen.begin() + static_cast<std::ptrdiff_t>(moved), chosen.end(), chosen[moved] + 1);
    }
  }
  return true;
}

bool each_choice(const choice_set& of, element_visitor visit) {
  std::vector<std::size_t> wheels(of.ranges.size());
  std::vector<value> results;
  for (const value& range : of.ranges) {
    if (values::items(range).empty()) return true;
    results.push_back(values::items(range)[0]);
  }
  while (visit(values::function_on(of.keys, results))) {
    std::size_t i = wheels.size();
    do {
      if (i-- == 0) return true;
      const std::vector<value>& range = values::items(of.ranges[i]);
      wheels[i] = (wheels[i] + 1) % range.size();
      results[i] = range[wheels[i]];
    } while (wheels[i] == 0);
  }
  return false;
}

}  // namespace ghost::pluscal::detail

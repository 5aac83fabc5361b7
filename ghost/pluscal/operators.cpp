// The operators on integers, functions and sequences.
#include <ghost/pluscal/evaluator.hpp>
#include <ghost/pluscal/limits.hpp>

namespace ghost::pluscal::detail {
namespace {

bool power_overflows(std::int64_t base, std::int64_t exponent, std::int64_t& result) {
  for (result = 1; exponent > 0; exponent /= 2) {
    if (exponent % 2 == 1 && __builtin_mul_overflow(result, base, &result)) return true;
    if (exponent > 1 && __builtin_mul_overflow(base, base, &base)) return true;
  }
  return false;
}

}  // namespace

value evaluator::arithmetic(const expr& e, const binding* scope) {
  const std::int64_t a = e.kind == op::negative ? 0 : integer(*e.args[0], scope);
  const std::int64_t b = integer(*e.args.back(), scope);
  std::int64_t result = 0;
  bool overflows = false;
  switch (e.kind) {
    case op::plus: overflows = __builtin_add_overflow(a, b, &result); break;
    case op::times: overflows = __builtin_mul_overflow(a, b, &result); break;
    case op::power:
      if (b < 0 || (a == 0 && b == 0))
        fail(e.at, {std::to_string(a), " ^ ", std::to_string(b), " has no value"});
      overflows = power_overflows(a, b, result);
      break;
    case op::remainder:
      if (b <= 0) fail(e.at, {"`%` needs a positive divisor, found ", std::to_string(b)});
      return a % b + (a % b < 0 ? b : 0);
    case op::quotient:
      if (b == 0) fail(e.at, {"division by zero"});
      if (b != -1) return a / b - (a % b != 0 && (a < 0) != (b < 0) ? 1 : 0);
      overflows = __builtin_mul_overflow(a, b, &result);
      break;
    default: overflows = __builtin_sub_overflow(a, b, &result);
  }
  if (overflows) fail(e.at, {"the result does not fit in 64 bits"});
  return result;
}

value evaluator::strict(const expr& e, const binding* scope) {
  if (e.kind >= op::naturals)
    throw too_large(join({to_string(e.at), ": the infinite set `", e.text,
                          "` cannot be enumerated; it can follow `\\in` in a test, or be replaced by a "
                          "finite one, as in -D 'Nat=0..9' or `Seq <- BoundedSeq`"}));
  if (e.kind == op::cardinality) {
    value scratch;
    if (const value* whole = built(*e.args[0], scope, scratch)) return values::items(*whole).size();
    std::size_t count = 0;
    stream(*e.args[0], scope, [&](const value&) { return ++count > 0; });
    return count;
  }
  if (e.kind == op::is_finite && resolve(*e.args[0], scope).body->kind >= op::naturals) return false;
  if (e.kind == op::intersection || e.kind == op::difference) {
    // Only one side is built, so the other may be infinite.
    const bool swap = e.kind == op::intersection && resolve(*e.args[0], scope).body->kind >= op::naturals;
    const expr& other = *e.args[swap ? 0 : 1];
    const binding once{.pending = &other, .scope = scope};
    const expr use{.kind = op::local, .at = other.at};
    const value all = set(*e.args[swap ? 1 : 0], scope);
    std::vector<value> kept;
    for (const value& element : values::items(all)) {
      if (member(element, use, &once) == (e.kind == op::intersection)) kept.push_back(element);
    }
    return values::ordered_set(std::move(kept));
  }
  std::vector<value> args;
  args.reserve(e.args.size());
  spend(e.at, e.args.size());
  for (const expr* arg : e.args) args.push_back(eval(*arg, scope));
  return admit(e, e.kind >= op::set ? on_sets(e, args) : on_functions(e, args));
}

value evaluator::on_functions(const expr& e, std::vector<value>& args) {
  const auto arg = [&](std::size_t i, kind wanted) -> const value& {
    return expect(*e.args[i], args[i], wanted);
  };
  const auto items = [&](std::size_t i) -> const std::vector<value>& {
    return values::items(arg(i, kind::sequence));
  };
  const bool text = !args.empty() && values::kind_of(args[0]) == kind::string;
  switch (e.kind) {
    case op::tuple: return value::sequence(std::move(args));
    case op::record:
    case op::maps_to: {
      std::vector<std::pair<value, value>> entries;
      for (std::size_t i = 0; i < args.size(); i += 2) entries.emplace_back(args[i], args[i + 1]);
      return value::function(std::move(entries));
    }
    case op::domain: return values::domain(arg(0, kind::function));
    case op::merge: {
      std::vector<value> domains{values::domain(arg(0, kind::function)),
                                 values::domain(arg(1, kind::function))},
          results;
      const value keys = on_sets({.kind = op::set_union, .args = e.args}, domains);
      for (const value& key : values::items(keys))
        results.push_back(args[values::index(args[0], key) == absent ? 1 : 0][key]);
      return values::function_on(keys, std::move(results));
    }
    case op::length: return text ? values::text(args[0]).size() : items(0).size();
    case op::head:
    case op::tail:
      if (items(0).empty()) fail(e.at, {"`", e.text, "` of the empty sequence"});
      return e.kind == op::head ? items(0)[0] : value::sequence({items(0).begin() + 1, items(0).end()});
    case op::append:
    case op::concatenate: {
      if (text && e.kind == op::concatenate)
        return join({values::text(args[0]), values::text(arg(1, kind::string))});
      std::vector<value> all = items(0);
      for (const value& item : e.kind == op::append ? std::span<const value>(&args[1], 1) : items(1))
        all.push_back(item);
      return value::sequence(std::move(all));
    }
    case op::sub_seq: {
      const std::vector<value>& all = items(0);
      const std::int64_t first = values::number(arg(1, kind::integer)),
                         last = values::number(arg(2, kind::integer));
      if (first > last) return value::sequence({});
      if (first < 1 || last > std::ssize(all)) {
        fail(e.at, {std::to_string(first), "..", std::to_string(last), " is not in the domain of ",
                    values::brief(args[0])});
      }
      return value::sequence({all.begin() + first - 1, all.begin() + last});
    }
    case op::total: {
      std::int64_t sum = 0;
      for (const value& item : values::items(arg(0, kind::function))) {
        if (__builtin_add_overflow(sum, values::number(expect(e, item, kind::integer)), &sum))
          fail(e.at, {"the result does not fit in 64 bits"});
      }
      return sum;
    }
    case op::to_text: return to_string(args[0]);
    default:
      if (values::number(arg(0, kind::boolean)) == 0)
        fail(e.at, {"`Assert` failed: ", values::brief(args[1])});
      return true;
  }
}

}  // namespace ghost::pluscal::detail

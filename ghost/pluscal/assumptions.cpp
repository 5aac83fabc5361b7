// Evaluates the assumptions, within a budget for them all.
#include <ghost/pluscal/assumptions.hpp>
#include <ghost/pluscal/error.hpp>
#include <ghost/pluscal/evaluator.hpp>
#include <ghost/pluscal/limits.hpp>

namespace ghost::pluscal::detail {
namespace {

/// Throws `error` if it has no value. That leaves a binder half way through a definition, so it gets a copy.
bool assumption_holds(model& in, binder names, token_range tokens) {
  parser reader(tokens, in.pool);
  const expr* parsed = reader.expression();
  reader.expect_end();
  const expr* bound = names.bind(*parsed);
  if (!names.unset.empty()) fail(names.unset[0].used_at, {"`", names.unset[0].name, "` has no value"});
  evaluator constants(in);
  constants.begin({}, absent, in.work_limit / 16);
  return constants.test(*bound, nullptr);
}

}  // namespace

void check_assumptions(model& into, module_set& modules, const binder& names) {
  std::size_t count = 0;
  const auto check = [&](const module& in, const instantiation* seen, const outline::assumption& one) {
    const position& at = one.tokens.first->at;
    if (++count > limit::assumptions) {
      return into.caveat(at, {"this assumption and those after it were not checked: the limit is ",
                              with_commas(limit::assumptions)});
    }
    const std::string subject =
        seen == nullptr ? "this assumption"
                        : join({"for the INSTANCE at ", to_string(seen->how->name->at), ", this assumption"});
    try {
      if (parameters_of(seen) > 0) fail(seen->how->name->at, {"the instance has parameters"});
      binder scratch = names;
      scratch.here = {.in = &in, .seen = seen};
      if (assumption_holds(into, std::move(scratch), one.tokens)) return;
    } catch (const error& problem) {
      const std::string_view why = problem.what();
      return into.caveat(at, {subject, " (ASSUME) was not checked: ", why.substr(0, why.find('\n'))});
    }
    if (seen == nullptr && !one.axiom) fail(at, {"this assumption is false for the given constants"});
    into.caveat(at, {subject, " is false"});
  };
  // Checking one may use another instance.
  for (std::size_t i = 0; i <= modules.instantiations().size(); ++i) {
    const instantiation* seen = i == 0 ? nullptr : &modules.instantiations()[i - 1];
    for (const module* in : modules.extended(i == 0 ? modules.root() : *seen->how->target)) {
      for (const outline::assumption& one : in->parts.assumptions) {
        if (count <= limit::assumptions) check(*in, seen, one);
      }
    }
  }
}

}  // namespace ghost::pluscal::detail

#include <algorithm>
#include <exception>

#include <ghost/linearizability/order_search.hpp>
#include <ghost/linearizability/verdict.hpp>
#include <ghost/report/render.hpp>
#include <ghost/runtime/runtime.hpp>

namespace ghost::detail {

namespace {

/// A report shows this many calls on either side of the one at fault.
constexpr std::size_t calls_shown = 12;

std::string call_number(const recorded_call& call) { return "#" + std::to_string(call.number); }

/// The calls that `call` must follow, without those that the others imply.
std::string predecessors_text(const call_log& log, const recorded_call& call) {
  std::vector<const recorded_call*> last;
  for (const call_log::lane& lane : log.lanes) {
    const auto later = std::partition_point(lane.calls.begin(), lane.calls.end(),
                                            [&](auto* other) { return log.precedes(*other, call); });
    if (later != lane.calls.begin()) last.push_back(later[-1]);
  }
  std::string text;
  for (const recorded_call* one : last) {
    if (std::any_of(last.begin(), last.end(), [&](auto* other) { return log.precedes(*one, *other); }))
      continue;
    text += (text.empty() ? ", after " : " and ") + call_number(*one);
  }
  return text;
}

void list_calls(const call_log& log, std::size_t around, runtime& host, violation& v) {
  const std::size_t first = around > calls_shown ? around - calls_shown : 1;
  const std::size_t last = std::min(around + calls_shown, log.calls.size());
  if (last - first + 1 < log.calls.size()) {
    v.notes.push_back("only calls #" + std::to_string(first) + " to #" + std::to_string(last) +
                      " are listed");
  }
  for (std::size_t n = first; n <= last; ++n) {
    const recorded_call& call = log.calls[n - 1];
    v.notes.push_back(call_number(call) + " " + host.thread_name(log.lanes[call.lane].thread) + ": " +
                      outcome_text(call) + predecessors_text(log, call) + ", at " + place(call.name.where));
  }
}

violation unexplained(const call_log& log, const order_found& found, runtime& host) {
  const recorded_call& culprit = *found.refused.front().call;
  violation v{.kind = violation_kind::not_linearizable,
              .message = "no order of the calls explains their results",
              .thread = host.thread_name(log.lanes[culprit.lane].thread),
              .action = outcome_text(culprit),
              .where = culprit.name.where,
              .step = culprit.return_step};
  list_calls(log, culprit.number, host, v);

  const std::unique_ptr<model_state> model = log.initial->copy();
  std::string order = found.longest.size() > calls_shown ? " …" : "";
  for (std::size_t left = found.longest.size(); const auto& [call, takes_effect] : found.longest) {
    if (takes_effect) call->meaning->apply(*model, nullptr);
    if (left-- <= calls_shown) order += " " + call_number(*call) + (takes_effect ? "" : " (no effect)");
  }
  if (!order.empty()) v.notes.push_back("a longest order that the model accepts is" + order);
  for (const placed_call& next : found.refused) {
    std::string answer;
    next.call->meaning->apply(*model->copy(), &answer);
    v.notes.push_back(call_number(*next.call) + " cannot come " + (order.empty() ? "first" : "next") +
                      ": the model " + (answer.empty() ? "does not allow it" : "returns " + answer));
  }
  if (log.by_happens_before) {
    v.help =
        "if this passes under sc, a call acted on a stale value: strengthen the memory orders, or let the "
        "model accept such a result with call_allowing";
  }
  return v;
}

}  // namespace

std::string call_text(const recorded_call& call) {
  return std::string(call.name.text) + "(" + call.meaning->arguments() + ")";
}

std::string outcome_text(const recorded_call& call) {
  const std::string result = call.meaning->result();
  return call_text(call) + (call.threw ? " throws" : (result.empty() ? "" : " → " + result));
}

std::optional<violation> judge(const call_log& log, runtime& host) {
  if (host.logic_lapsed) return std::nullopt;
  try {
    const order_found found = find_order(log);
    if (found.outcome == order_found::complete) return std::nullopt;
    if (found.outcome == order_found::impossible) return unexplained(log, found, host);
    return violation{.message = "the search for an order of " + std::to_string(log.calls.size()) +
                                " calls passed its limit of " + std::to_string(most_model_steps) + " steps",
                     .help = "give the model == and hash(), or make fewer calls that overlap"};
  } catch (const std::exception& e) {
    return violation{.kind = violation_kind::exception,
                     .message = std::string("the model threw an exception: ") + e.what(),
                     .help = "the search also tries wrong orders, so use call_allowing to refuse a call"};
  }
}

}  // namespace ghost::detail

#include <algorithm>
#include <exception>
#include <mutex>

#include <ghost/linearizability/verdict.hpp>
#include <ghost/report/render.hpp>
#include <ghost/runtime/runtime.hpp>

namespace ghost::detail {

namespace {

constexpr std::size_t most_calls = 1'000'000;

struct recording_scope : ghost_scope {
  recording_scope() : ghost_scope(settled_thread()) {}
  bool stopped() const { return host.stopped.load(std::memory_order_relaxed); }
  runtime& host = runtime_of(self);
};

}  // namespace

struct recorder::state {
  /// The calling thread's.
  unsigned lane_of(const thread_state& self) {
    const auto known = std::ranges::find(log.lanes, self.id, &call_log::lane::thread);
    if (known != log.lanes.end()) return static_cast<unsigned>(known - log.lanes.begin());
    log.lanes.push_back({self.id, self.clocks.index, {}});
    return static_cast<unsigned>(log.lanes.size() - 1);
  }

  std::optional<violation> refusal(const recording_scope& in) {
    const std::lock_guard held(lock);
    if (serial != in.host.serial) {
      return violation{.message = "this history was made outside the execution that uses it",
                       .help = "make the history inside the scenario"};
    }
    if (log.calls.size() >= most_calls) {
      return violation{.message = "a history may have at most " + std::to_string(most_calls) + " calls"};
    }
    const auto& mine = log.lanes[lane_of(in.self)].calls;
    if (mine.empty() || mine.back()->ended != 0) return std::nullopt;
    return violation{
        .message = "this call is made inside " + call_text(*mine.back()) + ", on the same history",
        .help = "record only the outer call"};
  }

  std::optional<violation> verdict(runtime& host) {
    const std::lock_guard held(lock);
    if (std::exchange(checked, log.calls.size()) == log.calls.size()) return std::nullopt;
    const auto unfinished = std::ranges::find(log.calls, 0U, &recorded_call::ended);
    if (unfinished == log.calls.end()) return judge(log, host);
    return violation{.message = "the history is checked while " +
                                host.thread_name(log.lanes[unfinished->lane].thread) + " is still in " +
                                call_text(*unfinished),
                     .help = "join the threads first: declare the history before them"};
  }

  /// For real threads. Race detection does not see it, and no fiber is switched while it is held.
  std::mutex lock;
  call_log log;
  std::uint64_t time = 0;
  std::size_t checked = 0;
  object_id id = 0;
  std::uint64_t serial = 0;  ///< of its execution
  site made_at;
  int exceptions = std::uncaught_exceptions();
};

recorder::recorder(function_ref<std::unique_ptr<model_state>()> initial, site where) {
  const recording_scope in;
  state_ = std::make_unique<state>();
  state_->log.initial = initial();
  state_->log.by_happens_before = in.host.orders_by_happens_before();
  state_->id = in.host.fresh_id(in.self);
  state_->serial = in.host.serial;
  state_->made_at = where;
}

recorder::~recorder() {
  const recording_scope in;
  ++in.self.shielded;
  if (std::uncaught_exceptions() <= state_->exceptions) check(state_->made_at);
  --in.self.shielded;
  state_.reset();
}

void recorder::check(site where) {
  const recording_scope in;
  if (in.stopped()) return;
  std::optional<violation> found = state_->verdict(in.host);
  if (!found) return;
  if (found->action.empty()) found->action = "check the history";
  if (found->where.line() == 0) found->where = where;
  in.host.fail(in.self, std::move(*found));
}

recorder::scope::scope(recorder& into, call_name name, function_ref<std::unique_ptr<call_meaning>()> meaning)
    : in_(into) {
  const recording_scope in;
  if (in.stopped()) return;
  state& s = *in_.state_;
  if (std::optional<violation> wrong = s.refusal(in)) {
    wrong->action = name.text;
    wrong->where = name.where;
    in.host.fail(in.self, std::move(*wrong));
    return;
  }
  recorded_call call{meaning(), name};
  in.host.mark_call(in.self, s.id, false, in.host.tracing ? "call " + call_text(call) : "", name.where);
  if (in.stopped()) return;
  if (s.log.by_happens_before) call.knew = in.self.clocks.now();

  const std::lock_guard held(s.lock);
  call.number = s.log.calls.size() + 1;
  call.lane = s.lane_of(in.self);
  call.began = ++s.time;
  call_ = &s.log.calls.emplace_back(std::move(call));
  s.log.lanes[call_->lane].calls.push_back(call_);
}

recorder::scope::~scope() {
  const recording_scope in;
  if (call_ != nullptr && !in.stopped()) end(true);
}

void recorder::scope::returned(function_ref<void(call_meaning&)> keep_result) {
  const recording_scope in;
  if (call_ == nullptr || in.stopped()) return;
  keep_result(*call_->meaning);
  end(false);
}

void recorder::scope::end(bool threw) {
  thread_state& self = running_thread();
  runtime& host = runtime_of(self);
  recorded_call& call = *std::exchange(call_, nullptr);
  state& s = *in_.state_;
  call.threw = threw;
  call.return_step =
      host.mark_call(self, s.id, true, host.tracing ? "return " + outcome_text(call) : "", call.name.where);
  if (s.log.by_happens_before) call.ended_at = self.clocks.latest();
  const std::lock_guard held(s.lock);
  call.ended = ++s.time;
}

}  // namespace ghost::detail

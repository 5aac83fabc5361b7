// What every step on a location does on real threads.
#pragma once

#include <ghost/runtime/rules.hpp>
#include <ghost/runtime/unwind.hpp>
#include <ghost/threads/thread_host.hpp>

namespace ghost::detail {

/// One step on one location. It holds the location's lock, and the section too if the logic or the trace will
/// see it.
class thread_host::visit {
 public:
  visit(thread_host& owner, thread_state& thread, const request& asked) : host(owner), self(real(thread)) {
    host.arrive(self);
    hold(asked);
    if (host.is_observed(self, *at) || host.tracing) [[unlikely]] {
      release();
      section_.emplace(host, self);
      hold(asked);
    }
    ++self.steps;
    // A destructor does not know its line, and keeps that of the step before.
    begin_step(self, asked.name, asked.op == operation::destroy ? self.where : asked.where, at);
    if (host.races) self.clocks.tick();
    if (at->destroyed || at->external) [[unlikely]]
      check_lifetime(asked);
  }
  visit(const visit&) = delete;
  visit& operator=(const visit&) = delete;
  ~visit() { release(); }

  bool sectioned() const { return section_.has_value(); }
  bool observed() const { return sectioned() && host.logic && host.is_observed(self, *at); }

  bool is_claimed() const { return at->claimed != nullptr && observed(); }
  bool finds_races() const { return host.races; }

  void release() {
    if (std::exchange(held_, false)) at->guard.unlock();
  }
  /// Calls out without the location's lock.
  template <class Call>
  void call_logic(Call call) {
    release();
    call();
    at->guard.lock();
    held_ = true;
  }
  void fail(violation found) {
    if (found.action.empty()) found.action = host.describe(*at, self.action);
    call_logic([&] { host.fail(self, std::move(found)); });
  }

  void fail_by_race(const access_mark& earlier) { fail(host.race(self, *at, earlier)); }
  void observe(bool writes) {
    self.wrote = writes;
    if (!sectioned()) return;
    release();
    if (observed()) host.observe(self, *at, writes, self.where);
  }

  thread_host& host;
  real_thread& self;
  shared_record* at = nullptr;

 private:
  void hold(const request& asked) {
    at = &host.records_.hold(asked.address, self.recent);
    held_ = true;
    if (!at->opened) [[unlikely]]
      host.open_unknown(self, *at, *asked.type);
  }

  [[gnu::noinline]] void check_lifetime(const request& asked) {
    // An exploration may have made a location here, which this host would not know of.
    if (!host.supervised_ && supervision::any()) {
      if (at->destroyed) host.open_unknown(self, *at, *asked.type);
      if (asked.op != operation::destroy && !in_static_initialiser)
        supervision::report_stranger(asked.address);
    }
    if (!at->destroyed || asked.op == operation::destroy) return;
    violation found = host.use_after_free(*at);
    found.action = host.describe(*at, asked.name);
    release();
    section_.reset();
    host.fail_for_good(self, std::move(found));
    hold(asked);
  }

  std::optional<section> section_;
  bool held_ = false;
};

}  // namespace ghost::detail

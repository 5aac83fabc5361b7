// What every step on a location does on real threads.
#pragma once

#include <ghost/runtime/unwind.hpp>
#include <ghost/threads/thread_host.hpp>

namespace ghost::detail {

/// One step on one location. It holds the location's lock, and the section too if the logic or the trace will
/// see it.
class thread_host::visit {
 public:
  visit(thread_host& host, thread_state& thread, const request& asked) : host_(host), self_(real(thread)) {
    host.arrive(self_);
    hold(asked);
    if (host.is_observed(self_, *at) || host.tracing) [[unlikely]] {
      release();
      section_.emplace(host, self_);
      hold(asked);
    }
    ++self_.steps;
    // A destructor does not know its line, and keeps that of the step before.
    begin_step(self_, asked.name, asked.op == operation::destroy ? self_.where : asked.where, at);
    if (host.races) self_.clocks.tick();
    if (at->destroyed || at->external) [[unlikely]]
      check_lifetime(asked);
  }
  visit(const visit&) = delete;
  visit& operator=(const visit&) = delete;
  ~visit() { release(); }

  bool sectioned() const { return section_.has_value(); }
  bool observed() const { return sectioned() && host_.logic && host_.is_observed(self_, *at); }

  void release() {
    if (std::exchange(held_, false)) at->guard.unlock();
  }
  /// Calls out without the location's lock.
  template <class Call>
  void unlocked(Call call) {
    release();
    call();
    at->guard.lock();
    held_ = true;
  }
  void fail(violation found) {
    if (found.action.empty()) found.action = host_.describe(*at, self_.action);
    unlocked([&] { host_.fail(self_, std::move(found)); });
  }

  /// For any access other than a plain write.
  void check_use(const request& asked, bool stored) {
    if (!host_.races) return;
    if (const access_mark* earlier = at->history.racing_write(self_.clocks))
      fail(host_.race(self_, *at, *earlier));
    note_use(self_, *at, asked, stored);
  }
  void check_write() {
    if (!host_.races) return;
    if (const access_mark* earlier = at->history.racing_access(self_.clocks))
      fail(host_.race(self_, *at, *earlier));
    self_.mark(at->history.restart(), self_.action, self_.where);
  }
  void trace_plainly(const char* prefix = "") {
    if (host_.tracing) host_.trace_step(self_, prefix + host_.describe(*at, self_.action));
  }
  void before_write() {
    if (at->claimed != nullptr && observed())
      unlocked([&] { host_.logic->writing(self_, *at, self_.where); });
  }
  void observe(bool writes) {
    self_.wrote = writes;
    if (!sectioned()) return;
    release();
    if (observed()) host_.observe(self_, *at, writes, self_.where);
  }

  shared_record* at = nullptr;

 private:
  void hold(const request& asked) {
    at = &host_.records_.hold(asked.address, self_.recent);
    held_ = true;
    if (!at->opened) [[unlikely]]
      host_.open_unknown(self_, *at, *asked.type);
  }

  [[gnu::noinline]] void check_lifetime(const request& asked) {
    // An exploration may have made a location here, which this host would not know of.
    if (!host_.supervised_ && supervision::any()) {
      if (at->destroyed) host_.open_unknown(self_, *at, *asked.type);
      if (asked.op != operation::destroy && !in_static_initialiser)
        supervision::report_stranger(asked.address);
    }
    if (!at->destroyed || asked.op == operation::destroy) return;
    violation found = host_.use_after_free(*at);
    found.action = host_.describe(*at, asked.name);
    release();
    section_.reset();
    host_.fail_for_good(self_, std::move(found));
    hold(asked);
  }

  thread_host& host_;
  real_thread& self_;
  std::optional<section> section_;
  bool held_ = false;
};

}  // namespace ghost::detail

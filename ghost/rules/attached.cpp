#include <ghost/rules/attached.hpp>
#include <ghost/rules/operation.hpp>
#include <ghost/rules/points_to.hpp>
#include <ghost/rules/scouting.hpp>

namespace ghost::detail {

namespace {

struct due_code {
  std::shared_ptr<const attached_code> code;  ///< shared, as ghost code may destroy an `on_write`
  frame* call;
};

/// The objects' code, oldest first, and then that of the thread's calls, innermost first.
std::vector<due_code> code_due(thread_logic& self, const location& at, bool writes) {
  std::vector<due_code> due;
  const auto is_due = [&](const attached_code& code) {
    return code.address == at.address && (code.copy != nullptr) == writes;
  };
  if (const auto found = self.logic.attached.find(at.id); found != self.logic.attached.end()) {
    for (const checker::attached_record& record : found->second) {
      if (is_due(*record.code)) due.push_back({record.code, nullptr});
    }
  }
  for (frame* call = self.top; call->terms; call = call->caller) {
    for (const attached_code& code : call->terms->attached) {
      if (is_due(code)) due.push_back({{std::shared_ptr<void>(), &code}, call});
    }
  }
  return due;
}

}  // namespace

location& watch_location(thread_logic& self, const void* address, const location_type& type, site where) {
  location& at = live_location(self, address, type, where);
  if (!at.claimed) enter_logic(self, at, slot::kind::watched);
  return at;
}

void watch_for_call(thread_logic& self, const contract_terms& terms) {
  self.logic.has_attached = true;
  for (const attached_code& code : terms.attached) watch_location(self, code.address, *code.type, code.where);
}

bool has_code_for_writes(thread_logic& self, const location& at) { return !code_due(self, at, true).empty(); }

void keep_overwritten(thread_logic& self, const location& at) {
  self.overwritten.reset();
  for (const due_code& due : code_due(self, at, true)) {
    if (!self.overwritten)
      self.overwritten = due.code->copy(self.context.lagging_read ? self.context.lagging_read : at.address);
  }
}

void run_attached(thread_logic& self, const location& at, bool writes) {
  const std::shared_ptr<const void> before = std::move(self.overwritten);
  const void* const lagging = writes ? self.context.lagging_write : self.context.lagging_read;
  const void* const value = lagging ? lagging : at.address;
  for (const due_code& due : code_due(self, at, writes)) {
    const scoped_value call(self.attached_to, due.call);
    const auto run = [&] { due.code->run(writes ? before.get() : value, value); };
    self.logic.scouting ? scout::run(self, run) : run_ghost_code(self, run);
  }
}

attachment::attachment(attached_code code) : where_(code.where) {
  perform_or_scout("attach", where_, [&](thread_logic& self) {
    checker& logic = self.logic;
    forbid_in_predicate(self, "the constructor of an on_write or an on_read", where_);
    location_ = watch_location(self, code.address, *code.type, where_).id;
    serial_ = logic.runtime.serial;
    logic.touch(location_, true);
    logic.has_attached = true;
    logic.attached[location_].push_back({this, std::make_shared<attached_code>(std::move(code))});
  });
}

attachment::~attachment() {
  if (location_ == 0 || serial_ != current_thread().owner->serial) return;
  perform_or_scout("detach", where_, [&](thread_logic& self) {
    self.logic.touch(location_, true);
    const auto found = self.logic.attached.find(location_);
    if (found == self.logic.attached.end()) return;
    std::erase_if(found->second,
                  [&](const checker::attached_record& record) { return record.owner == this; });
    if (found->second.empty()) self.logic.attached.erase(found);
  });
}

}  // namespace ghost::detail

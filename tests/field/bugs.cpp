// The list of field bugs. Each has a header of its own, and they are compiled together.
#include <tests/field/bugs.hpp>
#include <tests/field/bugs/disconnect.hpp>
#include <tests/field/bugs/empty_enqueue.hpp>
#include <tests/field/bugs/false_empty.hpp>
#include <tests/field/bugs/hazard_pointer.hpp>
#include <tests/field/bugs/late_block.hpp>
#include <tests/field/bugs/lazy_table.hpp>
#include <tests/field/bugs/mcs_lock.hpp>
#include <tests/field/bugs/ready_early.hpp>
#include <tests/field/bugs/seqlock.hpp>
#include <tests/field/bugs/shutdown_bit.hpp>
#include <tests/field/bugs/stop_flag.hpp>
#include <tests/field/bugs/take_all.hpp>
#include <tests/field/bugs/unique_handle.hpp>
#include <tests/field/bugs/unpark.hpp>

namespace field {

namespace {

using kinds = std::vector<ghost::violation_kind>;

bug make(int number, const char* name, ghost::memory memory, void (*run)(form), kinds plain,
         kinds specified = {}, int half_fixes = 0) {
  const auto body = [run](form how) { return std::function<void()>([run, how] { run(how); }); };
  bug made{number, name, memory, {body({}), body({.fixed = true}), std::move(plain)}};
  if (!specified.empty()) {
    made.specified = {body({.specified = true}), body({.fixed = true, .specified = true}),
                      std::move(specified)};
  }
  for (int n = 1; n <= half_fixes; ++n) made.half_fixes.push_back(body({.half_fix = n}));
  return made;
}

}  // namespace

const std::vector<bug>& bugs() {
  using enum ghost::violation_kind;
  using enum ghost::memory;
  static const std::vector<bug> all{
      make(1, "take-all", sc, take_all::run, {check_failed}, {missing_resource}),
      make(2, "disconnect", sc, disconnect::run, {use_after_free}),
      make(3, "shutdown-bit", sc, shutdown_bit::run, {check_failed}, {false_assertion}),
      make(4, "stop-flag", sc, stop_flag::run, {deadlock}),
      make(5, "unpark", cpp20, unpark::run, {deadlock}, {}, 1),
      make(6, "empty-enqueue", sc, empty_enqueue::run, {deadlock, check_failed}, {false_assertion}),
      make(7, "mcs-lock", cpp20, mcs_lock::run, {deadlock}, {}, 1),
      make(8, "lazy-table", sc, lazy_table::run, {data_race}),
      make(9, "seqlock", cpp20, seqlock::run, {check_failed}, {}, 2),
      make(10, "hazard-pointer", cpp20, hazard_pointer::run, {use_after_free}, {}, 1),
      make(11, "false-empty", sc, false_empty::run, {check_failed}, {not_linearizable}),
      make(12, "ready-early", sc, ready_early::run, {check_failed}, {no_permission}),
      make(13, "unique-handle", sc, unique_handle::run, {data_race}, {missing_resource, data_race}),
      make(14, "late-block", sc, late_block::run, {leak}, {leaked_permission}),
  };
  return all;
}

}  // namespace field

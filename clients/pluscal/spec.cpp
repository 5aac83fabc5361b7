// The programs, the predicates that tie C++ to them, and the contracts on pc.
#include <map>
#include <mutex>

#include <clients/pluscal/modules.hpp>
#include <clients/pluscal/spec.hpp>

namespace ghost::clients::simulated {

namespace {

using flags = std::vector<atomic<bool>>;

const pluscal::program& program_for(std::string_view text, std::string_view file, int threads) {
  static std::mutex guard;
  static std::map<std::pair<std::string_view, int>, pluscal::program> read;
  const std::scoped_lock lock(guard);
  if (const auto found = read.find({file, threads}); found != read.end()) return found->second;
  const pluscal::parameters given{.constants = {{"N", std::to_string(threads)}}, .invariants = {"Exclusion"}};
  return read.emplace(std::pair(file, threads), pluscal::program::parse(text, file, given)).first->second;
}

void tie_flags(const pluscal::instance& run, const flags& b) {
  std::vector<pluscal::value> raised;
  for (const atomic<bool>& flag : b) {
    raised.emplace_back(points_to(flag));
    run.local(raised.size(), "j");  // it changes only in steps that access b, and a caller holds just its pc
  }
  run.global_is("b", pluscal::value::sequence(std::move(raised)));
}

}  // namespace

const pluscal::program& spin_lock_program(int threads) {
  return program_for(spin_lock_module, "clients/pluscal/SpinLock.tla", threads);
}

const pluscal::program& fast_mutex_program(int threads) {
  return program_for(fast_mutex_module, "clients/pluscal/FastMutex.tla", threads);
}

lock_spec::lock_spec(int threads, const atomic<bool>& b) : run(spin_lock_program(threads)) {
  label(b, "b");
  // ∃v. b ↦ v ∗ b == v
  tie("tie_b", [this, &b] { run.global_is("b", points_to(b)); });
}

lock_spec::lock_spec(const atomic<int>& x, const atomic<int>& y, const flags& b)
    : run(fast_mutex_program(static_cast<int>(b.size()))) {
  label(x, "x");
  label(y, "y");
  for (std::size_t i = 0; i != b.size(); ++i) label(b[i], "b[" + std::to_string(i + 1) + "]");
  tie("tie_x", [this, &x] {
    // The program's x has no value until its first assignment, and no thread is numbered 0.
    const int last = points_to(x);
    run.global_is("x", last == 0 ? pluscal::value() : last);
  });
  tie("tie_y", [this, &y] { run.global_is("y", points_to(y)); });
  tie("tie_b", [this, &b] { tie_flags(run, b); });
}

void lock_spec::tie(const char* name, std::function<void()> claims, site where) {
  ties_.emplace_back(name, std::move(claims), where);
}

void lock_spec::islock() const {
  for (const invariant<>& one : ties_) holds(one);
  run.holds();
}

contract<> lock_spec::moves(const char* operation, int n, const char* from, const char* to) const {
  const auto before = [=, this] {
    islock();
    run.pc_is(n, from);
  };
  return contract<>(operation).pre(before).post([=, this] { run.pc_is(n, to); });
}

contract<> lock_spec::acquire(int n) const { return moves("acquire", n, "ncs", "cs"); }
contract<> lock_spec::release(int n) const { return moves("release", n, "cs", "ncs"); }

}  // namespace ghost::clients::simulated

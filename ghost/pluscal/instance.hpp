// A PlusCal program as a resource.
#pragma once

#include <memory>
#include <source_location>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <ghost/pluscal/program.hpp>
#include <ghost/pluscal/value.hpp>
#include <ra/fraction.hpp>

namespace ghost::pluscal {

/// Settles an `either`, a `with` or an initial `\in` by the values that some variables end up with. A
/// variable is named as in a trace: "x", "j[1]", "pc[1]". In a step, "j" and "pc" are those of the stepping
/// process.
using choice = std::vector<std::pair<std::string, value>>;

/// One run of a program, as ghost state: an invariant ∃ρ. ρ₀ →* ρ ∗ ●ρ, and a fractional fragment of ρ for
/// each global, each local and each pc. An algorithm without processes has one, whose id is 0.
class instance {
  using site = std::source_location;

 public:
  /// The calling thread gets the whole of every fragment. `start` must leave one initial configuration.
  explicit instance(program algorithm, const choice& start = {}, site where = site::current());
  instance(const instance&) = delete;
  instance& operator=(const instance&) = delete;
  /// Retires the fragments, so declare it before any invariant that claims them.
  ~instance();

  /// The persistent claim that the invariant is alive.
  void holds(site where = site::current()) const;

  /// Claims of a fragment, ∃v. x =={share} v, which return v.
  value global(std::string_view name, ra::frac share = ra::whole, site where = site::current()) const;
  value local(const value& process, std::string_view name, ra::frac share = ra::whole,
              site where = site::current()) const;
  value pc(const value& process, ra::frac share = ra::whole, site where = site::current()) const;

  /// Claims of a fragment with a given value, x =={share} v.
  void global_is(std::string_view name, const value& wanted, ra::frac share = ra::whole,
                 site where = site::current()) const;
  void local_is(const value& process, std::string_view name, const value& wanted, ra::frac share = ra::whole,
                site where = site::current()) const;
  void pc_is(const value& process, std::string_view label, ra::frac share = ra::whole,
             site where = site::current()) const;

  /// Only in ghost code. `process`, which must be at `label`, takes its step from there to the next label.
  /// The program must enable the step, `picked` must leave one outcome, and the thread must hold the whole of
  /// the process's pc and of each variable that changes. The program's invariants are then checked.
  void advance(const value& process, std::string_view label, const choice& picked = {},
               site where = site::current()) const;

 private:
  class state;
  std::unique_ptr<state> state_;
};

}  // namespace ghost::pluscal

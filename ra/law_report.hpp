// What the law checker found.
#pragma once

#include <cstddef>
#include <ostream>
#include <string>
#include <vector>

namespace ghost::ra {

enum class law {
  commutativity,      ///< `a ⋅ b = b ⋅ a`
  associativity,      ///< `(a ⋅ b) ⋅ c = a ⋅ (b ⋅ c)`
  validity_of_parts,  ///< `✓ (a ⋅ b)` implies `✓ a`
  unit,               ///< `✓ ε`, `ε ⋅ a = a` and `|ε| = ε`
  core_identity,      ///< `|a| ⋅ a = a`
  core_idempotence,   ///< `||a|| = |a|`
  core_monotonicity,  ///< `|a| ≼ |a ⋅ b|`
  residual,           ///< the rest gives the whole back, and includes every other element that does
  update,             ///< a frame that is shown does its job, and none is overlooked
};

inline std::string to_string(law which) {
  switch (which) {
    case law::commutativity: return "commutativity";
    case law::associativity: return "associativity";
    case law::validity_of_parts: return "validity of parts";
    case law::unit: return "unit";
    case law::core_identity: return "core identity";
    case law::core_idempotence: return "core idempotence";
    case law::core_monotonicity: return "core monotonicity";
    case law::residual: return "residual";
    case law::update: return "update";
  }
  return "unknown law";
}

/// A law that an algebra breaks, with a smallest counterexample.
struct broken_law {
  law which;
  /// The counterexample's `a`, `b` and `c`, printed. No other makes do with a shorter longest element.
  std::vector<std::string> elements;
  std::string reason;
};

struct law_report {
  std::size_t samples = 0;
  std::vector<broken_law> broken;  ///< at most one entry a law

  bool ok() const { return broken.empty(); }

  /// A line for each broken law.
  std::string to_string() const {
    if (ok()) return "no law is broken by these " + std::to_string(samples) + " elements";
    std::string text;
    for (const broken_law& failure : broken) {
      text.append(text.empty() ? "" : "\n").append(ra::to_string(failure.which)).append(" fails for ");
      char name = 'a';
      for (const std::string& element : failure.elements) {
        text.append(name == 'a' ? "" : ", ").append(1, name).append(" = ").append(element);
        ++name;
      }
      text.append(": ").append(failure.reason);
    }
    return text;
  }
  friend std::ostream& operator<<(std::ostream& out, const law_report& report) {
    return out << report.to_string();
  }
};

}  // namespace ghost::ra

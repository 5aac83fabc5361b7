// An algorithm with its constants fixed and its names bound, ready to run.
#pragma once

#include <functional>
#include <map>
#include <optional>
#include <unordered_map>

#include <ghost/pluscal/expr.hpp>

namespace ghost::pluscal {
struct parameters;
}

namespace ghost::pluscal::detail {

/// A value for each slot: every pc, then the globals, then each process's copy of each local.
using configuration = std::vector<value>;

struct variable {
  std::string_view name;
  position at;
  std::size_t first_slot = 0;
  value owners;  ///< the set of processes that have a copy each, in consecutive slots; undefined if there is
                 ///< one copy
  const expr* initial = nullptr;
  bool from_set = false;
  std::size_t group = absent;  ///< the `process` declaration that it is local to

  bool has_copies() const { return values::kind_of(owners) == kind::set; }
};

struct instruction {
  enum class form { label, jump, branch, either, pick, bind, unbind, assign, await, assertion, print };
  form kind = form::jump;
  position at;
  std::string_view written;
  value label;
  const expr* operand = nullptr;
  std::size_t target = 0;  ///< of a jump, of a false branch, or the next alternative of `either`
  std::vector<std::pair<std::size_t, const expr*>> assignments;  ///< variables and their new values
};

/// One `process` declaration.
struct process_group {
  std::string_view name;
  value ids;
  bool is_set = false;
  std::size_t entry = 0;
  std::unordered_map<value, std::size_t> labels;  ///< to their instructions; "Done" is not among them
};

/// Its pc is in the slot with its index in `model::processes`.
struct process {
  value id;
  std::size_t group = 0;
  std::size_t rank = 0;  ///< among the group's ids
};

struct slot_owner {
  std::size_t variable = 0;
  std::size_t process = absent;  ///< for a pc or a local
};

struct safety_property {
  std::string_view name;
  const expr* formula = nullptr;
};

/// One element of the group that SYMMETRY generates.
struct permutation {
  value mapping;                     ///< a function on model values
  std::vector<std::size_t> sources;  ///< for each slot, the one whose value moves to it
};

struct model {
  std::deque<std::string> texts;  ///< all that the views and positions point into
  expr_pool pool;
  std::string_view name;
  std::vector<const expr*> definitions;
  std::size_t constants = 0;        ///< how many nodes have a `cache`
  std::vector<variable> variables;  ///< pc is the first
  std::vector<slot_owner> slots;
  std::vector<value> slot_names;  ///< "x", or "j[2]" for one copy of several
  std::vector<instruction> code;
  std::vector<process_group> groups;
  std::vector<process> processes;  ///< in the order of `process_ids`
  value process_ids;
  std::vector<safety_property> invariants;
  std::vector<safety_property> constraints, action_constraints;
  std::vector<permutation> symmetries;  ///< without the identity
  std::string_view symmetry_name;
  bool allows_deadlock = false;
  std::vector<safety_property> final_states;  ///< where one holds, the model's own action may stutter
  bool has_other_steps = false;               ///< that action also has steps that the algorithm lacks
  std::string config;                         ///< the file that was read, if any
  std::vector<std::string> caveats;
  std::map<std::string_view, position> model_values;  ///< and where each was first made
  std::int64_t work_limit = 0;

  const std::string& keep(std::string text) { return texts.emplace_back(std::move(text)); }
  /// Adds a parameter that no text can name to a parsed LAMBDA, and returns a use of it.
  const expr& fresh_parameter(expr& lambda);
  void caveat(const position& at, words message);

  const std::string& slot_name(std::size_t slot) const { return values::text(slot_names[slot]); }
  /// "Proc[2]", or the name alone where it stands for one process.
  std::string process_name(std::size_t index) const;
};

/// How a module reaches other files. By default it cannot.
struct file_access {
  /// The bytes, or nothing if there is no such file.
  std::function<std::optional<std::string>(const std::string& path)> read = [](const std::string&) {
    return std::nullopt;
  };
  bool beside = false;  ///< whether the module's own name is a path, beside which to look
};

std::shared_ptr<const model> build_model(std::string_view bytes, std::string_view file,
                                         const parameters& given, std::int64_t work_limit,
                                         const file_access& files = {});

/// Source text on one line, for a message.
std::string one_line(std::string_view written);

}  // namespace ghost::pluscal::detail

// An algorithm and the module around it, as parsed.
#pragma once

#include <map>

#include <ghost/pluscal/parser.hpp>

namespace ghost::pluscal::detail {

/// `x`, `x = e` or `x \in S`: a variable, a process, or what `with` binds.
struct declaration {
  std::string_view name;
  position at;
  const expr* initial = nullptr;
  bool from_set = false;
};

struct statement;
using block = std::vector<statement>;

struct statement {
  enum class form { skip, assign, await, assertion, print, go_to, macro_call, branch, loop, either, with };
  form kind = form::skip;
  position at;
  std::string_view label;
  position label_at;
  std::string_view written;       ///< the source of a simple statement, or of the head of a `with`
  std::string_view name;          ///< the macro called, or the label gone to
  std::vector<const expr*> args;  ///< a condition, a macro's arguments, or target, value, target, value...
  std::vector<declaration> bindings;
  std::vector<block> blocks;
};

struct macro_syntax {
  std::vector<std::string_view> parameters;
  block body;
};

struct process_syntax {
  declaration id;  ///< without `initial` for the body of an algorithm that has no processes
  std::vector<declaration> locals;
  block body;
};

struct algorithm_syntax {
  std::string_view name;
  std::vector<declaration> globals;
  token_range definitions;
  std::map<std::string_view, macro_syntax> macros;
  std::vector<process_syntax> processes;
  bool has_labels = false;
};

algorithm_syntax parse_algorithm(token_range tokens, expr_pool& pool);

struct module;

/// Where things are in a module. Nothing is parsed until it is used, so the rest may be any TLA+ at all.
struct outline {
  /// A module that EXTENDS or INSTANCE names.
  struct import {
    enum class form { extends, instance, named_instance };
    form kind = form::extends;
    const token* name = nullptr;
    bool local = false;
    std::vector<std::string_view> parameters;  ///< of `I(a, b) == INSTANCE M`
    token_range with;
    bool sought = false;
    const module* target = nullptr;  ///< null for a standard module, and for one that was not found
  };
  struct entry {
    enum class form { definition, constant, variable, instance };
    form kind = form::definition;
    token_range tokens;            ///< a whole definition; empty, at the name, for a declaration
    const token* again = nullptr;  ///< a second definition of the name
    bool local = false;
    std::size_t arity = 0;
    const import* instance = nullptr;

    bool is_declared() const { return kind == form::constant || kind == form::variable; }
  };
  struct assumption {
    token_range tokens;
    bool axiom = false;
  };
  std::map<std::string_view, entry> names;
  std::deque<import> imports;
  std::vector<assumption> assumptions;

  void add(token_range tokens);
};

}  // namespace ghost::pluscal::detail

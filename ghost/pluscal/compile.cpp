// Flattens a process's statements into instructions, expanding macros and enforcing PlusCal's rules for
// labels.
#include <bitset>

#include <ghost/pluscal/binder.hpp>
#include <ghost/pluscal/limits.hpp>

namespace ghost::pluscal::detail {
namespace {

class compiler {
  using enum instruction::form;

 public:
  compiler(model& into, binder& names, const algorithm_syntax& algorithm, std::size_t group, bool add_labels)
      : model_(into),
        code_(into.code),
        names_(names),
        algorithm_(algorithm),
        group_(group),
        add_labels_(add_labels) {}

  void run() {
    const process_syntax& source = algorithm_.processes[group_];
    label_reason_ = "the first statement of a process";
    statements(source.body);
    const std::size_t done = emit(label, source.id.at);
    code_[done].label = "Done";
    for (const auto& [from, go_to] : gotos_) {
      const auto found = labels().find(go_to->name);
      if (found == labels().end() && go_to->name != "Done") {
        fail(go_to->at, {"`", source.id.name, "` has no label `", go_to->name, "`"});
      }
      code_[from].target = found == labels().end() ? done : found->second;
    }
  }

 private:
  using variable_set = std::bitset<limit::slots>;

  std::unordered_map<value, std::size_t>& labels() { return model_.groups[group_].labels; }

  /// The instruction falls through until it is given another target.
  std::size_t emit(instruction::form kind, const position& at, const expr* operand = nullptr,
                   std::string_view written = {}) {
    if (code_.size() >= limit::nodes) fail_limit(at, "the number of statements", limit::nodes);
    code_.push_back(
        {.kind = kind, .at = at, .written = written, .operand = operand, .target = code_.size() + 1});
    return code_.size() - 1;
  }

  void make_label(std::size_t index, std::string_view name) {
    instruction& made = code_[index];
    if (withs_ > 0) fail(made.at, {"a label cannot stand inside `with`"});
    if (name == "Done" || name == "Error") fail(made.at, {"`", name, "` cannot be used as a label"});
    made.kind = label;
    made.label = name;
    if (labels().empty()) model_.groups[group_].entry = index;
    if (!labels().emplace(made.label, index).second) fail(made.at, {"the label `", name, "` is used twice"});
    assigned_.reset();
    label_reason_ = {};
    ++breaks_;
  }

  void require_label(std::size_t index, std::string_view reason) {
    if (!add_labels_ || withs_ > 0) fail(code_[index].at, {"a label is missing: ", reason, " needs one"});
    std::string name;
    do name = join({"Lbl_", std::to_string(++added_)});
    while (labels().contains(name));
    make_label(index, name);
  }

  /// One step assigns a variable once, so a second assignment needs a label at instruction `index`.
  void note_assigned(const variable_set& written, std::size_t index) {
    if (const variable_set twice = written & assigned_; twice.any()) {
      std::size_t first = 0;
      while (!twice[first]) ++first;
      require_label(index, join({"a second assignment to `", model_.variables[first].name, "` in one step"}));
    }
    assigned_ |= written;
  }

  void statements(const block& all) {
    for (const statement& next : all) {
      const depth_guard guard(depth_, limit::nesting, next.at, "the nesting of statements and macros");
      // Every statement has a place for a label, since what it contains may turn out to need one.
      const std::size_t start = emit(jump, next.label.empty() ? next.at : next.label_at);
      if (!next.label.empty()) {
        if (names_.here.macro != nullptr) fail(next.label_at, {"a label cannot stand inside a macro"});
        make_label(start, next.label);
      } else if (!label_reason_.empty() || next.kind == statement::form::loop) {
        require_label(start, label_reason_.empty() ? "`while`" : label_reason_);
      }
      one(next, start);
    }
  }

  void one(const statement& next, std::size_t start) {
    using form = statement::form;
    switch (next.kind) {
      case form::skip: break;
      case form::await: emit(await, next.at, names_.bind(*next.args[0]), next.written); break;
      case form::assertion: emit(assertion, next.at, names_.bind(*next.args[0]), next.written); break;
      case form::print: emit(print, next.at, names_.bind(*next.args[0])); break;
      case form::assign: assignment(next, start); break;
      case form::macro_call: expand(next); break;
      case form::branch:
      case form::either: alternatives(next); break;
      case form::with: with(next, start); break;
      case form::go_to:
        gotos_.emplace_back(emit(jump, next.at), &next);
        label_reason_ = "a statement after `goto`";
        ++breaks_;
        break;
      case form::loop: {
        const std::size_t test = emit(branch, next.at, names_.bind(*next.args[0]));
        statements(next.blocks[0]);
        const std::size_t back = emit(jump, next.at);
        code_[back].target = start;
        code_[test].target = code_.size();
        assigned_.reset();
        label_reason_ = {};
        break;
      }
    }
  }

  void alternatives(const statement& next) {
    const variable_set before = assigned_;
    const std::size_t breaks = breaks_;
    variable_set after;
    std::vector<std::size_t> exits;
    for (const block& alternative : next.blocks) {
      std::size_t fork = absent;
      if (&alternative != &next.blocks.back()) {
        fork = next.args.empty() ? emit(either, next.at) : emit(branch, next.at, names_.bind(*next.args[0]));
      }
      assigned_ = before;
      label_reason_ = {};
      statements(alternative);
      after |= assigned_;
      if (fork == absent) break;
      exits.push_back(emit(jump, next.at));
      code_[fork].target = code_.size();
    }
    for (const std::size_t exit : exits) code_[exit].target = code_.size();
    assigned_ = after;
    if (breaks_ != breaks)
      label_reason_ = "a statement after an `if` or `either` that holds a label or `goto`";
  }

  void with(const statement& next, std::size_t start) {
    std::vector<binder::local>& locals = names_.here.locals;
    for (const declaration& bound : next.bindings) {
      if (locals.size() >= limit::height) fail_limit(bound.at, "the number of bound names", limit::height);
      emit(bound.from_set ? pick : bind, next.at, names_.bind(*bound.initial), next.written);
      locals.push_back({{bound.name}});
    }
    const variable_set before = std::exchange(assigned_, {});
    ++withs_;
    statements(next.blocks[0]);
    --withs_;
    for (std::size_t i = 0; i < next.bindings.size(); ++i) {
      emit(unbind, next.at);
      locals.pop_back();
    }
    const std::string_view reason = label_reason_;
    note_assigned(std::exchange(assigned_, before), start);
    label_reason_ = reason;
  }

  void expand(const statement& call) {
    const auto found = algorithm_.macros.find(call.name);
    if (found == algorithm_.macros.end()) fail(call.at, {"there is no macro `", call.name, "`"});
    const macro_syntax& macro = found->second;
    if (macro.parameters.size() != call.args.size()) {
      fail(call.at, {"the macro `", call.name, "` has ", std::to_string(macro.parameters.size()),
                     " parameters, not ", std::to_string(call.args.size())});
    }
    const macro_frame frame{&macro, &call.args, names_.here.macro, names_.here.locals.size()};
    for (const macro_frame* outer = frame.caller; outer != nullptr; outer = outer->caller) {
      if (outer->macro == &macro) fail(call.at, {"the macro `", call.name, "` calls itself"});
    }
    names_.here.macro = &frame;
    statements(macro.body);
    names_.here.macro = frame.caller;
  }

  /// As in the translation, `x[i] := a || x[j] := b` is `x := [x EXCEPT ![i] = a, ![j] = b]`.
  void assignment(const statement& next, std::size_t start) {
    std::vector<std::pair<std::size_t, const expr*>> assignments;
    variable_set written;
    std::vector<expr*> updates;  // the EXCEPT of each of `assignments`, or null if it is assigned whole
    for (std::size_t i = 0; i < next.args.size(); i += 2) {
      std::vector<const expr*> path;
      const expr* target = names_.bind(*next.args[i]);
      for (; target->kind == op::apply; target = target->args[0]) path.insert(path.begin(), target->args[1]);
      check_assignable(*target, next.args[i]->at);
      std::size_t earlier = 0;
      while (earlier < assignments.size() && assignments[earlier].first != target->index) ++earlier;
      if (written[target->index] && (path.empty() || updates[earlier] == nullptr)) {
        fail(next.args[i]->at, {"`", target->text, "` is assigned twice in one statement"});
      }
      if (!written[target->index]) {
        written.set(target->index);
        updates.push_back(path.empty() ? nullptr : &model_.pool.make(op::except, next.args[i]->at, {target}));
        assignments.emplace_back(target->index,
                                 path.empty() ? names_.bind(*next.args[i + 1]) : updates.back());
      }
      if (path.empty()) continue;
      names_.here.locals.push_back({{"@"}});
      path.push_back(names_.bind(*next.args[i + 1]));
      names_.here.locals.pop_back();
      updates[earlier]->args.push_back(&model_.pool.make(op::clause, next.args[i]->at, std::move(path)));
    }
    note_assigned(written, start);
    const std::size_t made = emit(assign, next.at, nullptr, next.written);
    code_[made].assignments = std::move(assignments);
  }

  void check_assignable(const expr& target, const position& at) const {
    if (target.kind != op::variable && target.kind != op::own_copy)
      fail(at, {"only a variable can be assigned"});
    if (target.index == 0) fail(at, {"`pc` cannot be assigned; use `goto`"});
    const std::size_t owner = model_.variables[target.index].group;
    if (owner != absent && owner != group_) fail(at, {"`", target.text, "` is local to another process"});
  }

  model& model_;
  std::vector<instruction>& code_;
  binder& names_;
  const algorithm_syntax& algorithm_;
  std::size_t group_;
  bool add_labels_;
  std::vector<std::pair<std::size_t, const statement*>> gotos_;
  variable_set assigned_;          ///< on some path since the last label
  std::string_view label_reason_;  ///< why the next statement needs a label, if it does
  std::size_t breaks_ = 0;         ///< labels and gotos so far
  std::size_t withs_ = 0, added_ = 0, depth_ = 0;
};

}  // namespace

void compile_process(model& into, binder& names, const algorithm_syntax& algorithm, std::size_t group,
                     bool add_labels) {
  compiler(into, names, algorithm, group, add_labels).run();
}

}  // namespace ghost::pluscal::detail

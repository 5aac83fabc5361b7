// The trace's JSON format.
//
// One object, with `"format": "ghost-trace"` and `"version": 1`. New keys may appear within a version. A
// key marked ? is left out when it is empty, false or unknown.
//
//  - `name`, `verdict`, `strategy`, `memory`, `executions`, `reason?`, `caveats?`, `token?`, `output?`: as
//    in the result
//  - `threads`: their names
//  - `omitted`: how many steps of a long execution are left out, from its start; absent if none
//  - `steps`: in order; step n of a report is at index n − 1
//  - `notes`: each `{kind, text}`, with the kinds of `ghost::trace::note`
//  - `sources`: each `{file, lines}`, where `lines` maps a line's number to its text
//  - `terms?`: the lines of all holders, each different one once; absent if states were not recorded
//  - `has_moves?`: true if the steps have `moves` and `opened`; older traces have only notes of the kinds
//    `transfer` and `open`
//  - `partial?`: true if a limit left out a holder or a location
//  - `violation?`: `kind`, `message`, `step`, and where known `thread`, `action`, `path`, `needed`,
//    `found`, `notes`, `help`, `source`, `line`, and `claim`: the `{source, line}` of the claim that
//    failed; and `stacks`: each `{title, frames}`, where a frame is `{text, source?, line?}` and the
//    innermost is first
//
// A step has only what it changed. To get the state after step n, start with nothing and apply steps 1 to
// n.
//
//  - `thread`, `action`: an index into `threads`, and what it did
//  - `source?`, `line?`: an index into `sources`, and a line's number
//  - `notes?`: indices into `notes`: what the logic did, in order
//  - `accessed?`: the id of the location
//  - `holders?`, `heap?`: the holders and the locations that are new or changed, each in full
//  - `moves?`: each `{from?, to?, term}`: two holders' ids, and what went between them. With no `from` the
//    step made it, and with no `to` it is gone. Persistent resources never move.
//  - `opened?`: the ids of the invariants that it opened
//  - `ended_holders?`, `ended_locations?`: the ids of those that are gone
//
//  - location: `id`, `name`, `value`, `object?`: the name of the object around it, `target?`: the id of the
//    location whose address it holds
//  - holder: `id`, `kind`, `name?`, `terms?`: indices into `terms`, `thread?`, `depth?`: of a call, from 1,
//    `value?`: an invariant's witness or a call's committed result
//
// A holder's kind is `thread`, `call`, `invariant`, `mutex`, `parcel`, `commons` (what any thread may
// claim) or `ghost-code` (what a failed assertion had claimed so far). A term has a `kind`, `persistent`?,
// and:
//
//  - `points-to`: `location`, `share` as a number, `value?`: the share as text, unless it is the whole
//  - `frozen`: `location`
//  - `footprint`: `name` of a member that a mutex's [invariant reads](lock-invariants.md#what-the-mutex-
//    owns)
//  - `ghost`: `name`, `value`: the element, `key?`: within a map or set, `slot?`: the same number for each
//    part of one name and key
//  - `invariant`: `name`
//  - `predicate`: `name`, `key?`: its arguments, `value?`: its result, `parts?`: indices of earlier terms
//  - `each`: `name` of the items' predicate, `parts?`
//  - `more`: `value`: how many lines are left out here
//  - `failed`: `name`: what the claim needed, or the violation's message
#include <algorithm>
#include <cstdlib>
#include <map>
#include <set>

#include <nlohmann/json.hpp>

#include <ghost/report/states.hpp>
#include <ghost/viewer/files.hpp>
#include <ghost/viewer/viewer.hpp>

namespace ghost {

namespace {

using detail::state_log;
using nlohmann::json;

/// Sets a key, unless the value is empty, zero or false.
template <class T>
void set_unless_empty(json& object, const char* key, const T& value) {
  if (value != T{}) object[key] = value;
}

/// The files that a trace mentions, and which of their lines.
class source_table {
 public:
  /// Adds the keys "source" and "line" to `object`.
  void cite(json& object, std::string_view file, std::size_t line) {
    if (line == 0) return;
    auto known = std::ranges::find(files_, file, &cited::name);
    if (known == files_.end()) known = files_.insert(known, {std::string(file), {}});
    known->lines.insert(line);
    object["source"] = known - files_.begin();
    object["line"] = line;
  }

  /// The same for a text that ends in " at FILE:LINE", as a frame of a stack does.
  void cite_ending(json& object, const std::string& text) {
    const std::size_t at = text.find(" at "), colon = text.rfind(':');
    if (at == std::string::npos || colon == std::string::npos || colon < at) return;
    cite(object, std::string_view(text).substr(at + 4, colon - at - 4),
         std::strtoul(text.c_str() + colon + 1, nullptr, 10));
  }

  json excerpts() const {
    constexpr std::size_t context = 6, longest_line = 400;
    json all = json::array();
    for (const cited& file : files_) {
      const std::vector<std::string> text = detail::source_lines(file.name);
      json& out = all.emplace_back();
      out["file"] = file.name;
      json& lines = out["lines"] = json::object();
      for (const std::size_t line : file.lines) {
        for (std::size_t n = std::max(line, context + 1) - context;
             n <= std::min(line + context, text.size()); ++n) {
          lines[std::to_string(n)] = text[n - 1].substr(0, longest_line);
        }
      }
    }
    return all;
  }

 private:
  struct cited {
    std::string name;
    std::set<std::size_t> lines;
  };
  std::vector<cited> files_;
};

json violation_entry(const violation& found, source_table& sources) {
  json out;
  out["kind"] = to_string(found.kind);
  out["message"] = found.message;
  out["step"] = found.step;
  set_unless_empty(out, "thread", found.thread);
  set_unless_empty(out, "action", found.action);
  set_unless_empty(out, "path", found.path);
  set_unless_empty(out, "needed", found.needed);
  set_unless_empty(out, "found", found.found);
  set_unless_empty(out, "notes", found.notes);
  set_unless_empty(out, "help", found.help);
  sources.cite(out, found.where.file_name(), found.where.line());
  for (const std::string& note : found.notes) {
    if (note.starts_with("the claim is at ")) sources.cite_ending(out["claim"], note);
  }
  for (const violation::stack& calls : found.stacks) {
    json& stack = out["stacks"].emplace_back();
    stack["title"] = calls.title;
    json& frames = stack["frames"] = json::array();
    for (const std::string& text : calls.frames) {
      json& frame = frames.emplace_back();
      frame["text"] = text;
      sources.cite_ending(frame, text);
    }
  }
  return out;
}

json term_entry(const state_log::term& term) {
  json out;
  out["kind"] = term.line.kind;
  set_unless_empty(out, "name", term.line.name);
  set_unless_empty(out, "key", term.line.key);
  set_unless_empty(out, "value", term.line.value);
  set_unless_empty(out, "share", term.line.share);
  set_unless_empty(out, "persistent", term.line.persistent);
  set_unless_empty(out, "location", term.location);
  set_unless_empty(out, "slot", term.slot);
  set_unless_empty(out, "parts", term.parts);
  return out;
}

void add_changes(json& step, const state_log::step& changes) {
  set_unless_empty(step, "accessed", changes.accessed);
  set_unless_empty(step, "ended_holders", changes.ended_holders);
  set_unless_empty(step, "ended_locations", changes.ended_locations);
  set_unless_empty(step, "opened", changes.opened);
  for (const state_log::move& move : changes.moves) {
    json& out = step["moves"].emplace_back();
    set_unless_empty(out, "from", move.from);
    set_unless_empty(out, "to", move.to);
    out["term"] = move.term;
  }
  for (const state_log::holder& holder : changes.holders) {
    json& out = step["holders"].emplace_back();
    out["id"] = holder.id;
    out["kind"] = holder.title.kind;
    if (holder.thread >= 0) out["thread"] = holder.thread;
    set_unless_empty(out, "name", holder.title.name);
    set_unless_empty(out, "value", holder.title.value);
    set_unless_empty(out, "depth", holder.title.depth);
    set_unless_empty(out, "terms", holder.terms);
  }
  for (const state_log::field& field : changes.heap) {
    json& out = step["heap"].emplace_back();
    out["id"] = field.id;
    out["name"] = field.name;
    out["value"] = field.value;
    set_unless_empty(out, "object", field.object);
    set_unless_empty(out, "target", field.target);
  }
}

/// Each different note once: most of them come up again and again.
class note_table {
 public:
  std::size_t index_of(const trace::note& note) {
    const auto [known, fresh] = indices_.try_emplace(note.kind + ' ' + note.text, entries.size());
    if (fresh) {
      json& added = entries.emplace_back();
      added["kind"] = note.kind;
      added["text"] = note.text;
    }
    return known->second;
  }

  json entries = json::array();

 private:
  std::map<std::string, std::size_t> indices_;
};

json step_entry(const trace::step& step, source_table& sources, note_table& notes) {
  json out;
  out["thread"] = step.thread;
  out["action"] = step.action;
  sources.cite(out, step.where.file_name(), step.where.line());
  for (const trace::note& note : step.notes) out["notes"].emplace_back() = notes.index_of(note);
  return out;
}

}  // namespace

std::string trace_json(const result& outcome, std::string_view name) {
  json all;
  all["format"] = "ghost-trace";
  all["version"] = 1;
  all["name"] = name;
  all["verdict"] = to_string(outcome.verdict);
  all["strategy"] = to_string(outcome.strategy);
  all["memory"] = to_string(outcome.memory);
  all["executions"] = outcome.executions;
  all["threads"] = outcome.trace.threads;
  if (outcome.trace.omitted > 0) all["omitted"] = outcome.trace.omitted;
  set_unless_empty(all, "reason", outcome.reason);
  set_unless_empty(all, "caveats", outcome.caveats);
  set_unless_empty(all, "token", outcome.token);
  set_unless_empty(all, "output", outcome.output);

  source_table sources;
  note_table notes;
  const state_log* states = outcome.trace.states.get();
  json& steps = all["steps"] = json::array();
  for (const trace::step& step : outcome.trace.steps) {
    const std::size_t index = steps.size();
    steps.push_back(step_entry(step, sources, notes));
    if (states && index < states->steps.size()) add_changes(steps.back(), states->steps[index]);
  }
  if (states) {
    json& terms = all["terms"] = json::array();
    for (const state_log::term& term : states->terms) terms.push_back(term_entry(term));
    all["has_moves"] = true;
    set_unless_empty(all, "partial", states->partial);
  }
  if (outcome.violation) all["violation"] = violation_entry(*outcome.violation, sources);
  all["notes"] = std::move(notes.entries);
  all["sources"] = sources.excerpts();
  // A label need not be valid UTF-8.
  return all.dump(-1, ' ', false, json::error_handler_t::replace);
}

}  // namespace ghost

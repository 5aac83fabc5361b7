// One step in words: what opened, the access, the ghost code, what closed, what changed hands, what failed.

import { byId, html, threadColour, tinted } from "./dom.js";
import { holderColour } from "./model.js";
import { transfersOf } from "./moves.js";
import { termLine } from "./terms.js";
/** @import { Child } from "./dom.js" */
/** @import { Holder, Model, Moment, Violation } from "./model.js" */

/** @import { Transfer } from "./moves.js" */

const mostTermsShown = 12;

/** @type {Record<string, string>} */
const verbs = {
  open: "opens",
  close: "closes",
  borrow: "borrows",
  "give-back": "gives back",
  commit: "◆ commits",
  update: "updates",
  transfer: "moves",
  call: "calls",
  return: "returns from",
  reuse: "reuses",
  race: "races",
  foresee: "◇ foresees",
  resolve: "◇ resolves",
};

/**
 * @param {string} kind
 * @param {string} verb
 * @param {Child[]} content
 */
function beat(kind, verb, ...content) {
  const row = html("div.beat", html("span.verb", verb), html("span.what", ...content));
  row.dataset.kind = kind;
  return row;
}

/**
 * @param {Model} model
 * @param {Holder} holder
 */
function chip(model, holder) {
  return tinted(html("span.chip", model.holderName(holder)), holderColour(holder));
}

/** @param {number} share */
function shareText(share) {
  const known = { 1: "", 0.5: " ½", 0.25: " ¼", 0.75: " ¾" };
  return known[/** @type {keyof known} */ (share)] ?? ` ${share.toPrecision(2)}`;
}

/**
 * Where a prophecy that is read comes true, or where one that is resolved was first read.
 * @param {Model} model
 * @param {Moment["step"]} step
 * @param {{ kind: string, text: string }} note
 */
function counterpart(model, step, note) {
  if (note.kind !== "foresee" && note.kind !== "resolve") return "";
  const all = model.trace.steps.flatMap((each, index) =>
    model
      .notesOf(each)
      .filter((other) => other.text === note.text)
      .map((other) => ({
        kind: other.kind,
        number: index + 1 + model.omitted,
        here: each === step && other.kind === note.kind,
      })),
  );
  const at = all.findIndex((other) => other.here);
  if (note.kind === "foresee") {
    const resolution = all.slice(at).find((other) => other.kind === "resolve");
    return resolution ? `, which comes true at step ${resolution.number}` : "";
  }
  let first = at;
  while (all[first - 1]?.kind === "foresee") first--;
  return first < at ? `, as foreseen at step ${all[first].number}` : "";
}

/**
 * @param {Model} model
 * @param {Moment} moment
 * @param {Transfer} transfer
 */
function transferBeat(model, moment, { from, to, terms, was }) {
  /** @param {number} id */
  const line = (id) => termLine(model.terms[id], moment.after);
  const listed = [
    ...terms
      .slice(0, mostTermsShown)
      .flatMap((id, index) => [index > 0 && html("span.connective", " ∗ "), line(id)]),
    terms.length > mostTermsShown && html("span.quiet", ` … and ${terms.length - mostTermsShown} more`),
  ];
  const [giver, taker] = [from, to].map((holder) => holder && chip(model, holder));
  if (was !== undefined) return beat("change", "changes", taker, " ", line(was), " to ", ...listed);
  if (!giver) return beat("new", "new in", taker, " ", ...listed);
  if (!taker) return beat("gone", "gone from", giver, " ", ...listed);
  return beat("move", "hands over", giver, " → ", taker, " ", ...listed);
}

/**
 * A link to the other step of a race, if the moment is one of the two.
 * @param {Model} model
 * @param {Moment} moment
 */
function raceBeats(model, { number }) {
  if (model.racing === 0 || (number !== model.racing && number !== model.faulty)) return [];
  const other = number === model.faulty ? model.racing : model.faulty;
  const link = html("button.link", `step ${other + model.omitted}`);
  link.dataset.step = `${other}`;
  link.dataset.focus = "race";
  return [
    beat("other-access", number === model.faulty ? "earlier" : "later", "the other access is at ", link),
  ];
}

/**
 * @param {Model} model
 * @param {Moment} moment
 */
function beatsOf(model, moment) {
  const { step } = moment;
  // The moves below say more than the logic's own notes of them.
  const notes = model.notesOf(step).filter((note) => note.kind !== "transfer" || !model.trace.has_moves);
  /** @type {HTMLElement[]} */
  const beats = [];
  notes.forEach((note, index) => {
    const repeated = notes[index - 1]?.kind === note.kind && (note.kind === "open" || note.kind === "close");
    if (repeated) beats.at(-1)?.lastElementChild?.append(`, ${note.text}`);
    else
      beats.push(beat(note.kind, verbs[note.kind] ?? note.kind, note.text + counterpart(model, step, note)));
  });
  if (step.accessed !== undefined && notes.some((note) => note.kind !== "race")) {
    const later = beats.findIndex((row) => !["open", "borrow"].includes(row.dataset.kind ?? ""));
    beats.splice(later < 0 ? beats.length : later, 0, beat("access", "access", step.action));
  }
  const owners = model.owners(moment.before).get(step.accessed ?? 0);
  if (owners && !moment.violation?.path) {
    const shares = [...owners].flatMap(([holder, share], index) => [
      index > 0 && " ",
      chip(model, holder),
      shareText(share),
    ]);
    beats.unshift(beat("permission", "was held by", ...shares));
  }
  return [...beats, ...transfersOf(model, moment).map((transfer) => transferBeat(model, moment, transfer))];
}

/** @param {Violation} found */
function violationBox(found) {
  /** @param {string} verb @param {string | undefined} text */
  const row = (verb, text) => text !== undefined && beat(verb, verb, text);
  return html(
    "div.violation",
    html("p", html("span.kind", found.kind), found.message),
    row("in", found.path?.join(" ▸ ")),
    row("needed", found.needed),
    row("found", found.found),
    ...(found.notes ?? []).map((note) => row("note", note)),
    row("help", found.help),
  );
}

/**
 * @param {Model} model
 * @param {Moment} moment
 */
export function showStory(model, moment) {
  const { step, violation } = moment;
  const thread = tinted(html("span.chip", model.trace.threads[step.thread]), threadColour(step.thread));
  const ending =
    moment.number === model.steps.length ? [model.trace.reason, ...(model.trace.caveats ?? [])] : [];
  byId("story-panel").classList.toggle("faulty", violation !== undefined);
  byId("story").replaceChildren(
    html("p.headline", thread, html("span.action", step.action)),
    ...(violation ? [violationBox(violation)] : []),
    ...raceBeats(model, moment),
    ...beatsOf(model, moment),
    ...ending.flatMap((text) => (text ? [beat("caveat", "caveat", text)] : [])),
  );
}

/** @param {Model} model */
export function showNoSteps(model) {
  const { violation } = model.trace;
  byId("story").replaceChildren(
    html("p.headline", "This trace has no steps."),
    violation
      ? violationBox(violation)
      : html("p.quiet", "Set options::trace to keep an execution that passes."),
  );
}

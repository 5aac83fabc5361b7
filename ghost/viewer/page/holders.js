// What each thread and invariant holds, laid out as a proof-mode context.

import { byId, html, reveal, threadColour, tinted } from "./dom.js";
import { holderColour } from "./model.js";
import { subjectOf } from "./moves.js";
import { termLine } from "./terms.js";
/** @import { Holder, Model, Moment } from "./model.js" */

/** @type {Map<string, boolean>} The predicates that the reader has opened or closed, by name. */
export const unfolded = new Map();

/**
 * @param {Model} model
 * @param {Moment} moment
 */
function lineCount(model, moment) {
  let count = 0;
  for (const holder of moment.after.holders.values()) model.walk(holder.terms, () => ++count);
  return count;
}

/**
 * @param {Model} model
 * @param {Moment} moment
 * @param {Holder} holder
 * @param {Set<number>} known the persistent terms that the card shows already; this adds to them
 */
function contextOf(model, moment, holder, known = new Set()) {
  const earlier = new Set();
  model.walk(moment.before.holders.get(holder.id)?.terms, (term, id) => earlier.add(id).add(subjectOf(term)));
  const written = new Set(
    moment.step.heap
      ?.filter(({ id, value }) => moment.before.heap.get(id)?.value !== value)
      .map(({ id }) => id),
  );
  const lines = (holder.terms ?? []).filter((id) => !known.has(id));
  const roomy = lineCount(model, moment) <= 24;

  /**
   * @param {number} id
   * @param {number} depth
   * @returns {HTMLElement}
   */
  function tree(id, depth) {
    const term = model.terms[id];
    const line = html("div.line", termLine(term, moment.after));
    let failed = false;
    let changed = false;
    let size = 0;
    model.walk([id], (under, index) => {
      failed ||= under.kind === "failed";
      changed ||= !earlier.has(index) || written.has(under.location ?? 0);
      ++size;
    });
    const fresh = !moment.violation && changed && (!term.parts || !earlier.has(subjectOf(term)));
    line.classList.toggle("fresh", fresh);
    line.classList.toggle(term.parts ? "failing" : "failed", failed);
    if (!term.parts) return line;

    // What this step touched is spelled out, and the rest stays folded under its name.
    const wanted = changed && !moment.violation && depth < 2 && size <= 12;
    const open =
      failed || (unfolded.get(term.name ?? "") ?? (!term.persistent && (wanted || (roomy && depth < 3))));
    line.classList.toggle("stirred", !moment.violation && changed && !fresh);
    const summary = html("summary", line);
    summary.dataset.focus = `${holder.id} ${subjectOf(term)}`;
    const fold = /** @type {HTMLDetailsElement} */ (html("details", summary));
    const parts = term.parts;
    const fill = () =>
      fold.children.length === 1 && fold.append(...parts.map((part) => tree(part, depth + 1)));
    fold.open = open;
    if (open) fill();
    summary.addEventListener("click", () => {
      unfolded.set(term.name ?? "", !fold.open);
      fill();
    });
    return fold;
  }

  const persistent = lines.filter((id) => model.terms[id].persistent);
  for (const id of persistent) known.add(id);
  const spatial = lines.filter((id) => !model.terms[id].persistent);
  return html(
    "div.context",
    ...persistent.map((id) => tree(id, 0)),
    persistent.length > 0 && html("div.rule", "□"),
    ...spatial.map((id) => tree(id, 0)),
    lines.length === 0 && html("div.line.quiet", "emp"),
  );
}

/**
 * @param {Model} model
 * @param {Moment} moment
 * @param {number} thread
 * @param {Holder[]} frames outermost first
 */
function threadCard(model, moment, thread, frames) {
  const latest = model.steps[model.latest(thread, moment.number) - 1];
  const card = html(
    "article.card",
    html(
      "h3",
      html("span.name", model.trace.threads[thread]),
      html("span.where", latest ? model.placeText(latest) : ""),
    ),
  );
  const known = new Set();
  for (const frame of frames) {
    if (frame.kind === "call") {
      const committed = frame.value !== undefined && html("span.badge", `◆ committed ${frame.value}`);
      card.append(html("h4", "in ", html("b", frame.name), committed));
    }
    if (frame.terms || frame === frames.at(-1)) card.append(contextOf(model, moment, frame, known));
  }
  if (frames.length === 0) card.append(html("div.context", html("div.line.quiet", "emp")));
  card.classList.toggle("active", thread === moment.step.thread);
  return tinted(card, threadColour(thread));
}

/**
 * @param {Model} model
 * @param {Moment} moment
 * @param {Holder} holder
 */
function holderCard(model, moment, holder) {
  const opened = model.opens(moment, holder);
  const card = html(
    "article.card",
    html(
      "h3",
      holder.kind === "invariant" && html("span.quiet", "invariant"),
      html("span.name", holder.name),
      holder.value !== undefined && html("span.where", `witness ${holder.value}`),
      opened && html("span.badge", "opened"),
    ),
    contextOf(model, moment, holder),
  );
  card.classList.toggle("active", opened);
  return tinted(card, holderColour(holder));
}

/**
 * @param {Model} model
 * @param {Moment} moment
 */
export function showHolders(model, moment) {
  byId("moment").textContent = moment.violation ? "when the step failed" : "after the step";
  const all = [...moment.after.holders.values()].sort(
    (a, b) => (a.depth ?? 0) - (b.depth ?? 0) || a.id - b.id,
  );
  const cards = model.trace.threads.flatMap((_, thread) => {
    const frames = all.filter((holder) => holder.thread === thread);
    const own = model.stepsOf[thread];
    const running = own[0] <= moment.number && moment.number <= own[own.length - 1];
    return running || frames.some((frame) => frame.terms) ? [threadCard(model, moment, thread, frames)] : [];
  });
  const shared = all
    .filter((holder) => holder.thread === undefined)
    .filter((holder) => holder.terms || holder.kind === "invariant" || holder.kind === "mutex")
    .map((holder) => holderCard(model, moment, holder));
  if (!model.trace.terms)
    shared.push(html("p.quiet", "This trace has no states: set options::trace to record them."));
  if (model.trace.partial)
    shared.push(html("p.quiet", "Some holders or locations are beyond a trace's limits."));
  const panels = [byId("thread-cards"), byId("shared-cards")];
  panels[0].replaceChildren(...cards);
  panels[1].replaceChildren(...shared);
  for (const panel of panels) {
    for (const wanted of [".active", ".active .fresh"]) reveal(panel, wanted);
    reveal(panel, ".failed", true);
  }
}

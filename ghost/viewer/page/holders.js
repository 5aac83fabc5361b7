// What each thread and invariant holds, laid out as a proof-mode context.

import { byId, html, threadColour, tinted } from "./dom.js";
import { holderColour } from "./model.js";
import { subjectOf } from "./moves.js";
import { termLine } from "./terms.js";
/** @import { Holder, Model, Moment } from "./model.js" */

/** @type {Map<string, boolean>} The predicates that the reader has opened or closed, by name. */
const unfolded = new Map();

/**
 * @param {Model} model
 * @param {Moment} moment
 * @param {Holder} holder
 */
function contextOf(model, moment, holder) {
  const earlier = new Set();
  model.walk(moment.before.holders.get(holder.id)?.terms, (term, id) => earlier.add(id).add(subjectOf(term)));
  const written = new Set(
    moment.step.heap
      ?.filter(({ id, value }) => moment.before.heap.get(id)?.value !== value)
      .map(({ id }) => id),
  );
  const lines = holder.terms ?? [];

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

    const open =
      failed ||
      (unfolded.get(term.name ?? "") ??
        (!term.persistent && (size <= 5 || depth === 0 || (changed && depth < 2))));
    line.classList.toggle("stirred", !moment.violation && changed && !fresh);
    const fold = /** @type {HTMLDetailsElement} */ (html("details", html("summary", line)));
    const parts = term.parts;
    const fill = () =>
      fold.children.length === 1 && fold.append(...parts.map((part) => tree(part, depth + 1)));
    fold.open = open;
    if (open) fill();
    fold.firstChild?.addEventListener("click", () => {
      unfolded.set(term.name ?? "", !fold.open);
      fill();
    });
    return fold;
  }

  const persistent = lines.filter((id) => model.terms[id].persistent);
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
  for (const frame of frames) {
    if (frame.kind === "call") {
      const committed = frame.value !== undefined && html("span.badge", `◆ committed ${frame.value}`);
      card.append(html("h4", "in ", html("b", frame.name), committed));
    }
    if (frame.terms || frame === frames.at(-1)) card.append(contextOf(model, moment, frame));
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
  const opened =
    moment.step.notes?.some((note) => note.kind === "open" && note.text === holder.name) ?? false;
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
  const panel = byId("holders");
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
  for (const holder of all) {
    if (
      holder.thread === undefined &&
      (holder.terms || holder.kind === "invariant" || holder.kind === "mutex")
    ) {
      cards.push(holderCard(model, moment, holder));
    }
  }
  const remark = !model.trace.terms
    ? "This trace has no states: set options::trace to record them."
    : model.trace.partial && "Some holders or locations are beyond the limits of a trace, and are not shown.";
  panel.replaceChildren(...cards, ...(remark ? [html("p.quiet", remark)] : []));
  (panel.querySelector(".failed") ?? panel.querySelector(".active"))?.scrollIntoView({ block: "nearest" });
}

// A line of the program among its neighbours.

import { byId, html, threadColour, tinted } from "./dom.js";
/** @import { Model, Moment, Place } from "./model.js" */

const tokens =
  /(\/\/.*)|("(?:\\.|[^"\\])*")|\b(GHOST\w*)\b|\b(auto|bool|break|class|const|continue|delete|else|false|for|if|inline|int|new|nullptr|return|struct|template|this|true|void|while)\b/g;
const tokenClasses = ["comment", "string", "macro", "keyword"];

/** @param {string} text */
function coloured(text) {
  const pieces = [];
  let end = 0;
  for (const match of text.matchAll(tokens)) {
    const kind = tokenClasses[match.slice(1).findIndex((group) => group !== undefined)];
    pieces.push(text.slice(end, match.index), html(`span.${kind}`, match[0]));
    end = match.index + match[0].length;
  }
  return [...pieces, text.slice(end)];
}

/**
 * @param {Model} model
 * @param {Place} place
 * @param {string} colour
 */
function showPlace(model, { source, line = 0 }, colour) {
  const panel = tinted(byId("source"), colour);
  const lines = source === undefined ? {} : model.trace.sources[source].lines;
  if (lines[line] === undefined) {
    const why =
      source === undefined ? "This step has no line." : "The file was not found when the trace was written.";
    panel.replaceChildren(html("p.quiet", why));
    return;
  }
  const rows = [];
  for (let n = line - 6; n <= line + 6; ++n) {
    if (lines[n] === undefined) continue;
    rows.push(
      html(n === line ? "div.code.here" : "div.code", html("span.number", `${n}`), ...coloured(lines[n])),
    );
  }
  panel.replaceChildren(...rows);
  const here = /** @type {HTMLElement} */ (panel.querySelector(".here"));
  const row = parseFloat(getComputedStyle(here).lineHeight);
  panel.scrollTop = here.offsetTop - row * Math.floor((panel.clientHeight / row - 1) / 2);
}

/** @typedef {{label: string, place: Place, colour: string}} Choice */

/**
 * @param {Model} model
 * @param {Choice} choice
 */
function tabFor(model, { label, place, colour }) {
  const tab = tinted(html("button", label || "no line"), colour);
  tab.dataset.focus = `tab ${label}`;
  tab.title = model.trace.sources[place.source ?? -1]?.file ?? "";
  tab.addEventListener("click", () => {
    for (const other of byId("places").children) other.ariaPressed = String(other === tab);
    showPlace(model, place, colour);
  });
  return tab;
}

/**
 * Shows a frame of a stack, under a tab that lasts until the next frame or step.
 * @param {Model} model
 * @param {Place} frame
 */
export function showFrame(model, frame) {
  const tab = tabFor(model, { label: model.placeText(frame), place: frame, colour: "var(--bad)" });
  tab.classList.add("frame");
  byId("places").querySelector(".frame")?.remove();
  byId("places").prepend(tab);
  tab.click();
}

/**
 * Offers the step's line, that of a claim that failed, and the line at which each other thread stands.
 * @param {Model} model
 * @param {Moment} moment
 */
export function showSource(model, { step, number, violation }) {
  /** @type {Choice[]} */
  const choices = [{ label: model.placeText(step), place: step, colour: threadColour(step.thread) }];
  if (violation?.claim) {
    choices.push({
      label: `claim at ${model.placeText(violation.claim)}`,
      place: violation.claim,
      colour: "var(--bad)",
    });
  }
  const shown = choices.length - 1;
  model.trace.threads.forEach((label, thread) => {
    const latest = model.latest(thread, number);
    if (thread === step.thread || latest === 0 || latest === model.stepsOf[thread].at(-1)) return;
    const place = model.steps[latest - 1];
    choices.push({ label: `${label} ${model.placeText(place)}`, place, colour: threadColour(thread) });
  });
  const tabs = choices.map((choice) => tabFor(model, choice));
  byId("places").replaceChildren(...tabs);
  tabs[shown].click();
}

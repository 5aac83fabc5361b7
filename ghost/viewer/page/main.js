// Reads the trace, and moves through it as the reader asks.

import { addressOf, followAddress } from "./address.js";
import { byId, keepingFocus } from "./dom.js";
import { showEnding } from "./ending.js";
import { showHeap } from "./heap.js";
import { showHolders } from "./holders.js";
import { drawOverview, showSteps, stepUnder } from "./lanes.js";
import { survey } from "./layout.js";
import { Model } from "./model.js";
import { Rows } from "./rows.js";
import { showSource } from "./source.js";
import { showNoSteps, showStory } from "./story.js";
/** @import { Step } from "./model.js" */

/** @param {Model} model */
function showHeader({ trace }) {
  const name = trace.name || "ghost trace";
  document.title = byId("title").textContent = name;
  const passed = !trace.violation && trace.verdict !== "gave_up";
  const verdict = byId("verdict");
  verdict.textContent = trace.violation ? `✗ ${trace.violation.kind}` : passed ? "no violation" : "gave up";
  verdict.className = passed ? "passed" : "failed";
  const executions = `${trace.executions.toLocaleString("en")} execution${trace.executions === 1 ? "" : "s"}`;
  byId("about").textContent =
    `${passed ? `${trace.verdict} · ` : ""}${executions} · ${trace.strategy} · ${trace.memory}` +
    (trace.omitted ? ` · the first ${trace.omitted.toLocaleString("en")} steps are left out` : "");
  byId("whole-window").hidden = window === window.top;
  byId("dictionary").hidden = !byId("dictionary").getAttribute("href");
}

function switchTheme() {
  const root = document.documentElement;
  const dark = root.dataset.theme
    ? root.dataset.theme === "dark"
    : matchMedia("(prefers-color-scheme: dark)").matches;
  root.dataset.theme = dark ? "light" : "dark";
}

/** @param {Model} model */
function browse(model) {
  const count = model.steps.length;
  const shapes = survey(model);
  const rows = new Rows(model);
  const slider = /** @type {HTMLInputElement} */ (byId("slider"));
  slider.max = `${count}`;
  let current = 1;
  let remembering = 0;

  function remember() {
    const address = addressOf(current + model.omitted, rows);
    byId("whole-window").setAttribute("href", address);
    // Browsers limit how often the address may change.
    clearTimeout(remembering);
    remembering = window.setTimeout(() => history.replaceState(null, "", address), 200);
  }

  /**
   * @param {number} number
   * @param {boolean} follow whether the list of steps scrolls there
   */
  function go(number, follow = true) {
    current = Math.max(1, Math.min(count, number));
    const moment = model.moment(current);
    slider.value = `${current}`;
    slider.ariaValueText = byId("position").textContent =
      `${current + model.omitted} / ${count + model.omitted}`;
    byId("cursor").style.left = `${((current - 0.5) / count) * 100}%`;
    keepingFocus(() => {
      showStory(model, moment);
      showSource(model, moment);
      showHolders(model, moment);
      showHeap(model, moment, shapes);
      showSteps(model, rows, current, follow);
    });
    remember();
  }

  /**
   * Goes to the nearest step that passes the test, if there is one.
   * @param {number} direction
   * @param {(number: number) => boolean} wanted
   */
  function seek(direction, wanted) {
    for (let number = current + direction; number >= 1 && number <= count; number += direction) {
      if (wanted(number)) return go(number);
    }
  }

  /** @param {Step} step */
  const handsOver = (step) =>
    step.moves?.some(({ from, to }) => from && to) ??
    (!model.trace.has_moves && model.notesOf(step).some((note) => note.kind === "transfer"));

  function redraw() {
    drawOverview(model);
    go(current);
  }

  /** @type {Record<string, (direction: number) => void>} */
  const keys = {
    arrowleft: () => go(rows.neighbour(current, -1)),
    arrowup: () => go(rows.neighbour(current, -1)),
    arrowright: () => go(rows.neighbour(current, 1)),
    arrowdown: () => go(rows.neighbour(current, 1)),
    // A presenter's remote sends these two.
    pageup: () => go(rows.neighbour(current, -1)),
    pagedown: () => go(rows.neighbour(current, 1)),
    home: () => go(1),
    end: () => go(count),
    t: (direction) => seek(direction, (n) => model.steps[n - 1].thread === model.steps[current - 1].thread),
    c: (direction) => seek(direction, (n) => model.commits[n - 1].length > 0),
    h: (direction) => seek(direction, (n) => handsOver(model.steps[n - 1])),
    f: () => {
      rows.toggle(current);
      go(current);
    },
    d: () => byId("theme").click(),
  };
  addEventListener("keydown", (event) => {
    const act = keys[event.key.toLowerCase()];
    if (!act || event.ctrlKey || event.metaKey || event.altKey || byId("legend").matches(":popover-open"))
      return;
    event.preventDefault();
    act(event.shiftKey ? -1 : 1);
  });
  const buttons = { first: "home", back: "arrowleft", forward: "arrowright", last: "end" };
  for (const [id, key] of Object.entries(buttons)) byId(id).addEventListener("click", () => keys[key](1));
  byId("verdict").addEventListener("click", () => go(model.faulty || count));
  byId("theme").addEventListener("click", redraw);
  slider.addEventListener("input", () => go(slider.valueAsNumber));
  const timeline = byId("timeline");
  timeline.addEventListener("pointerdown", (event) => {
    timeline.setPointerCapture(event.pointerId);
    go(stepUnder(model, event));
  });
  timeline.addEventListener("pointermove", (event) => {
    if (timeline.hasPointerCapture(event.pointerId)) go(stepUnder(model, event));
  });
  byId("steps").addEventListener("scroll", () => keepingFocus(() => showSteps(model, rows, current, false)));
  byId("panels").addEventListener("click", (event) => {
    const target = /** @type {HTMLElement} */ (event.target);
    const number = Number(target.closest("[data-step]")?.getAttribute("data-step"));
    // The list stays where it is at a fold, so that the button stays under the pointer.
    if (target.matches(".fold")) rows.toggle(number);
    if (number) go(number, !target.matches(".fold"));
    else remember();
  });
  const asked = () => followAddress(rows) - model.omitted || model.faulty || 1;
  addEventListener("hashchange", () => go(asked()));
  addEventListener("resize", redraw);
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", redraw);
  current = asked();
  redraw();
}

const opened = new Model(JSON.parse(byId("trace").textContent ?? ""));
showHeader(opened);
showEnding(opened);
byId("theme").addEventListener("click", switchTheme);
if (opened.steps.length > 0) browse(opened);
else showNoSteps(opened);

// The threads as lanes: across the whole execution at the top, and step by step in the list.

import { byId, html, threadColour, tinted } from "./dom.js";
/** @import { Model } from "./model.js" */
/** @import { Row, Rows } from "./rows.js" */

/**
 * Where the steps are on the timeline.
 * @param {Model} model
 */
function geometryOf(model) {
  const { width, height } = byId("lanes").getBoundingClientRect();
  const [lane, pitch] = [height / model.trace.threads.length, width / model.steps.length];
  const size = Math.min(lane * 0.42, 8);
  return {
    width,
    height,
    pitch,
    size,
    radius: model.steps.length > 4 * width ? size / 2 : size,
    x: (/** @type {number} */ number) => (number - 0.5) * pitch,
    y: (/** @type {number} */ thread) => (thread + 0.5) * lane,
  };
}

/**
 * The step under the pointer. A mark may be wider than its step, and all of it counts.
 * @param {Model} model
 * @param {PointerEvent} event
 */
export function stepUnder(model, { clientX, clientY, type }) {
  const { left, top } = byId("lanes").getBoundingClientRect();
  const { pitch, radius, x, y } = geometryOf(model);
  const [across, down] = [clientX - left, clientY - top];
  let nearest = Math.floor(across / pitch) + 1;
  let least = type === "pointerdown" ? radius : 0;
  model.commits.forEach((committed, index) => {
    const marked = [model.faulty, model.racing].includes(index + 1) ? [model.steps[index].thread] : committed;
    for (const thread of marked) {
      const distance = Math.abs(across - x(index + 1)) + Math.abs(down - y(thread));
      if (distance < least) [least, nearest] = [distance, index + 1];
    }
  });
  return nearest;
}

/**
 * Draws every step once. Stepping moves only the cursor.
 * @param {Model} model
 */
export function drawOverview(model) {
  const { threads } = model.trace;
  byId("overview").style.setProperty("--lanes", `${threads.length}`);
  byId("lane-names").replaceChildren(
    ...threads.map((name, thread) => tinted(html("div", name), threadColour(thread))),
  );
  const canvas = /** @type {HTMLCanvasElement} */ (byId("lanes"));
  const { width, height, pitch, size, radius, x, y } = geometryOf(model);
  [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
  const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  pen.scale(devicePixelRatio, devicePixelRatio);

  /** @param {string} colour */
  const resolved = (colour) => getComputedStyle(tinted(canvas, colour)).color;
  const colours = threads.map((_, thread) => resolved(threadColour(thread)));

  model.stepsOf.forEach((numbers, thread) => {
    pen.fillStyle = colours[thread];
    pen.globalAlpha = 0.25;
    numbers.forEach((number, index) => {
      const next = numbers[index + 1] ?? number;
      const calls = model.depths[number - 1] - (model.steps[number - 1].action === "return" ? 1 : 0);
      const half = calls > 0 ? size * 0.8 : 1;
      pen.fillRect(x(number), y(thread) - half, x(next) - x(number), 2 * half);
    });
    pen.globalAlpha = 1;
    const tick = Math.max(1, Math.min(pitch * 0.5, size * 0.8));
    for (const number of numbers)
      pen.fillRect(x(number) - tick / 2, y(thread) - size * 0.4, tick, size * 0.8);
  });

  pen.strokeStyle = resolved("var(--panel)");
  model.commits.forEach((committed, index) => {
    for (const thread of committed) {
      const [cx, cy] = [x(index + 1), y(thread)];
      const diamond = new Path2D(
        `M${cx},${cy - radius} l${radius},${radius} l${-radius},${radius} l${-radius},${-radius} z`,
      );
      pen.fillStyle = colours[thread];
      pen.fillRect(cx - 0.5, cy, 1, y(model.steps[index].thread) - cy);
      pen.fill(diamond);
      if (radius === size) pen.stroke(diamond);
    }
  });

  // A disc for the violation, and a ring for the earlier access of a race.
  pen.fillStyle = pen.strokeStyle = resolved("var(--bad)");
  pen.lineWidth = 2;
  for (const number of [model.faulty, model.racing].filter((each) => each > 0)) {
    const centre = Math.max(size, Math.min(x(number), width - size));
    pen.beginPath();
    pen.arc(centre, y(model.steps[number - 1].thread), size - 1, 0, 2 * Math.PI);
    if (number === model.faulty) pen.fill();
    pen.stroke();
  }
}

/**
 * @param {Model} model
 * @param {number} number
 */
function laneMarks(model, number) {
  const step = model.steps[number - 1];
  return model.stepsOf.map((own, thread) => {
    const mark = tinted(html("i"), threadColour(thread));
    mark.classList.toggle("alive", own[0] <= number && number <= own[own.length - 1]);
    if (model.commits[number - 1].includes(thread)) mark.classList.add("commit");
    else if (thread === step.thread) mark.classList.add("dot");
    return mark;
  });
}

/**
 * @param {Model} model
 * @param {Row} row
 */
function stepRow(model, { first, last, run }) {
  const step = model.steps[last - 1];
  const folded = first !== last;
  const call = model.notesOf(step).find((note) => note.kind === "call" || note.kind === "return");
  const text = folded ? model.lineText(step) : call ? `${call.kind} ${call.text}` : step.action;
  const quiet = !folded && step.accessed === undefined && model.trace.terms;
  const fold =
    run?.first === first && html("button.fold", `${folded ? "▸" : "▾"} ${run.last - first + 1} steps`);
  if (fold) {
    fold.dataset.focus = `fold ${first}`;
    fold.ariaExpanded = String(!folded);
  }
  const row = html(
    "div.step",
    html("span.number", `${first + model.omitted}`),
    html("span.marks", ...laneMarks(model, last)),
    fold,
    last === model.racing && html("span.race", "races"),
    html(quiet ? "span.text.quiet" : "span.text", text),
  );
  row.title = `${model.trace.threads[step.thread]}: ${text}`;
  row.dataset.step = `${last}`;
  row.classList.toggle("faulty", last === model.faulty);
  return tinted(row, threadColour(step.thread));
}

/**
 * Makes only the rows that can be seen.
 * @param {Model} model
 * @param {Rows} rows
 * @param {number} current
 * @param {boolean} follow whether to scroll to the current step
 */
export function showSteps(model, rows, current, follow) {
  const [panel, list] = [byId("steps"), byId("step-rows")];
  const height = Math.round(parseFloat(getComputedStyle(panel).fontSize) * 1.75);
  const chosen = rows.indexOf(current);
  list.style.height = `${rows.all.length * height}px`;
  list.style.setProperty("--lanes", `${model.trace.threads.length}`);
  list.style.setProperty("--digits", `${`${model.steps.length + model.omitted}`.length}`);
  if (follow) {
    const [top, room] = [chosen * height, panel.clientHeight];
    panel.scrollTop = Math.min(top - room * 0.25, Math.max(panel.scrollTop, top - room * 0.65));
  }
  const first = Math.floor(panel.scrollTop / height);
  const visible = rows.all.slice(first, first + Math.ceil(panel.clientHeight / height) + 1);
  list.replaceChildren(
    ...visible.map((row, index) => {
      const made = stepRow(model, row);
      made.style.top = `${(first + index) * height}px`;
      made.style.height = `${height}px`;
      made.classList.toggle("current", first + index === chosen);
      return made;
    }),
  );
}

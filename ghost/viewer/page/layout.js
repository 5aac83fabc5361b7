// Where the heap's boxes go: containers on top, and below them what they point to, each list in link order.

import { clipped } from "./dom.js";
/** @import { Field, Model } from "./model.js" */

/**
 * An object, or a location that is in none.
 * @typedef {{title: string, fields: Field[], shape: string, x: number, y: number, width: number,
 *   height: number, row: number}} Box
 * @typedef {{linked: Set<string>, targets: Set<string>}} Shapes
 * @typedef {{field: Field, from: Box, to: Box, slot?: Field}} Pointer
 */

export const rowHeight = 22;
export const longestValue = 32;
const letterWidth = 7.9;
export const gap = { x: 50, y: 50 };
const mostFields = 16;

/** @param {Map<number, Field>} heap */
function boxesOf(heap) {
  /** @type {Map<string | number, Box>} */
  const boxes = new Map();
  for (const field of [...heap.values()].sort((a, b) => a.id - b.id)) {
    const full = (boxes.get(field.object ?? field.id)?.fields.length ?? 0) >= mostFields;
    const key = full ? `${field.object} ${Math.floor(field.id / mostFields)}` : (field.object ?? field.id);
    const box = boxes.get(key) ?? {
      title: field.object ?? "",
      fields: [],
      shape: "",
      x: 0,
      y: 0,
      width: 0,
      height: 0,
      row: 0,
    };
    box.fields.push(field);
    boxes.set(key, box);
  }
  for (const box of boxes.values()) {
    box.shape = box.fields.map((field) => field.name.replace(/\d+$/, "")).join();
    // Room for "null" or "sentinel" whatever the value is, so that boxes seldom change size.
    const letters = box.fields.map(
      ({ name, value }) =>
        clipped(name, longestValue).length + Math.max(clipped(value, longestValue).length, 5),
    );
    box.width = Math.max(clipped(box.title, longestValue).length, ...letters) * letterWidth + 46;
    box.height = (box.fields.length + (box.title ? 1 : 0)) * rowHeight;
  }
  return [...boxes.values()];
}

/**
 * A value that names an object points to that; any other may hold the address of one location.
 * @param {Box[]} boxes
 * @returns {Pointer[]}
 */
function pointersOf(boxes) {
  const named = new Map(boxes.filter((box) => box.title).map((box) => [box.title, box]));
  const around = new Map(boxes.flatMap((box) => box.fields.map((field) => [field.id, box])));
  return boxes.flatMap((from) =>
    from.fields.flatMap((field) => {
      const object = named.get(field.value);
      const to = object ?? around.get(field.target ?? 0);
      return to
        ? [{ field, from, to, slot: object ? undefined : to.fields.find(({ id }) => id === field.target) }]
        : [];
    }),
  );
}

/**
 * The shapes of object that are ever linked to their own kind, and those that are ever pointed to. They are settled
 * once, so that boxes keep their rows.
 * @param {Model} model
 */
export function survey(model) {
  /** @type {Shapes} */
  const shapes = { linked: new Set(), targets: new Set() };
  /** @type {Pointer[]} */
  const pointers = [];
  const stride = Math.ceil(model.steps.length / 100);
  for (let number = 1; number <= model.steps.length; number += stride) {
    const boxes = boxesOf(model.moment(number).after.heap);
    for (const box of boxes) if (/\bnext\b/.test(box.shape)) shapes.linked.add(box.shape);
    pointers.push(...pointersOf(boxes).filter(({ from, to }) => from !== to));
  }
  for (const { from, to } of pointers) if (from.shape === to.shape) shapes.linked.add(to.shape);
  for (const { from, to } of pointers) if (!shapes.linked.has(from.shape)) shapes.targets.add(to.shape);
  return shapes;
}

/**
 * @param {Box[]} nodes
 * @param {Pointer[]} pointers
 */
function inListOrder(nodes, pointers) {
  /** @type {Map<Box, Box>} */
  const next = new Map();
  for (const { field, from, to } of pointers) {
    if (from !== to && from.shape === to.shape && !field.name.includes("prev") && !next.has(from))
      next.set(from, to);
  }
  const followers = new Set(next.values());
  /** @type {Set<Box>} */
  const ordered = new Set();
  // The second pass starts the cycles.
  for (const first of [...nodes.filter((box) => !followers.has(box)), ...nodes]) {
    /** @type {Box | undefined} */
    let box = first;
    for (; box && !ordered.has(box); box = next.get(box)) ordered.add(box);
  }
  return [...ordered];
}

/**
 * @param {Box[][]} groups each starts a row
 * @param {number} limit the width at which a row wraps
 */
function place(groups, limit) {
  let [width, bottom, row] = [0, -gap.y, -1];
  for (const group of groups) {
    let [x, y] = [Infinity, 0];
    for (const box of group) {
      if (x + box.width > limit) [x, y, row] = [0, bottom + gap.y, row + 1];
      Object.assign(box, { x, y, row });
      bottom = Math.max(bottom, y + box.height);
      width = Math.max(width, x + box.width);
      x += box.width + gap.x;
    }
  }
  return { width, height: Math.max(bottom, 0) };
}

/**
 * @param {Map<number, Field>} heap
 * @param {Shapes} shapes
 * @param {number} aspect the panel's width over its height
 */
export function layOut(heap, { linked, targets }, aspect) {
  const boxes = boxesOf(heap);
  const all = pointersOf(boxes);
  const nodes = boxes.filter((box) => linked.has(box.shape));
  const others = boxes.filter((box) => !linked.has(box.shape));
  const groups = [
    others.filter((box) => !targets.has(box.shape)),
    [...inListOrder(nodes, all), ...others.filter((box) => targets.has(box.shape))],
  ];
  /** @param {number} limit */
  const extent = (limit) => {
    const { width, height } = place(groups, limit);
    return Math.max(width, height * aspect);
  };
  const best = [700, 900, 1100, 1300].reduce((a, b) => (extent(b) <= extent(a) ? b : a));
  // A node's pointer back to its container would only cross the others; its value says as much.
  const pointers = all.filter(({ from, to }) => !linked.has(from.shape) || !groups[0].includes(to));
  return { boxes, pointers, ...place(groups, best) };
}

// The page's address holds the step and what the reader has unfolded, as in "#42&run=7&open=queue&closed=proc".

import { unfolded } from "./holders.js";
/** @import { Rows } from "./rows.js" */

/**
 * @param {number} step
 * @param {Rows} rows
 */
export function addressOf(step, rows) {
  const folds = new URLSearchParams([
    ...[...rows.unfolded].map((first) => ["run", `${first}`]),
    ...[...unfolded].map(([name, open]) => [open ? "open" : "closed", name]),
  ]);
  return folds.size > 0 ? `#${step}&${folds}` : `#${step}`;
}

/**
 * Folds and unfolds as the address says, and returns its step, or NaN.
 * @param {Rows} rows
 */
export function followAddress(rows) {
  const folds = new URLSearchParams(location.hash.slice(1));
  unfolded.clear();
  for (const [key, name] of folds) if (key === "open" || key === "closed") unfolded.set(name, key === "open");
  rows.unfolded = new Set(folds.getAll("run").map(Number));
  rows.list();
  return parseInt(location.hash.slice(1));
}

// The rows of the list of steps. A run of one thread's steps at one line is one row, until the reader unfolds it.

/** @import { Model } from "./model.js" */

/** @typedef {{first: number, last: number, run?: {first: number, last: number}}} Row */

const shortestRun = 3;

export class Rows {
  /** @param {Model} model */
  constructor(model) {
    /** @type {{first: number, last: number}[]} Every step is in exactly one. */
    this.runs = [];
    /** @type {Set<number>} The first steps of the runs that are unfolded. */
    this.unfolded = new Set();
    /** @type {Row[]} */
    this.all = [];

    // What the logic did, and the violation, always have a row of their own.
    /** @param {number} number */
    const isPlain = (number) => number !== model.faulty && !model.steps[number - 1].notes;
    model.steps.forEach(({ thread, source, line }, index) => {
      const [number, before, run] = [index + 1, model.steps[index - 1], this.runs.at(-1)];
      const same = before?.thread === thread && before.source === source && before.line === line;
      if (run && same && line !== undefined && isPlain(number - 1) && isPlain(number)) run.last = number;
      else this.runs.push({ first: number, last: number });
    });
    this.list();
  }

  list() {
    this.all = this.runs.flatMap((run) => {
      const length = run.last - run.first + 1;
      if (length >= shortestRun && !this.unfolded.has(run.first)) return [{ ...run, run }];
      return Array.from({ length }, (_, n) => ({
        first: run.first + n,
        last: run.first + n,
        run: length >= shortestRun ? run : undefined,
      }));
    });
  }

  /** @param {number} number */
  indexOf(number) {
    return this.all.findIndex((row) => row.last >= number);
  }

  /**
   * The last step of the row before or after that of `number`.
   * @param {number} number
   * @param {number} direction
   */
  neighbour(number, direction) {
    const index = this.indexOf(number);
    return this.all[index + direction]?.last ?? (direction < 0 ? 1 : this.all[index].last);
  }

  /**
   * Folds or unfolds the run that the step is in, if any.
   * @param {number} number
   */
  toggle(number) {
    const { run } = this.all[this.indexOf(number)];
    if (run && !this.unfolded.delete(run.first)) this.unfolded.add(run.first);
    this.list();
  }
}

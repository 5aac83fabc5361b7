// The trace, as format.cpp defines it, and the state after any of its steps.

import { threadColour } from "./dom.js";

/**
 * @typedef {{source?: number, line?: number}} Place
 * @typedef {{kind: string, name?: string, key?: string, value?: string, share?: number, persistent?: boolean,
 *   location?: number, slot?: number, parts?: number[]}} Term
 * @typedef {{id: number, kind: string, name?: string, value?: string, thread?: number, depth?: number,
 *   terms?: number[]}} Holder
 * @typedef {{id: number, name: string, value: string, object?: string, target?: number}} Field
 * @typedef {{kind: string, text: string}} Note
 * @typedef {{from?: number, to?: number, term: number}} Move
 * @typedef {Place & {thread: number, action: string, notes?: number[], accessed?: number, holders?: Holder[],
 *   heap?: Field[], ended_holders?: number[], ended_locations?: number[], moves?: Move[],
 *   opened?: number[]}} Step
 * @typedef {Place & {text: string}} Frame
 * @typedef {Place & {kind: string, message: string, step: number, thread?: string, action?: string,
 *   path?: string[], needed?: string, found?: string, notes?: string[], help?: string, claim?: Place,
 *   stacks?: {title: string, frames: Frame[]}[]}} Violation
 * @typedef {{name: string, verdict: string, strategy: string, memory: string, executions: number, reason?: string,
 *   caveats?: string[], threads: string[], steps: Step[], notes: Note[], terms?: Term[],
 *   partial?: boolean, has_moves?: boolean, omitted?: number, violation?: Violation, output?: string,
 *   sources: {file: string, lines: Record<string, string>}[]}} Trace
 * @typedef {{holders: Map<number, Holder>, heap: Map<number, Field>}} State
 * @typedef {{number: number, step: Step, before: State, after: State, violation?: Violation}} Moment
 */

const checkpointEvery = 128;

/** @param {State} state */
function copyOf(state) {
  return { holders: new Map(state.holders), heap: new Map(state.heap) };
}

/**
 * Native memory has one name, such as "queue.head" or "block1[main.cpp:9]+32". Its last part is the field.
 * @param {Field} field
 */
function inItsObject(field) {
  const parts = field.object ? null : /^(.+)(?:\.(\w+(?:\[\d+\])*)|(\+\d+))$/.exec(field.name);
  return parts ? { ...field, object: parts[1], name: parts[2] ?? parts[3] } : field;
}

/**
 * @param {State} state
 * @param {Step} step
 */
function apply(state, step) {
  for (const id of step.ended_holders ?? []) state.holders.delete(id);
  for (const id of step.ended_locations ?? []) state.heap.delete(id);
  for (const holder of step.holders ?? []) state.holders.set(holder.id, holder);
  for (const field of step.heap ?? []) state.heap.set(field.id, inItsObject(field));
}

export class Model {
  /** @param {Trace} trace */
  constructor(trace) {
    this.trace = trace;
    this.steps = trace.steps;
    this.terms = trace.terms ?? [];
    /** @type {State[]} */
    this.checkpoints = [];
    /** How many calls each step's thread is in, counting one that the step enters or leaves. */
    this.depths = new Uint16Array(this.steps.length);
    /** @type {number[][]} For each step, the threads whose calls take effect in it. */
    this.commits = [];
    /** @type {number[][]} For each thread, the numbers of its steps. */
    this.stepsOf = trace.threads.map(() => []);

    const state = { holders: new Map(), heap: new Map() };
    const depth = trace.threads.map(() => 0);
    this.steps.forEach((step, index) => {
      if (index % checkpointEvery === 0) this.checkpoints.push(copyOf(state));
      apply(state, step);
      const notes = this.notesOf(step);
      if (notes.some((note) => note.kind === "call")) ++depth[step.thread];
      this.depths[index] = depth[step.thread];
      if (notes.some((note) => note.kind === "return") || step.action === "throw") --depth[step.thread];
      this.commits.push(
        notes.filter((note) => note.kind === "commit").map((note) => this.committer(step, note)),
      );
      this.stepsOf[step.thread].push(index + 1);
    });

    /** A long trace lacks its first steps. The page counts from 1, and adds this to each number that it shows. */
    this.omitted = trace.omitted ?? 0;
    /** The step at which a violation is shown. */
    this.faulty = trace.violation
      ? Math.min((trace.violation.step || Infinity) - this.omitted, this.steps.length)
      : 0;
    /** The step of a race's earlier access, or zero. */
    this.racing = this.steps.findIndex((step) => this.notesOf(step).some((note) => note.kind === "race")) + 1;
  }

  /** @param {Step} step */
  notesOf(step) {
    return (step.notes ?? []).map((index) => this.trace.notes[index]);
  }

  /**
   * @param {Step} step
   * @param {Note} commit
   */
  committer(step, commit) {
    const helped = this.trace.threads.findIndex((name) => commit.text.includes(` for ${name} → `));
    return helped < 0 ? step.thread : helped;
  }

  /**
   * @param {number} number from 1
   * @returns {Moment}
   */
  moment(number) {
    const checkpoint = Math.floor((number - 1) / checkpointEvery);
    const before = copyOf(this.checkpoints[checkpoint]);
    for (let index = checkpoint * checkpointEvery; index < number - 1; ++index)
      apply(before, this.steps[index]);
    const step = this.steps[number - 1];
    const after = copyOf(before);
    apply(after, step);
    return {
      number,
      step,
      before,
      after,
      violation: number === this.faulty ? this.trace.violation : undefined,
    };
  }

  /**
   * The thread's latest step up to `number`, or zero.
   * @param {number} thread
   * @param {number} number
   */
  latest(thread, number) {
    return this.stepsOf[thread].findLast((each) => each <= number) ?? 0;
  }

  /**
   * Calls `visit` for each term at or under `ids`, parents first.
   * @param {number[] | undefined} ids
   * @param {(term: Term, id: number) => void} visit
   */
  walk(ids, visit) {
    for (const id of ids ?? []) {
      visit(this.terms[id], id);
      this.walk(this.terms[id].parts, visit);
    }
  }

  /**
   * For each location, each holder's share of it.
   * @param {State} state
   */
  owners(state) {
    /** @type {Map<number, Map<Holder, number>>} */
    const owners = new Map();
    for (const holder of state.holders.values()) {
      this.walk(holder.terms, ({ location, share }) => {
        if (location === undefined || share === undefined) return;
        const shares = owners.get(location) ?? new Map();
        owners.set(location, shares.set(holder, (shares.get(holder) ?? 0) + share));
      });
    }
    return owners;
  }

  /**
   * Whether the step opened this invariant.
   * @param {Moment} moment
   * @param {Holder} holder
   */
  opens({ step, after }, holder) {
    if (this.trace.has_moves) return step.opened?.includes(holder.id) ?? false;
    // Older traces give only its name, which another may share.
    const namesakes = [...after.holders.values()].filter(({ name }) => name === holder.name);
    return (
      namesakes.length === 1 &&
      this.notesOf(step).some((note) => note.kind === "open" && note.text === holder.name)
    );
  }

  /** @param {Holder} holder */
  holderName(holder) {
    if (holder.thread === undefined) return holder.name ?? "";
    const thread = this.trace.threads[holder.thread];
    return holder.kind === "call" ? `${thread} in ${holder.name}` : thread;
  }

  /**
   * The line itself, or its place if the file was not found.
   * @param {Place} place
   */
  lineText(place) {
    return this.trace.sources[place.source ?? -1]?.lines[place.line ?? 0]?.trim() || this.placeText(place);
  }

  /** @param {Place} place */
  placeText(place) {
    if (place.source === undefined) return "";
    return `${this.trace.sources[place.source].file.split("/").pop()}:${place.line}`;
  }
}

/** @param {Holder} holder */
export function holderColour(holder) {
  if (holder.thread !== undefined) return threadColour(holder.thread);
  return holder.kind === "invariant" || holder.kind === "mutex" ? "var(--invariant)" : "var(--faint)";
}

/** @param {Field} field */
export function fieldName(field) {
  return field.object ? `${field.object}${field.name.startsWith("+") ? "" : "."}${field.name}` : field.name;
}

// What changed hands in a step. The trace has it one resource at a time; this folds those into predicates.

/** @import { Holder, Model, Moment, Term } from "./model.js" */

/**
 * Without `from` the step made the terms, and without `to` they are gone. `was` is what they replace.
 * @typedef {{from?: Holder, to?: Holder, terms: number[], was?: number}} Transfer
 */

/**
 * What a term is about, whatever its value or share.
 * @param {Term} term
 */
export function subjectOf(term) {
  return JSON.stringify(term.slot ?? [term.kind, term.name, term.key, term.location]);
}

/**
 * The terms at or under `ids` that can change hands, which predicates and persistent terms cannot.
 * @param {Model} model
 * @param {number[] | undefined} ids
 */
export function leavesOf(model, ids) {
  /** @type {number[]} */
  const leaves = [];
  model.walk(ids, (term, id) => term.parts || term.persistent || leaves.push(id));
  return leaves;
}

/**
 * @template T
 * @param {T[]} items
 * @param {(item: T) => string} keyOf
 */
function grouped(items, keyOf) {
  /** @type {Map<string, T[]>} */
  const groups = new Map();
  for (const item of items) groups.set(keyOf(item), [...(groups.get(keyOf(item)) ?? []), item]);
  return groups;
}

/**
 * Puts a predicate that the receiver now has in place of its parts, if exactly those arrived.
 * @param {Model} model
 * @param {Moment} moment
 * @param {Transfer & {to: Holder}} transfer
 */
function folded(model, { step, before, after }, { to, terms }) {
  const [had, has] = [before, after].map((state) => state.holders.get(to.id)?.terms);
  /** @param {number} id */
  const subject = (id) => subjectOf(model.terms[id]);
  const old = new Set(leavesOf(model, had).map(subject));
  const held = grouped(leavesOf(model, has), subject);
  const moves = grouped(step.moves ?? [], (move) => subject(move.term));
  const cut = [...old, ...held.keys()].includes(subjectOf({ kind: "more" }));
  // What arrived in one piece may lie in several predicates now, as two halves of a location do.
  let loose = terms.flatMap((id) => {
    const alone =
      moves.get(subject(id))?.filter((move) => move.to === to.id || move.from === to.id).length === 1;
    const pieces = held.get(subject(id));
    return alone && pieces && !cut && !old.has(subject(id)) ? pieces : [id];
  });

  /** @type {number[]} */
  const predicates = [];
  /** @param {number} id */
  const fold = (id) => {
    const { parts, persistent } = model.terms[id];
    if (!parts || persistent) return;
    const rest = [...loose];
    if (!leavesOf(model, parts).every((leaf) => rest.includes(leaf) && rest.splice(rest.indexOf(leaf), 1)))
      return parts.forEach(fold);
    loose = rest;
    predicates.push(id);
  };
  has?.forEach(fold);
  // Pieces that no predicate took are put together again.
  const used = new Set(leavesOf(model, predicates).map(subject));
  return [
    ...terms.filter((id) => !used.has(subject(id))),
    ...loose.filter((id) => used.has(subject(id))),
    ...predicates,
  ];
}

/**
 * What the step made, handed over, changed and dropped.
 * @param {Model} model
 * @param {Moment} moment
 */
export function transfersOf(model, moment) {
  /** @param {number | undefined} id */
  const holder = (id) => moment.after.holders.get(id ?? 0) ?? moment.before.holders.get(id ?? 0);
  /** @type {Transfer[]} */
  const all = [];
  const moves = moment.step.moves ?? [];
  for (let n = 0; n < moves.length; ++n) {
    const [{ from, to, term }, next] = [moves[n], moves[n + 1]];
    const replaced =
      !to &&
      next?.to === from &&
      !next.from &&
      subjectOf(model.terms[next.term]) === subjectOf(model.terms[term]);
    const known = all.find((each) => each.was === undefined && each.from?.id === from && each.to?.id === to);
    if (replaced) all.push({ to: holder(from), terms: [moves[++n].term], was: term });
    else if (known) known.terms.push(term);
    else all.push({ from: holder(from), to: holder(to), terms: [term] });
  }
  // A holder collects before it changes what it has, and pays out after.
  const changing = new Set(all.flatMap(({ to, was }) => (was === undefined ? [] : [to])));
  /** @param {Transfer} transfer */
  const rank = ({ from, to, was }) =>
    was !== undefined ? 2 : !from ? 0 : !to ? 4 : changing.has(from) ? 3 : 1;
  return all
    .map(({ from, to, ...rest }) => ({
      from,
      to,
      ...rest,
      terms: from && to ? folded(model, moment, { to, ...rest }) : rest.terms,
    }))
    .sort((a, b) => rank(a) - rank(b));
}

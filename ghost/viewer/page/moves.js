// What changed hands in a step, worked out from the holders before and after it.

/** @import { Holder, Model, Moment, Term } from "./model.js" */

/** @typedef {{from: Holder, to: Holder, terms: number[]}} Move */

/**
 * What a term is about, whatever its value or share.
 * @param {Term} term
 */
export function subjectOf(term) {
  return JSON.stringify([term.kind, term.name, term.key, term.location]);
}

/**
 * How much of each subject a holder has, and in which terms. Persistent terms are copied and never change hands.
 * @param {Model} model
 * @param {Holder | undefined} holder
 */
function tally(model, holder) {
  /** @type {Map<string, {amount: number, terms: string}>} */
  const all = new Map();
  model.walk(holder?.terms, (term, id) => {
    if (term.persistent || term.kind === "more" || term.kind === "each") return;
    const { amount, terms } = all.get(subjectOf(term)) ?? { amount: 0, terms: "" };
    all.set(subjectOf(term), { amount: amount + (term.share ?? 1), terms: `${terms} ${id}` });
  });
  return all;
}

/**
 * Each move names the largest terms that arrived whole, so a predicate is not spelled out.
 * @param {Model} model
 * @param {Moment} moment
 * @returns {Move[]}
 */
export function movesOf(model, { step, before, after, violation }) {
  // A refused step stops half way.
  if (violation) return [];
  const changed = [...(step.holders ?? []).map((holder) => holder.id), ...(step.ended_holders ?? [])];
  const parties = changed.map((id) => ({
    holder: /** @type {Holder} */ (after.holders.get(id) ?? before.holders.get(id)),
    had: tally(model, before.holders.get(id)),
    has: tally(model, after.holders.get(id)),
  }));
  /** @param {(typeof parties)[0]} party @param {string} subject */
  const gain = (party, subject) =>
    (party.has.get(subject)?.amount ?? 0) - (party.had.get(subject)?.amount ?? 0);

  /** @type {Move[]} */
  const moves = [];
  for (const to of parties) {
    /** @param {number} id @returns {Holder | undefined} */
    const giver = (id) => {
      const term = model.terms[id];
      const subject = subjectOf(term);
      const others = parties.filter((other) => other !== to && other.had.has(subject));
      if (term.parts) {
        const loser = gain(to, subject) > 0 && others.find((other) => gain(other, subject) < 0);
        if (loser) return loser.holder;
        // One that was folded in this step counts if all its parts came from one holder.
        const givers = term.parts.filter((part) => !model.terms[part].persistent).map(giver);
        return givers.every((each) => each === givers[0]) ? givers[0] : undefined;
      }
      if (gain(to, subject) < 1e-12) return undefined;
      const loser =
        others.find((other) => gain(other, subject) < -1e-12) ??
        // A ghost element may be split, which leaves its holder as many terms as before.
        others.find((other) => other.had.get(subject)?.terms !== other.has.get(subject)?.terms);
      return loser?.holder;
    };
    /** @param {number} id */
    const collect = (id) => {
      const from = giver(id);
      if (!from) return model.terms[id].parts?.forEach(collect);
      const known = moves.find((move) => move.from === from && move.to === to.holder);
      if (!known) moves.push({ from, to: to.holder, terms: [id] });
      else if (!known.terms.includes(id)) known.terms.push(id);
    };
    after.holders.get(to.holder.id)?.terms?.forEach(collect);
  }
  return moves;
}

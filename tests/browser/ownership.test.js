// What the viewer says changed hands, against what the holders had and have, in every case study.

import assert from "node:assert/strict";
import { test } from "node:test";
import { Model } from "../../ghost/viewer/page/model.js";
import { leavesOf, subjectOf, transfersOf } from "../../ghost/viewer/page/moves.js";
import { check, traceOf, withPage } from "./pages.js";
/** @import { Term, Trace } from "../../ghost/viewer/page/model.js" */

/** @param {string} text such as "½" or "1/3" */
function fraction(text) {
  const [above, below = 1] = text.split("/").map(Number);
  return { "½": 0.5, "¼": 0.25, "¾": 0.75 }[text] ?? above / below;
}

/**
 * Numbers that add up as terms compose. Those of a ghost element are read from its text, so they do not depend on
 * the algebra's own subtraction.
 * @param {Term} term
 * @returns {Record<string, number>}
 */
function measures({ kind, share = 0, value = "" }) {
  if (kind === "points-to") return { share };
  const fragment = value.startsWith("●") ? (value.split("◯")[1] ?? "") : value;
  return {
    authority: value.startsWith("●") ? fraction(/^●\{(.*?)\}/.exec(value)?.[1] ?? "1") : 0,
    fraction: fraction(/(?:^|:= |◯ |^ )\(([½¼¾]|\d+(?:\/\d+)?), /.exec(fragment)?.[1] ?? "0"),
    exclusive: fragment.match(/\bex /g)?.length ?? 0,
  };
}

/**
 * Checks that what each holder had, less what it gave, plus what it got, is what it has. Returns the number of
 * hand-overs.
 * @param {Trace} trace
 * @param {typeof transfersOf} read
 */
function checkLaw(trace, read) {
  const model = new Model(trace);
  let handOvers = 0;
  for (let number = 1; number <= model.steps.length; ++number) {
    const moment = model.moment(number);
    /** @type {Map<string, number>} */
    const books = new Map();
    /** @param {number | undefined} holder @param {number[] | undefined} ids @param {number} sign */
    const enter = (holder, ids, sign) => {
      for (const term of holder ? leavesOf(model, ids).map((id) => model.terms[id]) : []) {
        assert.notEqual(term.kind, "more");
        // A points-to ends with its location, or by being frozen, and that is no move.
        if (term.location && !model.owners(moment.after).has(term.location)) continue;
        for (const [measure, amount] of Object.entries(measures(term))) {
          const account = `holder ${holder}: ${measure} of ${subjectOf(term)}`;
          books.set(account, (books.get(account) ?? 0) + sign * amount);
        }
      }
    };
    for (const { id, terms } of moment.before.holders.values()) enter(id, terms, 1);
    const transfers = read(model, moment);
    for (const { from, to, terms, was } of transfers) {
      enter(from?.id, terms, -1);
      enter(to?.id, terms, 1);
      if (was !== undefined) enter(to?.id, [was], -1);
      if (from && to) ++handOvers;
    }
    // Nothing is made and dropped in place of being handed over.
    const [made, dropped] = [
      transfers.filter((each) => !each.from && each.was === undefined),
      transfers.filter((each) => !each.to),
    ].map((list) => list.flatMap((each) => each.terms));
    assert.ok(!made.some((id) => dropped.includes(id)));
    for (const id of made) assert.ok(!model.owners(moment.before).has(model.terms[id].location ?? 0));

    for (const { id, terms } of moment.after.holders.values()) enter(id, terms, -1);
    const wrong = [...books].filter(([, amount]) => !(Math.abs(amount) < 1e-9));
    assert.deepEqual(wrong, [], `${trace.name}, step ${number}: ${moment.step.action}`);
  }
  return handOvers;
}

/**
 * The moves as the JSON has them, before the page folds them into predicates.
 * @type {typeof transfersOf}
 */
function stored(_, { step, before, after }) {
  const holders = new Map([...before.holders, ...after.holders]);
  return (step.moves ?? []).map(({ from = 0, to = 0, term }) => ({
    from: holders.get(from),
    to: holders.get(to),
    terms: [term],
  }));
}

const studies =
  check("list")
    .match(/^\S+/gm)
    ?.filter((name) => !["long", "markup", "helping", "racing"].includes(name)) ?? [];

test("in every case study, what a holder had, less what it gave, plus what it got, is what it has", () => {
  assert.ok(studies.length > 20);
  for (const name of studies) {
    for (const seed of ["1", "2"]) {
      const trace = traceOf("run", name, "--strategy", "random", "--runs", "1", "--seed", seed);
      for (const read of [stored, transfersOf]) assert.ok(checkLaw(trace, read) > 0, name);
    }
  }
});

test("the law notices a hand-over that is left out, or is too large", () => {
  const trace = traceOf("run", "ref-count", "--strategy", "random", "--runs", "1");
  const terms = trace.terms ?? [];
  const step = trace.steps.find((each) =>
    each.moves?.some(({ from, term }) => from && (terms[term].share ?? 1) < 1),
  );
  const move = step?.moves?.find(({ from, term }) => from && (terms[term].share ?? 1) < 1);
  assert.ok(step && move);
  move.term = terms.push({ ...terms[move.term], share: 1, value: undefined }) - 1;
  assert.throws(() => checkLaw(trace, stored));
  step.moves = [];
  assert.throws(() => checkLaw(trace, transfersOf));
});

test("an update hands over the receipt that it made, and not all that the receiver then holds", () =>
  withPage("receipts", ["run", "receipts"], async (page) => {
    await page.click(".step:has-text('fetch_add') >> nth=1");
    assert.match(
      await page.innerText('[data-kind="change"] .what'),
      /^tally ● 1\s*count to ● 2 ⋅ ◯ 1\s*count$/,
    );
    assert.match(await page.innerText('[data-kind="move"] .what'), /^tally → main ◯ 1\s*count$/);
    assert.match(await page.innerText("#thread-cards"), /◯ 2/);
  }));

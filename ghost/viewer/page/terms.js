// One resource in Iris notation.

import { clipped, html } from "./dom.js";
import { fieldName } from "./model.js";
/** @import { State, Term } from "./model.js" */

/**
 * @param {string} selector
 * @param {string} text
 * @param {number} most
 */
function abridged(selector, text, most) {
  const made = html(selector, clipped(text, most));
  made.title = text;
  return made;
}

/**
 * The term's own line, without its parts.
 * @param {Term} term
 * @param {State} state
 */
export function termLine(term, state) {
  const { name = "", key = "", value = "" } = term;
  const field = state.heap.get(term.location ?? 0);
  switch (term.kind) {
    case "points-to":
    case "frozen":
      return html(
        "span.term",
        field ? fieldName(field) : "?",
        html("span.connective", " ↦", html("span.share", term.kind === "frozen" ? "□" : value), " "),
        abridged("span.value", field?.value ?? "?", 60),
      );
    case "footprint":
      return html("span.term", name, html("span.connective", " ↦ –"));
    case "ghost":
      return html("span.term", abridged("span.element", value, 120), html("span.gamma", name));
    case "invariant":
      return html("span.term", html("span.inv", name.replace(/^inv /, "")));
    case "predicate":
      return html(
        "span.term",
        html("b", name),
        abridged("span.arguments", `(${key})`, 48),
        value !== "" && html("span.connective", " = "),
        value !== "" && abridged("span.value", value, 60),
      );
    case "each":
      return html("span.term", html("span.connective", "[∗] "), html("b", name));
    case "failed":
      return html("span.term", `✗ ${name}`);
    default:
      return html("span.term.quiet", `… and ${value} more`);
  }
}

// How an unmodified program's execution ended: the stacks of its violation, and what it printed.

import { byId, html } from "./dom.js";
import { showFrame } from "./source.js";
/** @import { Frame, Model } from "./model.js" */

/**
 * @param {Model} model
 * @param {Frame} frame
 */
function frameRow(model, frame) {
  if (frame.source === undefined) return html("li.quiet", frame.text);
  const link = html(
    model.trace.sources[frame.source].file.startsWith("/usr/") ? "button.quiet" : "button",
    frame.text.split(" at ")[0],
    " ",
    html("span.where", model.placeText(frame)),
  );
  link.title = frame.text;
  link.addEventListener("click", () => showFrame(model, frame));
  return html("li", link);
}

/** @param {Model} model */
export function showEnding(model) {
  const { violation, output, terms } = model.trace;
  const stacks = violation?.stacks ?? [];
  byId("stacks").replaceChildren(
    ...stacks.flatMap(({ title, frames }) => [
      html("h3", title),
      html("ol", ...frames.map((frame) => frameRow(model, frame))),
    ]),
  );
  byId("output").textContent = output ?? "";
  byId("stacks-panel").hidden = stacks.length === 0;
  byId("output-panel").hidden = !output;
  // A program that claims nothing would show only empty cards.
  byId("holders-panel").hidden = terms?.length === 0 && (stacks.length > 0 || !!output);
}

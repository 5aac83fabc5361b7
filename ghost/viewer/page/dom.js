// Making elements. Text from a trace only ever becomes a text node, so it is never read as markup.

/** @typedef {Node | string | false | undefined} Child */

/** @param {Child[]} children */
function present(children) {
  return children.filter((child) => child !== false && child !== undefined);
}

/**
 * @param {string} selector a tag and its classes, as in "div.card.open"
 * @param {Child[]} children
 */
export function html(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const made = document.createElement(tag);
  made.classList.add(...classes);
  made.append(...present(children));
  return made;
}

/**
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 * @param {Child[]} children
 */
export function svg(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, String(value));
  made.append(...present(children));
  return made;
}

/** @param {string} id */
export function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/**
 * Scrolls a panel until an element in it shows. `scrollIntoView` would also move a page that embeds this one.
 * @param {HTMLElement} panel
 * @param {string} selector
 * @param {boolean} centred
 */
export function reveal(panel, selector, centred = false) {
  const box = panel.querySelector(selector)?.getBoundingClientRect();
  if (!box) return;
  const { left, top } = panel.getBoundingClientRect();
  /** @param {number} start @param {number} end the moves that would bring either edge to the panel's */
  const least = (start, end) => Math.max(0, Math.min(start, end)) + Math.min(0, Math.max(start, end));
  const [above, below] = [box.top - top, box.bottom - top - panel.clientHeight];
  panel.scrollLeft += least(box.left - left, box.right - left - panel.clientWidth);
  panel.scrollTop += centred ? (above + below) / 2 : least(above, below);
}

/**
 * Calls `draw`, and gives the keyboard's focus to the new element that has the `data-focus` of the one that had it.
 * @param {() => void} draw
 */
export function keepingFocus(draw) {
  const old = /** @type {HTMLElement | null} */ (document.activeElement);
  const panel = /** @type {HTMLElement | null | undefined} */ (old?.closest(".body"));
  draw();
  if (!old || old.isConnected) return;
  const successor = document.querySelector(`[data-focus="${CSS.escape(old.dataset.focus ?? "")}"]`) ?? panel;
  /** @type {HTMLElement | undefined} */ (successor)?.focus({ preventScroll: true });
}

/**
 * Sets the colour that the style sheet knows as --tint.
 * @template {HTMLElement | SVGElement} E
 * @param {E} element
 * @param {string} colour
 */
export function tinted(element, colour) {
  element.style.setProperty("--tint", colour);
  return element;
}

/** @param {number} thread */
export function threadColour(thread) {
  return thread === 0 ? "var(--thread-0)" : `var(--thread-${((thread - 1) % 6) + 1})`;
}

/**
 * @param {string} text
 * @param {number} most
 */
export function clipped(text, most) {
  const letters = [...text];
  return letters.length > most ? `${letters.slice(0, most - 1).join("")}…` : text;
}

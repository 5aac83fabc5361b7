// What the browser tests share. PAGE_MAKER is the program that writes the pages.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { mkdirSync, readFileSync, rmSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { after } from "node:test";
import { pathToFileURL } from "node:url";
import { launch } from "./browsers.js";
/** @import { Page } from "playwright-core" */
/** @import { Trace } from "../../ghost/viewer/page/model.js" */

export const maker = resolve(process.env.PAGE_MAKER ?? "build/tests/browser/page-maker");
// `exec` finds its runtime beside ghost-check.
const ghostCheck = resolve(dirname(maker), "../../ghost-check");
export const folder = join(dirname(maker), "pages");
mkdirSync(folder, { recursive: true });
export const browser = await launch();
after(() => browser.close());

/** @param {string[]} args */
export function check(...args) {
  const { status, stdout, stderr } = spawnSync(args[0] === "exec" ? ghostCheck : maker, args, {
    encoding: "utf8",
  });
  assert.ok(status === 0 || status === 1, stderr);
  return stdout;
}

/**
 * @param {string[]} args
 * @returns {Trace}
 */
export function traceOf(...args) {
  const file = join(folder, `trace-${process.pid}.json`);
  check(args[0], "--trace", file, ...args.slice(1));
  const trace = JSON.parse(readFileSync(file, "utf8"));
  rmSync(file);
  return trace;
}

/**
 * Writes the trace of a command as a page, and visits it.
 * @param {string} name
 * @param {string[]} args
 * @param {(page: Page, file: string) => Promise<void>} use
 */
export async function withPage(name, args, use) {
  const file = join(folder, `${name}.html`);
  check(args[0], "--trace", file, ...args.slice(1));
  await visit(name, pathToFileURL(file).href, (page) => use(page, file));
}

/**
 * Lets `use` drive a page, and leaves a screenshot. The page must log nothing, and fetch nothing from elsewhere.
 * @param {string} name
 * @param {string} address
 * @param {(page: Page) => Promise<void>} use
 */
export async function visit(name, address, use) {
  const page = await browser.newPage({ viewport: { width: 1600, height: 900 }, colorScheme: null });
  const home = address.startsWith("file:") ? address.split("#")[0] : new URL(address).origin;
  /** @type {string[]} */
  const complaints = [];
  page.on("console", (message) => complaints.push(message.text()));
  page.on("pageerror", (error) => complaints.push(`${error.stack}`));
  page.on(
    "request",
    (request) =>
      request.url().startsWith(home) || request.url().startsWith("data:") || complaints.push(request.url()),
  );
  try {
    await page.goto(address);
    await use(page);
  } finally {
    await page.screenshot({ path: join(folder, `${name}.png`) });
    await page.close();
    assert.deepEqual(complaints, []);
  }
}

/** @param {Page} page */
export const position = async (page) => parseInt(await page.innerText("#position"));
/** @param {Page} page @param {number} step */
export const slideTo = (page, step) => page.fill("#slider", `${step}`);
/** @param {Page} page @param {string} name */
export const card = (page, name) =>
  page.locator(".card", { has: page.locator("h3 .name", { hasText: name }) });

export const lock = ["run", "lock", "--strategy", "random", "--runs", "1"];

export const unmodified = ["exec", "--", join(dirname(maker), "unmodified")];

// Drives the manual, as `./run docs` builds it, from a server on the loopback interface.

import assert from "node:assert/strict";
import { once } from "node:events";
import { readFile, readFileSync, readdirSync } from "node:fs";
import { createServer } from "node:http";
import { extname, join } from "node:path";
import { after, test } from "node:test";
import { position, visit } from "./pages.js";
/** @import { AddressInfo } from "node:net" */
/** @import { Page } from "playwright-core" */

/** @type {Record<string, string>} */
const types = { ".html": "text/html", ".css": "text/css", ".js": "text/javascript" };
const server = createServer((request, response) => {
  const file = join("build/site", new URL(request.url ?? "", "http://127.0.0.1").pathname);
  readFile(file, (error, content) =>
    response
      .writeHead(error ? 404 : 200, { "content-type": types[extname(file)] ?? "text/plain" })
      .end(content),
  );
}).listen(0, "127.0.0.1");
await once(server, "listening");
after(() => server.close());
const site = `http://127.0.0.1:${/** @type {AddressInfo} */ (server.address()).port}`;
const lessonTwo = `${site}/docs/lessons/02_frame_rule/index.html`;

/**
 * The page's first trace, once it has loaded.
 * @param {Page} page
 */
async function embedded(page) {
  await page.locator("iframe.trace").first().scrollIntoViewIfNeeded();
  const trace = page.frameLocator("iframe.trace >> nth=0");
  await trace.locator(".headline").waitFor();
  return trace;
}

test("each lesson shows its program, its trace and the report of its exercise", () =>
  visit("lessons", lessonTwo, async (page) => {
    await page.setViewportSize({ width: 1280, height: 800 });
    const lessons = readdirSync("docs/lessons").filter((name) => /^\d/.test(name));
    assert.ok(lessons.length >= 15);
    for (const lesson of lessons) {
      await page.goto(`${site}/docs/lessons/${lesson}/index.html`);
      /** @param {string} file */
      const read = (file) => readFileSync(join("docs/lessons", lesson, file), "utf8").trim();
      const text = (await page.textContent("article")) ?? "";
      const report = read("reports.txt").split("exercise:\n")[1].split("\n")[0];
      for (const part of [read("example.cpp"), read("exercise.cpp"), report])
        assert.ok(text.includes(part), `${lesson}: ${part}`);

      const trace = await embedded(page);
      const step = (await page.locator("iframe.trace").first().getAttribute("src"))?.split(
        "-example.html#",
      )[1];
      assert.equal((await trace.locator("#position").innerText()).split(" ")[0], step, lesson);
      const line = await trace.locator(".context .line").first().boundingBox();
      assert.ok(line && line.height >= 18, `${lesson} is too small to read`);
    }
  }));

test("lesson 2 opens at its second call, and a return hands over the half that was lent", () =>
  visit("lesson", lessonTwo, async (page) => {
    const trace = await embedded(page);
    assert.match(
      await trace.locator("#thread-cards").innerText(),
      /y ↦½ 2\s+z ↦ 12\s+in\s+add\s+x ↦ 1\s+y ↦½ 2/,
    );
    await trace.locator("#back").click();
    assert.equal(
      await trace.locator('[data-kind="move"] .what').innerText(),
      "main in add → main y ↦½ 2 ∗ z ↦ 12",
    );
  }));

test("an embedded trace goes to the whole window with its step and its folds, and on to the dictionary", () =>
  visit("whole-window", `${site}/docs/lessons/01_points_to/index.html`, async (page) => {
    const trace = await embedded(page);
    await trace.locator("#forward").click();
    await trace.locator("summary").click();
    await trace.locator("#whole-window").click();
    await page.waitForURL(/01-example/);
    assert.equal(await position(page), 2);
    assert.equal(await page.locator("details:not([open])").count(), 1);
    assert.ok(await page.isHidden("#whole-window"));
    await page.click("#show-legend");
    await page.goto(new URL((await page.getAttribute("#dictionary:visible", "href")) ?? "", page.url()).href);
    assert.match(await page.innerText("h1"), /From Iris to ghost/);
  }));

/** @param {string} colour as in "rgb(1, 2, 3)"; the result is its luminance, as WCAG defines it */
function luminance(colour) {
  const [r, g, b] = (colour.match(/[\d.]+/g) ?? [])
    .map((part) => Number(part) / 255)
    .map((c) => (c <= 0.04045 ? c / 12.92 : ((c + 0.055) / 1.055) ** 2.4));
  return 0.2126 * r + 0.7152 * g + 0.0722 * b;
}

test("an embedded trace follows the site's theme, and links are readable in both", () =>
  visit("theme", lessonTwo, async (page) => {
    const trace = await embedded(page);
    for (const dark of [false, true]) {
      if (dark) await page.click('label[title="Dark"]');
      await page
        .frames()[1]
        .waitForFunction((wanted) => matchMedia("(prefers-color-scheme: dark)").matches === wanted, dark);
      const inside = await trace.locator("body").evaluate((body) => getComputedStyle(body).backgroundColor);
      assert.equal(luminance(inside) < 0.2, dark);
      const colours = await page
        .locator("article p a")
        .first()
        .evaluate(async (link) => {
          await Promise.all(document.getAnimations().map((each) => each.finished.catch(() => {})));
          return [getComputedStyle(link).color, getComputedStyle(document.body).backgroundColor];
        });
      const [low, high] = colours.map(luminance).sort((a, b) => a - b);
      assert.ok((high + 0.05) / (low + 0.05) >= 4.5, `${colours}`);
    }
  }));

test("search finds qualified names and flags", () =>
  visit("search", `${site}/index.html`, async (page) => {
    const wanted = {
      "ghost::explore": "api/ghost/explorer/explore.hpp.html",
      "std::mutex": "docs/",
      "--replay": "docs/",
      "points_to(": "api/ghost/logic/claims.hpp.html",
    };
    for (const [query, place] of Object.entries(wanted)) {
      await page.goto(`${site}/index.html?q=${encodeURIComponent(query)}`);
      const hit = page.locator(`.md-search-result__link[href*="${place}"]`).first();
      await page.goto(new URL((await hit.getAttribute("href")) ?? "", page.url()).href);
      assert.ok((await page.textContent("article"))?.includes(query.replace("ghost::", "")), query);
    }
  }));

test("`explore` is on its own header's page, with its whole signature", () =>
  visit("api", `${site}/api/ghost/explorer/explore.hpp.html`, async (page) => {
    assert.match(
      await page.innerText("article"),
      /result explore\(const options &how, [^;]*where = std::source_location::current\(\)\);\s+Calls/,
    );
  }));

test("the legend has every symbol that the source can put in a trace, and every step of the logic", () =>
  visit("whole-legend", `${site}/traces/lock.html`, async (page) => {
    await page.click("#show-legend");
    const legend = (await page.locator("#legend dt").allInnerTexts()).join(", ");
    // The lexer only reads its symbols, and the page's buttons have their own titles.
    const files = ["ra", "ghost"]
      .flatMap((top) => readdirSync(top, { recursive: true }).map((name) => join(top, `${name}`)))
      .filter((name) => /\.(.pp|js)$/.test(name) && !name.endsWith("pluscal/lexer.cpp"));
    const code = files
      .map((name) => readFileSync(name, "utf8").replace(/^\s*(\/\/|\/?\*).*|\/\/\/<.*/gm, ""))
      .join("\n");
    const texts = code.match(/"(?:[^"\\\n]|\\.)*"|`[^`\n]*`/g)?.join("") ?? "";
    const symbols = new Set(texts.match(/[^\p{ASCII}·−]/gu));
    const steps = [...code.matchAll(/\bperform(?:_or_scout)?\("([^"]+)"/g)].map((match) => match[1]);
    assert.ok(symbols.has("⇝") && symbols.has("∅") && steps.includes("view shift"));
    assert.deepEqual(
      [...symbols, ...steps].filter((each) => !legend.includes(each)),
      [],
    );
  }));

// Drives the viewer in a headless browser.

import assert from "node:assert/strict";
import { readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import {
  browser,
  card,
  check,
  folder,
  lock,
  position,
  slideTo,
  traceOf,
  unmodified,
  visit,
  withPage,
} from "./pages.js";
/** @import { Page } from "playwright-core" */

test("keys, buttons, the slider, the list and the address all move through the steps", async () => {
  const { steps } = traceOf(...lock);
  await withPage("stepping", lock, async (page) => {
    /** @type {[() => Promise<unknown>, number][]} */
    const moves = [
      [() => page.keyboard.press("ArrowLeft"), 1],
      [() => page.keyboard.press("ArrowRight"), 2],
      [() => page.click("#forward"), 3],
      [() => page.keyboard.press("ArrowLeft"), 2],
      [() => page.keyboard.press("End"), steps.length],
      [() => page.keyboard.press("ArrowRight"), steps.length],
      [() => slideTo(page, 9), 9],
      [() => page.keyboard.press("ArrowRight"), 10],
      [
        () => page.keyboard.press("t"),
        steps.findIndex((step, n) => n > 9 && step.thread === steps[9].thread) + 1,
      ],
      [() => page.keyboard.press("Home"), 1],
      [() => page.click('[data-step="7"]'), 7],
      [() => page.waitForURL(/#7$/).then(() => page.reload()), 7],
    ];
    for (const [move, step] of moves) {
      await move();
      assert.equal(await position(page), step, `${move}`);
      assert.equal(await page.textContent(".headline .action"), steps[step - 1].action);
    }
    const background = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor);
    const light = await background();
    await page.keyboard.press("d");
    assert.notEqual(await background(), light);
  });
});

test("the CAS that takes the lock moves its resources from the invariant to the thread", async () => {
  const { steps, threads } = traceOf(...lock);
  const won = steps.findIndex((step) => step.action.startsWith("CAS"));
  const winner = threads[steps[won].thread];
  await withPage("lock", lock, async (page) => {
    await slideTo(page, won);
    assert.match(await card(page, "lock_inv").innerText(), /↦ false[^]*balanced[^]*↦ 0/);
    assert.doesNotMatch(await card(page, winner).innerText(), /balanced/);
    await page.keyboard.press("ArrowRight");
    assert.equal(await card(page, "lock_inv").locator("b", { hasText: "balanced" }).count(), 0);
    assert.match(await card(page, winner).innerText(), /key[^]*balanced/);
    assert.match(await page.innerText('[data-kind="open"]'), /lock_inv/);
    assert.match(
      await page.innerText('[data-kind="move"]'),
      new RegExp(`lock_inv.* → ${winner}[^]*key[^]*balanced`),
    );
    assert.match(await page.innerText("#source .here"), /compare_exchange/);
  });
});

test("a pop that helps a push marks a linearization point in both lanes", () =>
  withPage("helping", ["run", "helping"], async (page) => {
    await page.keyboard.press("Home");
    const story = () => page.innerText("#story");
    for (let commits = 0; commits !== 20 && !(await story()).includes("push for"); ++commits)
      await page.keyboard.press("c");
    assert.match(await story(), /commits\s+push for pusher[^]*commits\s+pop → 2/);
    assert.equal(await page.locator(".step.current .commit").count(), 2);
  }));

test("a prophecy and its resolution each name the other's step", () =>
  withPage("prophecy", ["run", "snapshot"], async (page) => {
    await page.keyboard.press("Home");
    const story = () => page.innerText("#story");
    for (let commits = 0; commits !== 20 && !(await story()).includes("foresees"); ++commits)
      await page.keyboard.press("c");
    assert.match(await story(), /foresees\s+x: .*, which comes true at step \d+/);
    for (let steps = 0; steps !== 40 && !(await story()).includes("resolves"); ++steps)
      await page.keyboard.press("ArrowRight");
    assert.match(await story(), /resolves\s+x: .*, as foreseen at step \d+/);
  }));

test("a fault in the queue opens at the claim that failed, with the stale pointer drawn", async () => {
  const line = readFileSync("queue/algorithm.hpp", "utf8")
    .split("next->prev.write(nullptr)")[0]
    .split("\n").length;
  const site = ["--mutation", "drop-store", "--site", `algorithm.hpp:${line}`];
  const { token, violation } = JSON.parse(check("mutate", "dartino/scheduler", ...site, "--json"));
  await withPage("fault", ["replay", token], async (page) => {
    assert.equal(await position(page), violation.step);
    await page.keyboard.press("Home");
    assert.equal(await page.locator(".violation, .line.failed").count(), 0);
    await page.click("#verdict");
    assert.ok((await page.innerText(".violation")).includes(violation.found));
    assert.equal(await page.innerText(".line.failed"), `✗ needs ${violation.needed}`);
    assert.equal(await page.locator(".failing b").last().innerText(), "queue_dll");
    assert.match(await page.innerText("#source .here"), /pure_equal/);
    const stale = /prev: (p\d)/.exec(violation.found)?.[1];
    assert.ok(
      (await page.locator(".pointer title").allTextContents()).some((text) =>
        text.endsWith(`.prev → ${stale}`),
      ),
    );
  });

  // In a small frame far down a page, it shows the failed claim and leaves that page where it is.
  const page = await browser.newPage();
  await page.setContent('<div style="height: 5000px"></div><iframe width="1200" height="500"></iframe>');
  const frame = page.frames()[1];
  await frame.setContent(readFileSync(join(folder, "fault.html"), "utf8"));
  const [claim, panel] = await Promise.all(
    [".line.failed", "#thread-cards"].map((selector) => frame.locator(selector).boundingBox()),
  );
  assert.ok(claim && panel && claim.y >= panel.y && claim.y + claim.height <= panel.y + panel.height);
  assert.equal(await page.evaluate("scrollY"), 0);
  await page.close();
});

test("names that look like markup are shown as text", () =>
  withPage("markup", ["run", "markup"], async (page) => {
    for (const part of [
      "#lane-names",
      "#steps",
      ".violation",
      "#source",
      "#heap",
      "#thread-cards",
      "#shared-cards",
    ]) {
      if (part === "#source") await page.click("#places button");
      assert.ok((await page.textContent(part))?.includes("</script><b>"), part);
    }
    assert.ok((await page.innerText("#story")).includes("<img src=x"));
    assert.equal(await page.locator("img, #story b, #steps b, #heap b").count(), 0);
  }));

test("at 10,000 steps the page is small, and makes elements only for what is in sight", () =>
  withPage("long", ["run", "long"], async (page, file) => {
    await page.keyboard.press("End");
    const count = await position(page);
    assert.ok(count >= 10000, `${count} steps`);
    assert.ok(statSync(file).size < 400 * count);
    await slideTo(page, 7777);
    const jumped = await page.innerText("main");
    await slideTo(page, 7770);
    for (let n = 0; n !== 7; ++n) await page.keyboard.press("ArrowRight");
    assert.equal((await page.innerText("main")).split("backwards")[1], jumped.split("backwards")[1]);
    await page.keyboard.press("c");
    assert.equal(await page.locator(".step.current .commit").count(), 1);
    await page.keyboard.press("h");
    assert.ok((await page.locator('[data-kind="move"]').count()) > 0);
    assert.ok((await page.locator("*").count()) < 2000);
  }));

test("an unmodified program's race shows both stacks with their source, and the output as text", () =>
  withPage("native", unmodified, async (page) => {
    assert.match(await page.innerText(".violation"), /data-race[^]*balance/);
    assert.match(await page.innerText("#source .here"), /balance \+= amount/);
    assert.equal(await page.innerText("#output"), "opening </script><b> the account\n");
    assert.equal(await page.locator("#stacks ol").count(), 2);
    const callers = [];
    for (const stack of await page.locator("#stacks ol").all()) {
      await stack.locator("button").nth(1).click();
      callers.push(/deposit\(\d\)/.exec(await page.innerText("#source .here"))?.[0]);
    }
    assert.deepEqual(callers.sort(), ["deposit(1)", "deposit(2)"]);
    assert.ok(await page.isHidden("#holders-panel"));

    const tab = () => page.innerText('#places [aria-pressed="true"]');
    for (const frame of await page.locator("#stacks button").all()) {
      await frame.click();
      assert.equal(await tab(), await frame.locator(".where").innerText());
    }
    assert.match(await page.innerText("#stacks"), /unmodified\.cpp[^]*ledger\.hpp/);
  }));

test("the library's steps fold into the user's line, and unfold again", async () => {
  const { steps, sources } = traceOf(...unmodified);
  const numbers = steps.flatMap(({ source = 0, line = 0 }, index) =>
    sources[source].lines[line]?.includes("get_future") ? [index + 1] : [],
  );
  await withPage("folding", unmodified, async (page) => {
    const rows = page.locator(".step");
    const row = rows.filter({ hasText: "opened.get_future().wait();" }).first();
    const last = Number(await row.getAttribute("data-step"));
    const length = Number(/\d+/.exec(await row.locator(".fold").innerText()));
    assert.ok(length >= 3);
    for (let n = 0; n !== length; ++n) assert.ok(numbers.includes(last - n));
    const folded = await rows.count();

    await row.click();
    await page.keyboard.press("ArrowLeft");
    assert.equal(await position(page), last - length);
    await page.keyboard.press("ArrowRight");
    assert.equal(await position(page), last);

    await page.click(".current .fold");
    assert.equal(await rows.count(), folded + length - 1);
    await page.keyboard.press("ArrowLeft");
    assert.equal(await page.textContent(".current .text"), steps[last - 2].action);
    await page.keyboard.press("f");
    assert.equal(await rows.count(), folded);

    await page.locator(".current .fold").focus();
    for (const expanded of ["true", "false"]) {
      await page.keyboard.press("Enter");
      assert.equal(await page.locator(".fold:focus").getAttribute("aria-expanded"), expanded);
    }
    await page.keyboard.press("f");
    await page.waitForURL(/run=/);
    await page.reload();
    assert.equal(await rows.count(), folded + length - 1);
  });
});

test("the legend explains the notation, and a scenario has no panels for stacks and output", () =>
  withPage("legend", lock, async (page) => {
    for (const part of ["#legend", "#stacks-panel", "#output-panel"])
      assert.ok(await page.isHidden(part), part);
    await page.click("#show-legend");
    assert.match(
      await page.innerText("#legend"),
      /emp\s+Owns nothing[^]*\[∗\][^]*each item[^]*ag 5\s+Agreement/,
    );
  }));

test("a step marks and names the one of two like invariants that it opens", async () => {
  const steal = ["run", "dartino/steal", "--strategy", "random", "--runs", "1"];
  const { steps } = traceOf(...steal);
  await withPage("steal", steal, async (page) => {
    const queues = new Set();
    for (const [index, { action }] of steps.entries()) {
      const queue = /^CAS (\w+)\.head/.exec(action)?.[1];
      if (!queue || queues.has(queue)) continue;
      queues.add(queue);
      await slideTo(page, index + 1);
      const marked = await page.locator(".card:has(.badge:text-is('opened')) .name").allInnerTexts();
      assert.deepEqual(
        marked.filter((name) => name.startsWith("client")),
        [`client_queue_inv(${queue})`],
      );
      assert.ok((await page.innerText("#story")).includes(`client_queue_inv(${queue})`));
    }
    assert.equal(queues.size, 2);
  });
});

test("invariants with one name in one object are still marked apart", () =>
  withPage("stripes", ["run", "stripes"], async (page) => {
    await page.click(".step:has-text('store')");
    assert.equal(await page.locator(".card .name", { hasText: "stripe" }).count(), 2);
    assert.match(await page.innerText("#shared-cards .card.active"), /right ↦ 1/);
    assert.equal(await page.locator("#shared-cards .card.active").count(), 1);
  }));

test("a click on a ◆ goes to its step, also at the ends of the timeline", async () => {
  for (const args of [
    ["run", "dartino/steal", "--strategy", "random", "--runs", "1"],
    ["run", "long"],
  ]) {
    const { steps, notes, threads } = traceOf(...args);
    const commits = steps.flatMap((step, index) =>
      step.notes?.some((n) => notes[n].kind === "commit") ? [index] : [],
    );
    await withPage("timeline", args, async (page) => {
      const box = await page.locator("#lanes").boundingBox();
      assert.ok(box);
      for (const index of [commits[0], commits[commits.length - 1]]) {
        // A click is on a whole pixel, which in the long trace has several steps.
        await page.mouse.click(
          Math.round(box.x + ((index + 0.5) / steps.length) * box.width),
          Math.round(box.y + ((steps[index].thread + 0.5) / threads.length) * box.height),
        );
        const reached = (await position(page)) - 1;
        assert.ok(commits.includes(reached) && Math.abs(reached - index) <= steps.length / box.width);
      }
    });
  }
});

test("a thread is started under its name", () =>
  withPage("naming", ["run", "helping"], async (page) => {
    await page.keyboard.press("Home");
    assert.deepEqual(await page.locator(".step .text", { hasText: /^start/ }).allInnerTexts(), [
      "start pusher",
    ]);
  }));

test("a link keeps the step and the predicates that were folded, and a folded predicate keeps the focus", () =>
  withPage("linking", lock, async (page) => {
    await page.keyboard.press("h");
    const summary = page.locator("summary", { hasText: "lock_inv" }).first();
    const whole = await page.innerText("#side");
    await summary.focus();
    await page.keyboard.press("Enter");
    const [step, folded] = [await position(page), await page.innerText("#side")];
    assert.notEqual(folded, whole);
    for (const key of ["ArrowRight", "ArrowLeft"]) await page.keyboard.press(key);
    assert.match(await page.innerText("summary:focus"), /lock_inv/);
    await page.waitForURL(new RegExp(`#${step}&closed=lock_inv`));
    await page.reload();
    assert.deepEqual([await position(page), await page.innerText("#side")], [step, folded]);
  }));

test("on a phone the step buttons stay in view beside the ownership, and nothing is too wide", () =>
  withPage("phone", ["run", "dartino/scheduler", "--strategy", "random", "--runs", "1"], async (page) => {
    await page.setViewportSize({ width: 390, height: 700 });
    await slideTo(page, 20);
    for (const part of ["#thread-cards", "#shared-cards", "#heap"]) {
      await page.locator(part).evaluate((panel) => panel.scrollIntoView({ block: "center" }));
      const [button, before] = [await page.locator("#forward").boundingBox(), await position(page)];
      assert.ok(button && button.height >= 44 && button.y >= 0 && button.y + button.height <= 700);
      await page.mouse.click(button.x + 5, button.y + 5);
      assert.ok((await position(page)) > before);
      const panel = await page.locator(part).boundingBox();
      assert.ok(panel && panel.y < button.y && panel.y + panel.height > 0, part);
    }
    assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= 390));
  }));

/**
 * Visits today's page with other data in it.
 * @param {string} name
 * @param {unknown} trace
 * @param {(page: Page) => Promise<void>} use
 */
function withData(name, trace, use) {
  const file = join(folder, `${name}.html`);
  check(lock[0], "--trace", file, ...lock.slice(1));
  const data = JSON.stringify(trace).replaceAll("<", "\\u003c");
  writeFileSync(
    file,
    readFileSync(file, "utf8").replace(/(?<=id="trace" type="application\/json">)[^<]*/, () => data),
  );
  return visit(name, pathToFileURL(file).href, use);
}

test("a trace that ghost 0.2.0 stored opens whole", () => {
  const trace = JSON.parse(readFileSync("tests/browser/lock-0.2.0.json", "utf8"));
  return withData("stored", trace, async (page) => {
    for (const [index, { action }] of trace.steps.entries()) {
      await slideTo(page, index + 1);
      assert.equal(await page.textContent(".headline .action"), action);
    }
    await page.keyboard.press("Home");
    await page.keyboard.press("h");
    assert.match(await page.innerText("#story"), /moves\s+lock_inv.* → /);
    assert.match(await card(page, "lock_inv").innerText(), /opened/);
  });
});

test("a trace that lacks its first steps numbers the rest as the report does", () => {
  const trace = traceOf("run", "markup");
  assert.ok(trace.violation);
  const step = trace.violation.step + 5000;
  return withData(
    "window",
    { ...trace, omitted: 5000, violation: { ...trace.violation, step } },
    async (page) => {
      assert.equal(await position(page), step);
      assert.equal(await page.innerText(".step.faulty .number"), `${step}`);
      await page.keyboard.press("Home");
      await page.waitForURL(/#5001$/);
      await page.reload();
      assert.equal(await position(page), 5001);
    },
  );
});

test("the earlier access of a race is marked among the steps, and each access leads to the other", async () => {
  for (const args of [unmodified, ["run", "racing"]]) {
    await withPage("race", args, async (page) => {
      const later = await position(page);
      await page.click('[data-kind="other-access"] button');
      assert.ok((await position(page)) < later);
      assert.equal(await page.locator(".step.current .race").count(), 1);
      const colour = (/** @type {string} */ part) =>
        page.locator(`.step.current ${part}`).evaluate((element) => getComputedStyle(element).color);
      assert.notEqual(await colour(".race"), await colour(".text"));
      assert.match(await page.innerText('[data-kind="race"]'), /write.*balance/);
      await page.click('[data-kind="other-access"] button');
      assert.equal(await position(page), later);
    });
  }
});

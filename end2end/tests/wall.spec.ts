import { mkdtempSync } from "node:fs";
import { tmpdir } from "node:os";
import { button, expect, FAILED_REQUEST, price, symbols, test, visitLive } from "../support";

const ticks = (count: number) => Array.from({ length: count }, (_, n) => ({ symbol: `S${10 + n}`, price: 1234.5 }));

for (const [width, height] of [
  [390, 844],
  [1440, 900],
  [3840, 2160],
] as const)
  test(`the wall fills ${width} by ${height} with large prices`, async ({ page, serve }) => {
    const server = await serve();
    await server.publish(...ticks(7));
    await page.setViewportSize({ width, height });
    await visitLive(page, `${server.url}/?view=wall`);
    const cells = await page.locator(".cell").evaluateAll((all) => all.map((one) => one.getBoundingClientRect()));
    expect(cells.reduce((sum, cell) => sum + cell.width * cell.height, 0) / (width * height)).toBeGreaterThan(0.85);
    expect((await price(page, "S10").boundingBox())!.height).toBeGreaterThan(height / 20);
    expect(await page.evaluate(() => document.documentElement.scrollHeight)).toBeLessThanOrEqual(height);
  });

test("it turns its pages, each of them live, until it is paused", async ({ page, serve }) => {
  const server = await serve();
  await server.publish(...ticks(30));
  await page.clock.install();
  await visitLive(page, server.url);
  await button(page, "Wall").click();
  await expect(symbols(page)).toHaveCount(15);
  await server.publish({ symbol: "S39", price: 2 });
  await page.clock.fastForward(12_000);
  await expect(price(page, "S39")).toHaveText("2.00");
  await button(page, "Pause").click();
  await expect(button(page, "Resume")).toBeVisible();
  // The clock also runs by itself, so a slow machine may have paused on either page.
  const paging = page.getByText(/Page \d of 2/);
  const paused = await paging.innerText();
  await page.clock.fastForward(12_000);
  await expect(paging).toHaveText(paused);
  await page.keyboard.press("Escape");
  await expect(symbols(page)).toHaveCount(30);
});

test("a frame that the board had asked for does not undo the wall's paging", async ({ page, serve }) => {
  const server = await serve();
  await server.publish(...ticks(30));
  await page.clock.install();
  await visitLive(page, server.url);
  // With the clock stopped, the frame that a change of view asks for is still to come when the wall opens.
  await page.clock.pauseAt(Date.now() + 60_000);
  await button(page, "Table").click();
  await button(page, "Wall").click();
  await expect(symbols(page)).toHaveCount(15);
  await page.clock.runFor(100);
  expect(await symbols(page).count()).toBe(15);
});

test("it says when it is not live, and takes up a new release by itself", async ({ page, serve, expectedErrors }) => {
  expectedErrors.push(FAILED_REQUEST);
  const server = await serve([`--data-dir=${mkdtempSync(`${tmpdir()}/tickwire-`)}`]);
  await server.publish({ symbol: "A", price: 1 });
  await visitLive(page, `${server.url}/?view=wall`);
  await server.stop();
  await expect(page.locator(".outage")).toHaveText(/^Not live: no connection since/);
  // Another release does not have this one's files.
  await page.route("**/tickwire.css", (route) => route.fulfill({ status: 404 }), { times: 1 });
  const reloaded = page.waitForEvent("load");
  await server.start();
  await reloaded;
  await server.publish({ symbol: "A", price: 2 });
  await expect(price(page, "A")).toHaveText("2.00");
  await expect(page.locator(".outage")).toBeEmpty();
});

test("it keeps the screen awake, and asks again when it is back in sight", async ({ page, server }) => {
  await page.addInitScript(() => {
    const request = navigator.wakeLock.request.bind(navigator.wakeLock);
    navigator.wakeLock.request = (kind) => ((document.documentElement.dataset.asked += ` ${kind}`), request(kind));
  });
  await visitLive(page, `${server.url}/?view=wall`);
  await expect(page.locator("html")).toHaveAttribute("data-asked", /^\w+ screen$/);
  await page.evaluate(() => document.dispatchEvent(new Event("visibilitychange", { bubbles: true })));
  await expect(page.locator("html")).toHaveAttribute("data-asked", / screen screen$/);
});

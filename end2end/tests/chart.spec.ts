import type { Page } from "@playwright/test";
import { button, expect, FAILED_REQUEST, test, visitLive } from "../support";
import { chosen, pointAt, when } from "../support/chart";
import { addDays, addSessions } from "../support/market";

const bars = (page: Page): number => Number(new URL(page.url()).searchParams.get("bars"));

test("a range chooses its interval, and the chart opens on one that has data", async ({ page, serve }) => {
  const server = await serve();
  await addDays(server, "DAYS", 2500, 10, 400);
  await addSessions(server, "ACME", "Acme", 100, 104);
  await visitLive(page, `${server.url}/symbol/DAYS`);
  await expect(chosen(page)).toHaveText(["6M", "1d", "Candles"]);
  await button(page, "YTD").click();
  await expect(chosen(page)).toHaveText(["YTD", "1d", "Candles"]);
  await pointAt(page, 0);
  await expect(when(page)).toHaveText("Jan 1, 2026");
  await button(page, "All").click();
  await pointAt(page, 0);
  await expect(when(page)).toHaveText(/May 2\d, 2019/);

  await page.evaluate(() => localStorage.clear());
  await visitLive(page, `${server.url}/symbol/ACME`);
  await expect(chosen(page)).toHaveText(["1D", "1m", "Candles"]);
  await button(page, "5D").click();
  await expect(chosen(page)).toHaveText(["5D", "5m", "Candles"]);
  await expect(page).toHaveURL(/\?range=5D$/);
});

test.describe("in Los Angeles", () => {
  test.use({ timezoneId: "America/Los_Angeles" });

  test("a daily candle has its trading day", async ({ page, serve }) => {
    const server = await serve();
    await addDays(server, "UTC", 5, 10, 11);
    await addSessions(server, "ACME", "Acme", 100, 104);
    await server.describe("TOKYO", { market: "XTKS" });
    await server.publish({ symbol: "TOKYO", price: 1, time: "2026-03-26T01:00:00Z" });
    for (const symbol of ["UTC", "ACME", "TOKYO"]) {
      await visitLive(page, `${server.url}/symbol/${symbol}?interval=1d`);
      await expect(when(page)).toHaveText("Mar 26, 2026");
    }
  });

  test("the night takes no room, and extended hours are shaded", async ({ page, serve }) => {
    const server = await serve();
    await addSessions(server, "ACME", "Acme", 100, 104);
    await visitLive(page, `${server.url}/symbol/ACME?range=5D`);
    await expect(page.locator(".hours")).toHaveAttribute("d", /^(M[^M]+){5}$/);
    await pointAt(page, 0.749);
    await expect(page.locator(".legend")).toHaveText(/Mar 25, 2026, 13:55.*After hours/);
    await page.locator(".chart").press("ArrowRight");
    await expect(page.locator(".legend")).toHaveText(/Mar 26, 2026, 05:30.*Pre-market/);
  });
});

test("the mouse pans and zooms, older candles load, and a reload keeps the view", async ({ page, serve }) => {
  const server = await serve();
  await addDays(server, "A", 3000, 10, 400);
  await visitLive(page, `${server.url}/symbol/A?interval=1d&bars=500`);
  for (let drags = 0; drags < 4; drags++) {
    await pointAt(page, 0);
    await page.mouse.down();
    await pointAt(page, 1);
    await page.mouse.up();
  }
  await page.mouse.move(0, 0);
  await expect(when(page)).toHaveText(/Oct \d, 2020/);
  const last = await when(page).innerText();
  await expect(page).toHaveURL(new RegExp(`to=${Date.parse(`${last} UTC`) / 1000}`));
  await visitLive(page, page.url());
  await expect(when(page)).toHaveText(last);

  await pointAt(page, 0.503);
  // Not before the older candles have come.
  await expect(when(page)).toHaveText(/(Jan|Feb) \d+, 2020/);
  const pointed = await when(page).innerText();
  await page.mouse.wheel(0, -400);
  await expect.poll(() => bars(page)).toBe(250);
  await expect(when(page)).toHaveText(pointed);
  await page.locator(".chart").dblclick();
  await expect(page).toHaveURL(/\?interval=1d$/);
});

test("keys pan and zoom", async ({ page, serve }) => {
  const server = await serve();
  await addDays(server, "A", 400, 10, 40);
  await visitLive(page, `${server.url}/symbol/A?interval=1d&bars=100`);
  await page.locator(".chart").press("Shift+ArrowLeft");
  await expect(when(page)).toHaveText("Mar 16, 2026");
  await page.keyboard.press("-");
  await expect.poll(() => bars(page)).toBe(130);
  await page.keyboard.press("End");
  await expect(when(page)).toHaveText("Mar 26, 2026");
});

test.describe("on a touch screen", () => {
  test.use({ hasTouch: true, viewport: { width: 390, height: 900 } });

  test("one finger pans and two zoom", async ({ page, context, serve }) => {
    const server = await serve();
    await addDays(server, "A", 400, 10, 40);
    await visitLive(page, `${server.url}/symbol/A?interval=1d&bars=100`);
    const [box, devtools] = [(await page.locator(".chart").boundingBox())!, await context.newCDPSession(page)];
    const gesture = async (...steps: number[][]) => {
      for (const [n, shares] of [...steps, []].entries()) {
        const touchPoints = shares.map((share, id) => ({ id, x: box.x + box.width * share, y: box.y + 100 }));
        const type = n === 0 ? "touchStart" : shares.length ? "touchMove" : "touchEnd";
        await devtools.send("Input.dispatchTouchEvent", { type, touchPoints });
      }
    };
    await gesture([0.2], [0.5], [0.7]);
    await expect(page).toHaveURL(new RegExp(`bars=100&to=${Date.parse("2026-02-04") / 1000}`));
    await gesture([0.4, 0.6], [0.35, 0.65], [0.3, 0.7]);
    await expect(page).toHaveURL(/bars=(49|50|51)&/);
  });
});

test("a line on a log scale gives equal ratios equal room", async ({ page, serve }) => {
  const server = await serve();
  await server.publish(...[1, 10, 100].map((price, n) => ({ symbol: "A", price, time: `2026-03-2${n}T12:00:00Z` })));
  await visitLive(page, `${server.url}/symbol/A`);
  await button(page, "Line").click();
  await button(page, "Log").click();
  await expect(page).toHaveURL(/\?style=line&scale=log$/);
  await expect(page.locator(".chart .line")).toHaveAttribute("d", /^M\d+ (800|799)h0L\d+ (420|419)L\d+ 40$/);
});

test("up to five symbols are compared in percent", async ({ page, serve, expectedErrors }) => {
  expectedErrors.push(FAILED_REQUEST);
  const server = await serve();
  const closes = { A: [100, 120, 150], B: [10, 9, 8], C: [1, 1, 1], D: [1, 1, 2], E: [1, 1, 3], F: [1, 1, 4], G: [1] };
  for (const [symbol, prices] of Object.entries(closes))
    await server.publish(...prices.map((price, n) => ({ symbol, price, time: `2026-03-2${n}T12:00:00Z` })));
  await visitLive(page, `${server.url}/symbol/A?compare=B,NOPE`);
  const keys = page.locator(".comparison li");
  await expect(page.getByRole("alert")).toContainText("NOPE cannot be compared");
  await expect(keys).toHaveText([/A\s*\+50\.00%\s*since Mar 20, 2026/, /B\s*-20\.00%/]);
  await expect(page.locator(".level")).toContainText(["-20.00%", "+40.00%"]);

  await page.getByRole("combobox", { name: "Compare" }).fill("c d e f g");
  await page.keyboard.press("Enter");
  await expect(page.getByRole("alert")).toContainText("Up to 5");
  await expect(page.locator(".chart .line")).toHaveCount(6);
  await button(page, "Stop comparing B").click();
  await expect(page).toHaveURL(/\?compare=C,D,E,F$/);
  await expect(keys.last()).toHaveText(/F\s*\+300\.00%/);
});

test("history that comes later, and a split, reach an open chart", async ({ page, serve }) => {
  const server = await serve();
  await addDays(server, "A", 10, 100, 100);
  await visitLive(page, `${server.url}/symbol/A?range=All`);
  await addDays(server, "A", 200, 50, 100);
  await pointAt(page, 0);
  await expect(page.locator(".legend")).toHaveText(/Sep 8, 2025\s*O 50\.00/);
  await server.call("/instruments/A/splits", { day: "2026-03-26", ratio: 2, history: "as_traded" });
  await expect(page.locator(".legend")).toHaveText(/Sep 8, 2025\s*O 25\.00/);
});

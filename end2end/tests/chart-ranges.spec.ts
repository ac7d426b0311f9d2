// Ranges, intervals and comparisons show the figures that their names promise.
import type { Page } from "@playwright/test";
import { button, expect, FAILED_REQUEST, listing, test, visitLive } from "../support";
import { chosen, compared, drawnCandles, notes, pointAt, when } from "../support/chart";
import { addDays, addSessions, every, wander } from "../support/market";
import type { Server } from "../support/server";

const [MINUTE, DAY] = [60_000, 86_400_000];

/** New York's trading days up to one, with closes that count up from 100. There is no holiday after 16 February. */
async function addTradingDays(server: Server, symbol: string, count: number, last = "2026-03-26"): Promise<void> {
  await server.describe(symbol, { market: "XNYS" });
  const weekdays = every(DAY, 2 * count, last).filter((time) => new Date(time).getUTCDay() % 6 !== 0);
  const days = weekdays.map((time) => new Date(time).toISOString().slice(0, 10)).filter((day) => day !== "2026-02-16");
  const candles = days
    .slice(-count)
    .map((day, n) => ({ day, open: 99 + n, high: 101 + n, low: 98 + n, close: 100 + n }));
  await server.call("/candles", { symbol, interval: "1d", candles });
}

async function addMinutes(server: Server, symbol: string, count: number, last: string): Promise<void> {
  await server.call("/candles", { symbol, interval: "1m", candles: wander(every(MINUTE, count, last), 120, 125) });
}

const countDrawn = (page: Page) => expect.poll(async () => (await drawnCandles(page)).length);

test("each range of daily candles has its own days, and one that is too short says so", async ({ page, serve }) => {
  const server = await serve();
  await addTradingDays(server, "A", 40);
  await visitLive(page, `${server.url}/symbol/A`);
  for (const [range, count, note] of [
    ["1D", 1, /1D is too short/],
    ["5D", 5, /5D is too short/],
    ["1M", 20, /^$/],
    ["1Y", 40, /The candles begin on Jan 29, 2026/],
  ] as const) {
    await button(page, range).click();
    await countDrawn(page).toBe(count);
    await expect(notes(page)).toHaveText(note);
  }
  await button(page, "15m").click();
  await expect(notes(page)).toHaveText("There are no 15m candles, so these are 1d.");
});

test("ten minutes after the open, the day leaves its room empty", async ({ page, serve }) => {
  const server = await serve();
  await addSessions(server, "A", "Acme", 100, 104);
  await addMinutes(server, "A", 10, "2026-03-27T13:39:00Z");
  await visitLive(page, `${server.url}/symbol/A?range=1D`);
  const candles = await drawnCandles(page);
  expect(candles).toHaveLength(10);
  expect(candles.at(-1)).toBeCloseTo(9.5 / 390, 3);
  await expect(page.locator(".mark")).toContainText(["21:00", "Mar 28"]);
  await addMinutes(server, "A", 1, "2026-03-27T13:40:00Z");
  await countDrawn(page).toBe(11);
  expect((await drawnCandles(page)).slice(0, 10)).toEqual(candles);
});

test("a month takes an interval that covers it, and a hole shows as one", async ({ page, serve }) => {
  const server = await serve();
  await addTradingDays(server, "A", 28);
  for (const last of ["2025-05-16", "2026-03-25", "2026-03-26"])
    await addMinutes(server, "A", 390, `${last}T19:59:00Z`);
  await visitLive(page, `${server.url}/symbol/A?range=1M`);
  await expect(chosen(page)).toHaveText(["1M", "1d", "Candles"]);
  await countDrawn(page).toBe(20);

  await visitLive(page, `${server.url}/symbol/A?interval=1h&bars=521&style=line`);
  await expect(page.locator(".hole")).toHaveText("No data");
  await expect(page.locator(".chart .line")).toHaveAttribute("d", /^(M[^M]+){2}$/);
  await pointAt(page, 0);
  await expect(when(page)).toHaveText("May 16, 2025, 18:30");
});

test("a comparison is the period's change, as the board and the headline have it", async ({ page, serve }) => {
  const server = await serve();
  await addTradingDays(server, "A", 40);
  await addTradingDays(server, "B", 30);
  await addTradingDays(server, "GONE", 30, "2017-11-10");
  await visitLive(page, `${server.url}/?view=table&columns=1w,1m`);
  await expect(listing(page, "A").locator("td")).toHaveText(["+3.73%", "+16.81%"]);
  await expect(listing(page, "B").locator("td")).toHaveText(["+4.03%", "+18.35%"]);

  await visitLive(page, `${server.url}/symbol/A?range=5D&compare=B,GONE`);
  const gone = /GONE\s*–\s*no prices after Nov 10, 2017/;
  await expect(compared(page)).toHaveText([/\+3\.73%\s*$/, /\+4\.03%\s*$/, gone]);
  await expect(page.locator(".line.series-2")).toHaveAttribute("d", "");
  await button(page, "1M").click();
  await expect(compared(page)).toHaveText([/\+16\.81%/, /\+18\.35%/, gone]);

  await button(page, "1D").click();
  await server.publish({ symbol: "A", price: 150, prev_close: 120, time: "2026-03-27T15:00:00Z" });
  await expect(page.locator(".headline .percent")).toContainText("+25.00%");
  await expect(compared(page)).toHaveText([/\+25\.00%/, /–\s*no prices after Mar 26, 2026/, gone]);
});

test("Log and Candles work while comparing, and Log says when it cannot", async ({ page, serve }) => {
  const server = await serve();
  for (const [symbol, prices] of Object.entries({ A: [1, 10, 100], B: [5, 5, 5], BELOW: [-1, 2, 3] }))
    await server.publish(...prices.map((price, n) => ({ symbol, price, time: `2026-03-2${n}T12:00:00Z` })));
  await visitLive(page, `${server.url}/symbol/A?compare=B`);
  await expect(chosen(page)).toHaveText(["6M", "1d", "Line"]);
  await button(page, "Log").click();
  await expect(page.locator(".line.series-0")).toHaveAttribute("d", /^M\d+ (800|799)h0L\d+ (420|419)L\d+ 40$/);
  await button(page, "Candles").click();
  await countDrawn(page).toBe(3);
  await expect(page.locator(".chart .line")).toHaveCount(1);
  await visitLive(page, `${server.url}/symbol/BELOW?scale=log`);
  await expect(notes(page)).toContainText("that needs prices above zero");
});

test("beside a list, compared symbols mend, and go on after one is purged", async ({ page, serve, expectedErrors }) => {
  expectedErrors.push(FAILED_REQUEST);
  const server = await serve();
  for (const symbol of ["A", "B", "C"]) await addDays(server, symbol, 2000, 100, 100);
  await server.putList("own", ["A"]);
  await visitLive(page, `${server.url}/list/own?chart=A&range=5Y&compare=B,C`);
  const line = page.locator(".chart .line").last();
  await expect(page.locator(".chart .line")).toHaveCount(3);
  await server.call("/instruments/B?purge=true", undefined, "DELETE");
  await expect(compared(page)).toHaveCount(2);
  await server.publish({ symbol: "C", price: 1000, time: "2026-03-26T12:00:00Z" });
  await expect(compared(page).last()).toContainText(/\+[89]\d\d\.\d\d%/);
  await expect(line).toHaveAttribute("d", / 40$/);

  // Twice, with no event in between.
  for (const [close, shown] of [
    [500, "+400"],
    [700, "+600"],
  ] as const) {
    const candles = every(DAY, 40, "2021-05-20").map((time) => ({
      time: new Date(time),
      ...{ open: close, high: close, low: close, close },
    }));
    await server.call("/candles", { symbol: "C", interval: "1d", candles });
    await pointAt(page, 0.02);
    const percent = async () => parseFloat(await compared(page).last().locator("b").innerText());
    await expect.poll(async () => Math.abs((await percent()) - Number(shown))).toBeLessThan(15);
  }
});

test("prices of long ago have the places that tell them apart", async ({ page, serve }) => {
  const server = await serve();
  await addDays(server, "A", 30, 240, 250);
  const candles = [{ day: "1984-09-07", open: "0.0992653", high: "0.100472", low: "0.0980931", close: "0.0992653" }];
  await server.call("/candles", { symbol: "A", interval: "1d", candles });
  await visitLive(page, `${server.url}/symbol/A?interval=1d`);
  await page.locator(".chart").press("Home");
  await expect(page.locator(".legend")).toHaveText(/Sep 7, 1984\s*O 0\.0993\s*H 0\.1005\s*L 0\.0981/);
  await expect(page.locator(".level")).toContainText(["0.0985", "0.1000"]);
});

test("weeks and four hours follow the ticks", async ({ page, serve }) => {
  const server = await serve();
  await addSessions(server, "A", "Acme", 100, 104);
  await visitLive(page, `${server.url}/symbol/A`);
  await button(page, "1w").click();
  await expect(page.locator(".legend")).toHaveText(/Week of Mar 23, 2026/);
  await server.publish({ symbol: "A", price: 110, time: "2026-03-27T17:29:00Z" });
  await expect(page.locator(".legend")).toHaveText(/Week of Mar 23, 2026.*H 110\.00.*C 110\.00/);
  await button(page, "4h").click();
  await expect(when(page)).toHaveText("Mar 27, 2026, 19:00");
  await server.publish({ symbol: "A", price: 111, time: "2026-03-27T17:30:00Z" });
  await expect(page.locator(".legend")).toHaveText(/Mar 27, 2026, 23:00\s*O 111\.00/);
});

test.describe("in Los Angeles", () => {
  test.use({ timezoneId: "America/Los_Angeles" });

  test("the last trade of a daily candle is on its trading day", async ({ page, serve }) => {
    const server = await serve();
    const candles = [{ day: "2025-03-18", open: 1, high: 1, low: 1, close: 1 }];
    const markets = ["XNYS", "XTKS", "XETR", "FOREX", "NONE"];
    for (const symbol of markets) {
      if (symbol !== "NONE") await server.describe(symbol, { market: symbol });
      await server.call("/candles", { symbol, interval: "1d", candles });
    }
    await server.publish({ symbol: "TICK", price: 1, time: "2025-03-18T05:00:00Z" });
    await visitLive(page, server.url);
    for (const symbol of markets) await expect(listing(page, symbol).locator(".time")).toHaveText("Mar 18, 2025");
    await expect(listing(page, "TICK").locator(".time")).toHaveText("Mar 17, 2025");
    await visitLive(page, `${server.url}/symbol/XTKS`);
    await expect(page.locator(".figures")).toContainText(/Last trade\s*Mar 18, 2025/);
  });
});

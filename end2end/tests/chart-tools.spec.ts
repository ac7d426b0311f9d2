// Indicators, lines, measuring, and the ways to lay the chart out.
import { readFileSync } from "node:fs";
import type { Locator, Page } from "@playwright/test";
import { button, expect, FAILED_REQUEST, test, visitLive } from "../support";
import { chosen, menu, notes, placeOn, pointAt, when } from "../support/chart";
import { addDays, addSessions, every } from "../support/market";
import { callAs, join, signInAs } from "../support/people";
import { onBothScreens } from "../support/screens";
import type { Server } from "../support/server";

const studies = (page: Page): Locator => page.locator(".studies li");
const levels = (page: Page): Locator => page.locator(".level.drawn");
const inHand = (page: Page): Locator => page.getByRole("group", { name: "In hand" });

/** Up to 26 March 2026. The closes are those that the model's tests have TA-Lib's figures for. */
async function addKnownDays(server: Server, symbol: string, count: number): Promise<void> {
  const candles = every(86_400_000, count, "2026-03-26").map((time, n) => {
    const close = (100 + ((n * 37) % 101) / 10 + n / 5).toFixed(1);
    return { time: new Date(time), open: close, high: close, low: close, close };
  });
  await server.call("/candles", { symbol, interval: "1d", candles });
}

async function press(page: Page, isPhone: boolean, x: number, y: number): Promise<void> {
  const place = await placeOn(page, x, y);
  await (isPhone ? page.touchscreen.tap(...place) : page.mouse.click(...place));
}

async function drag(page: Page, isPhone: boolean, from: [number, number], to: [number, number]): Promise<void> {
  const [start, end] = [await placeOn(page, ...from), await placeOn(page, ...to)];
  if (!isPhone) {
    await page.mouse.move(...start);
    await page.mouse.down();
    await page.mouse.move(...end, { steps: 3 });
    return page.mouse.up();
  }
  const devtools = await page.context().newCDPSession(page);
  await devtools.send("Input.dispatchTouchEvent", { type: "touchStart", touchPoints: [{ x: start[0], y: start[1] }] });
  await devtools.send("Input.dispatchTouchEvent", { type: "touchMove", touchPoints: [{ x: end[0], y: end[1] }] });
  await devtools.send("Input.dispatchTouchEvent", { type: "touchEnd", touchPoints: [] });
}

async function takeTool(page: Page, name: string): Promise<void> {
  await menu(page, "Draw").click();
  await button(page, name).click();
}

onBothScreens((isPhone) => {
  test("indicators have TA-Lib's values, take other periods and follow a tick", async ({ page, serve }) => {
    const server = await serve();
    await addKnownDays(server, "A", 120);
    await visitLive(page, `${server.url}/symbol/A`);
    await menu(page, "Indicators").click();
    for (const name of ["EMA", "Bollinger", "RSI", "MACD", "VWAP"]) await button(page, `Add ${name}`).click();
    await page.getByLabel("Deviations of Bollinger").fill("2.5");
    await page.getByLabel("Fast of MACD").fill("26");
    await page.keyboard.press("Enter");
    await expect(page.locator(".chart-menu .reply").first()).toContainText("must be shorter");
    await expect(studies(page)).toHaveText([
      "EMA 20 126.75",
      /^Bollinger 20 2\.5 134\.51 +126\.5[89] +118\.66$/,
      "RSI 14 53.06",
      "MACD 12 26 9 1.44 1.37 0.07",
      "VWAP –",
    ]);
    await expect(notes(page)).toContainText("VWAP needs candles within a day");
    await expect(page.locator(".pane-edge")).toHaveText(["RSI 14", "MACD 12 26 9"]);
    await button(page, "Remove VWAP").click();
    await expect(page).toHaveURL(/\?indicators=ema:20,bb:20:2.5,rsi:14,macd:12:26:9$/);
    // The close goes from 129.8 to 150.8, and 2/21 of that goes to the average.
    await server.publish({ symbol: "A", price: "150.8", time: "2026-03-26T12:00:00Z" });
    await expect(studies(page).first()).toHaveText("EMA 20 128.75");
  });

  test("a person's lines are drawn, moved, kept, split and made an alert", async ({ page, serve, otherDevice }) => {
    const server = await serve();
    await addKnownDays(server, "A", 120);
    await join(page, server, "ann", "viewer", "/symbol/A");
    await takeTool(page, "Trend");
    await press(page, isPhone, 0.2, 0.7);
    await press(page, isPhone, 0.8, 0.5);
    await drag(page, isPhone, [0.8, 0.5], [0.9, 0.6]);
    await takeTool(page, "Horizontal");
    await press(page, isPhone, 0.5, 0.3);
    const first = await levels(page).innerText();
    await drag(page, isPhone, [0.5, 0.3], [0.5, 0.4]);
    await expect.poll(async () => Number(await levels(page).innerText())).toBeLessThan(Number(first) - 3);
    await inHand(page).getByLabel("Price of the line").fill("120.5");
    await page.keyboard.press("Enter");
    type Kept = { drawings: { points: { time: string; price: string }[] }[] };
    const kept = async () => (await callAs<Kept>(page, server, "GET /drawings")).drawings.map((line) => line.points);
    await expect
      .poll(kept)
      .toMatchObject([
        [{ time: /^2025-12-2/ }, { time: /^2026-03-1/ }].map(({ time }) => ({ time: expect.stringMatching(time) })),
        [{ price: "120.5" }],
      ]);

    const other = await otherDevice();
    await signInAs(other, server, "ann", "/symbol/A");
    await expect(levels(other)).toHaveText("120.50");
    const outline = (await other.locator("path.drawn").first().getAttribute("d"))!;
    await server.call("/instruments/A/splits", { day: "2026-03-27", ratio: 2 });
    for (const tab of [page, other]) await expect(levels(tab)).toHaveText("60.25");
    await expect(other.locator("path.drawn").first()).toHaveAttribute("d", outline);

    await inHand(page).getByRole("button", { name: "Alert for the line at 60.25" }).click();
    await button(page, "Add the alert").and(page.locator("dialog button")).click();
    await expect(page.locator(".level.alert")).toHaveText("60.25");
    await inHand(page).getByRole("button", { name: "Remove the line at 60.25" }).click();
    await expect(levels(other)).toHaveCount(0);
  });

  test("a drag measures the change and the time", async ({ page, serve }) => {
    const server = await serve();
    const candles = every(86_400_000, 10, "2026-03-26").map((time) => ({
      time: new Date(time),
      open: 100,
      high: 200,
      low: 100,
      close: 200,
    }));
    await server.call("/candles", { symbol: "A", interval: "1d", candles });
    await visitLive(page, `${server.url}/symbol/A`);
    await (isPhone ? takeTool(page, "Measure") : page.keyboard.down("Shift"));
    await drag(page, isPhone, [0.15, 0.8], [0.85, 0.42]);
    await expect(page.locator(".measure")).toHaveText(/^\+(49|50)\.\d\d \(\+(49|50)\.\d\d%\) · 7 candles, 7d$/);
    await expect(page).toHaveURL(/symbol\/A$/);
  });

  test("the chart fills the screen, and is saved as a picture", async ({ page, serve }) => {
    const server = await serve();
    await addDays(server, "A", 400, 10, 40);
    await visitLive(page, `${server.url}/symbol/A?indicators=sma`);
    const detail = () => page.locator(".detail").boundingBox();
    await button(page, "Full screen").click();
    await expect.poll(detail).toEqual({ x: 0, y: 0, ...page.viewportSize() });
    await menu(page, "More").click();
    const downloading = page.waitForEvent("download");
    await button(page, "Save as a picture").click();
    const download = await downloading;
    expect(download.suggestedFilename()).toBe("A_1d.png");
    const colours = await page.evaluate(
      async (bytes) => {
        const picture = await createImageBitmap(new Blob([new Uint8Array(bytes)]));
        const brush = new OffscreenCanvas(picture.width, picture.height).getContext("2d")!;
        brush.drawImage(picture, 0, 0);
        const pixels = new Uint32Array(brush.getImageData(0, 0, picture.width, picture.height).data.buffer);
        return [...new Set(pixels)].map((pixel) => pixel.toString(16));
      },
      [...readFileSync(await download.path())],
    );
    // Those of a fall, of the average and of the labels, with their bytes in reverse.
    expect(colours).toEqual(expect.arrayContaining(["ff3324bd", "ff0677d9", "ff736158"]));
    await button(page, "Full screen").click();
    await expect.poll(async () => (await detail())!.y).toBeGreaterThan(0);
  });
});

test("at the left edge, an average has the earlier candles in it", async ({ page, serve }) => {
  const server = await serve();
  await addKnownDays(server, "A", 6000);
  await visitLive(page, `${server.url}/symbol/A?range=1M&indicators=ema:400,sma:200`);
  const closes = (
    await server.call<{ candles: { close: string }[] }>("/candles?symbol=A&interval=1d&to=2026-02-28")
  ).candles.map((candle) => Number(candle.close));
  const mean = (values: number[]) => values.reduce((sum, value) => sum + value) / values.length;
  const ema = closes
    .slice(400)
    .reduce((average, close) => average + ((close - average) * 2) / 401, mean(closes.slice(0, 400)));
  const shown = (value: number) => value.toLocaleString("en", { minimumFractionDigits: 2, maximumFractionDigits: 2 });
  await pointAt(page, 0);
  await expect(when(page)).toHaveText("Feb 27, 2026");
  await expect(studies(page)).toHaveText([`EMA 400 ${shown(ema)}`, `SMA 200 ${shown(mean(closes.slice(-200)))}`]);
});

test("keys draw and measure, and a visitor's lines stay in the browser and follow a split", async ({ page, serve }) => {
  const server = await serve();
  await addKnownDays(server, "A", 120);
  await visitLive(page, `${server.url}/symbol/A`);
  await page.locator(".chart").focus();
  for (const key of ["h", "m", "ArrowLeft", "ArrowLeft", "m"]) await page.keyboard.press(key);
  await expect(page.locator(".measure")).toHaveText("+2.30 (+1.77%) · 2 candles, 2d");
  for (const key of ["Escape", "t", "ArrowLeft", "ArrowDown", "Enter"]) await page.keyboard.press(key);
  await expect(inHand(page).getByLabel("Price at its start")).toHaveValue("132.1");
  await page.keyboard.press("Delete");
  await page.keyboard.press("f");
  await expect(page.locator("html")).toHaveAttribute("data-full");
  await page.keyboard.press("Escape");
  await expect(page.locator("html")).not.toHaveAttribute("data-full");

  await server.call("/instruments/A/splits", { day: "2026-03-27", ratio: 2 });
  await visitLive(page, page.url());
  await expect(levels(page)).toHaveText("64.90");
  await expect(page.locator("path.drawn").first()).toHaveAttribute("d", /^M[^M]+$/);
});

test("a line that cannot be saved says so and goes", async ({ page, serve, expectedErrors }) => {
  expectedErrors.push(FAILED_REQUEST);
  const server = await serve();
  await addKnownDays(server, "A", 120);
  await join(page, server, "ann", "viewer", "/symbol/A");
  await page.route("**/drawings/*", (route) => route.fulfill({ status: 503 }));
  await page.locator(".chart").press("h");
  await expect(page.locator(".toast")).toContainText("The line was not saved");
  await expect(levels(page)).toHaveCount(0);
});

test("charts side by side are live, and have one crosshair", async ({ page, serve }) => {
  const server = await serve();
  await addSessions(server, "A", "Acme", 100, 104);
  await addSessions(server, "B", "Bolt", 50, 40);
  await visitLive(page, `${server.url}/symbol/A?range=5D`);
  await menu(page, "More").click();
  await button(page, "Four").click();
  await page.getByRole("combobox", { name: "Symbol 2" }).fill("b");
  await page.keyboard.press("Enter");
  await page.getByLabel("Interval 4").selectOption("1h");
  await expect(page.locator(".legend .of")).toHaveText(["A 5m", "B 5m", "A 1d", "A 1h"]);
  await expect(page).toHaveURL(/\?range=5D&layout=4&symbol2=B&interval4=1h$/);
  await pointAt(page, 0.375, 0.3, 1);
  await expect(page.locator(".mark.cross")).toHaveText([
    /Mar 24, 2026, 22:1/,
    /Mar 24, 2026, 22:1/,
    "Mar 24, 2026",
    "Mar 24, 2026, 21:30",
  ]);
  await page.mouse.move(0, 0);
  await expect(page.locator(".mark.cross")).toHaveCount(0);
  await server.publish({ symbol: "B", price: 77, time: "2026-03-26T20:59:30Z" });
  await expect(page.locator(".legend").nth(1)).toContainText("C 77.00");
});

test("the chart's settings follow a person, and a link does not replace them", async ({ page, serve, otherDevice }) => {
  const server = await serve();
  for (const symbol of ["A", "B"]) await addDays(server, symbol, 400, 10, 40);
  await join(page, server, "ann", "viewer", "/symbol/A?compare=B&indicators=rsi");
  await button(page, "1w").click();
  const settings = "interval=1w&compare=B&indicators=rsi:14";
  await expect.poll(() => callAs(page, server, "GET /me")).toMatchObject({ settings: { chart: settings } });
  await visitLive(page, `${server.url}/symbol/A?range=1M`);
  await expect(studies(page)).toHaveCount(0);

  const other = await otherDevice();
  await signInAs(other, server, "ann", "/symbol/A");
  await expect(other).toHaveURL(`${server.url}/symbol/A?${settings}`);
  await visitLive(other, `${server.url}/?chart=B`);
  await expect(chosen(other)).toHaveText(["1w", "Candles"]);
  await expect(studies(other)).toContainText("RSI 14");
});

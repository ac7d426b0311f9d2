import type { Page } from "@playwright/test";
import { addSymbols, button, expect, listing, manage, price, symbols, test, visitLive } from "../support";
import { chosen } from "../support/chart";
import { addDays } from "../support/market";
import { callAs, join, signInAs } from "../support/people";
import { confirm, editList, onBothScreens, showOptions } from "../support/screens";
import type { Server } from "../support/server";

const pane = (page: Page) => page.getByRole("region", { name: "The chosen symbol" });
const headings = (page: Page) => page.locator(".quotes thead th");
const cell = (page: Page, symbol: string, key: string) => listing(page, symbol).locator(`[data-column="${key}"]`);
const many = (count: number) => Array.from({ length: count }, (_, n) => ({ symbol: `S${1000 + n}`, price: 1 + n }));

/** A, B and C close at 100 on 26 March 2026. A week before, they closed at 80, 125 and 100. */
async function addWeeks(server: Server): Promise<void> {
  const candle = (day: number, close: number) => {
    return { time: `2026-03-${day}T00:00:00Z`, open: close, high: close, low: close, close, volume: 1000 };
  };
  for (const [symbol, before] of Object.entries({ A: 80, B: 125, C: 100 }))
    await server.call("/candles", { symbol, interval: "1d", candles: [candle(19, before), candle(26, 100)] });
}

test("the arrows walk the list, and the chart follows with its settings and no page load", async ({ page, serve }) => {
  const server = await serve();
  for (const [place, symbol] of ["A", "B", "C"].entries()) await addDays(server, symbol, 400, 10, 100 + place);
  await server.describe("C", { name: "Cobalt" });
  await visitLive(page, `${server.url}/?view=table`);
  const samePage = await page.evaluateHandle(() => document.body);
  await listing(page, "A").click();
  await pane(page).getByRole("button", { name: "1Y" }).click();
  await pane(page).getByRole("button", { name: "Line" }).click();
  await page.keyboard.press("ArrowDown");
  await expect(pane(page).locator(".headline .price")).toHaveText("101.00");
  await expect(chosen(page)).toHaveText(["1Y", "1d", "Line"]);
  await expect(listing(page, "B").getByRole("link")).toBeFocused();
  await server.publish({ symbol: "B", price: 150, time: "2026-03-26T12:00:00Z" });
  await expect(pane(page).locator(".legend")).toContainText("C 150.00");
  await server.call("/instruments/B/splits", { day: "2026-03-27", ratio: 2 });
  await expect(pane(page).locator(".legend")).toContainText("C 75.00");

  await page.keyboard.type("cobalt");
  await page.keyboard.press("Enter");
  await expect(pane(page).getByRole("link", { name: "C", exact: true })).toHaveAttribute("href", /range=1Y/);
  await page.goBack();
  await expect(pane(page).locator(".headline .price")).toHaveText("75.00");
  await page.keyboard.press("?");
  await expect(page.getByRole("dialog", { name: "Keys" })).toContainText("Find a symbol");
  await page.keyboard.press("Escape");
  expect(await samePage.evaluate((body) => body.isConnected)).toBe(true);

  const divider = (await page.getByRole("separator").boundingBox())!;
  await page.mouse.move(divider.x + 8, divider.y + 50);
  await page.mouse.down();
  await page.mouse.move(400, divider.y + 50, { steps: 3 });
  await page.mouse.up();
  await visitLive(page, page.url());
  await expect(chosen(page)).toHaveText(["1Y", "1d", "Line"]);
  expect(Math.abs((await page.getByRole("separator").boundingBox())!.x - 400)).toBeLessThan(15);
  await page.keyboard.press("Escape");
  await expect(pane(page)).toHaveCount(0);
});

test("the keys walk beyond the screen, and Back returns to the scroll", async ({ page, serve }) => {
  const server = await serve();
  await server.publish(...many(400));
  await visitLive(page, `${server.url}/?view=table`);
  for (let steps = 0; steps < 40; steps++) await page.keyboard.press("ArrowDown");
  await expect(listing(page, "S1039")).toBeInViewport();
  await page.mouse.move(200, 400);
  await page.mouse.wheel(0, 9000);
  await expect(listing(page, "S1260")).toBeInViewport();
  await listing(page, "S1260").getByRole("link").press("Enter");
  await expect(page).toHaveURL(/symbol\/S1260/);
  await page.goBack();
  await expect(listing(page, "S1260")).toBeInViewport();
  await expect(pane(page).getByRole("heading", { name: "S1039" })).toBeVisible();
});

test("compact rows show fifty symbols on a large screen, and follow a person with their columns", async ({
  page,
  serve,
  otherDevice,
}) => {
  const server = await serve();
  await server.publish(...many(200));
  await page.setViewportSize({ width: 2560, height: 1440 });
  await join(page, server, "ann", "viewer", "/?view=table");
  await button(page, "Compact").click();
  await expect(listing(page, "S1049")).toBeInViewport({ ratio: 1 });
  await page.getByText("Columns", { exact: true }).click();
  await page.getByRole("checkbox", { name: "Ask" }).check();
  await expect.poll(() => callAs(page, server, "GET /me")).toHaveProperty("settings.columns");
  const other = await otherDevice();
  await signInAs(other, server, "ann", "/?view=table");
  await expect(other.locator(".quotes.compact thead th").last()).toHaveText("Ask");
});

onBothScreens((isPhone) => {
  test("columns are chosen, ordered and sorted by, and their figures are live", async ({ page, serve }) => {
    const server = await serve();
    await addWeeks(server);
    await server.putList("own", [{ symbol: "A", quantity: 3, cost: 90, note: "Core" }, "B", "C"]);
    await manage(page, server, "/list/own?view=table&columns=price,value,gain,note,1m,year_range");
    await showOptions(page);
    await page.getByText("Columns", { exact: true }).click();
    await page.getByRole("checkbox", { name: "1W" }).check();
    await button(page, "Move 1W").press("Home");
    await page.keyboard.press("Escape");
    await expect(listing(page, "A").locator("td")).toHaveText([
      "+25.00%",
      "100.00",
      "300.00",
      "+30.00",
      "Core",
      "–",
      /80.00.*100.00/,
    ]);
    await headings(page).getByText("1W").click();
    await expect(symbols(page)).toHaveText(["A", "C", "B"]);
    await server.publish({ symbol: "B", price: 250, time: "2026-03-26T12:00:00Z" });
    await expect(cell(page, "B", "1w")).toHaveText("+100.00%");
    await expect(symbols(page)).toHaveText(["B", "A", "C"]);
    await server.call("/instruments/A/splits", { day: "2026-03-26", ratio: 2, history: "as_traded" });
    await expect(cell(page, "A", "1w")).toHaveText("+150.00%");

    await visitLive(page, `${server.url}/?view=table`);
    await expect(headings(page)).toHaveText(["Symbol", "1W", "Price", "1M", "Year's range"]);
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(page.viewportSize()!.width);
  });

  test("sections group a list and fold, and the map is sized and coloured as asked", async ({ page, serve }) => {
    const server = await serve();
    await addWeeks(server);
    await server.putList("own", [{ symbol: "A", section: "One", quantity: 3 }, { symbol: "B", quantity: 1 }, "C"]);
    await manage(page, server, "/list/own");
    await editList(page);
    await confirm(page, "Section of C", "One");
    await button(page, "Done").click();
    await expect(symbols(page)).toHaveText(["B", "A", "C"]);
    if (isPhone) await expect(page.getByText("Lists", { exact: true })).toBeVisible();
    await button(page, "One 2").click();
    await button(page, "Table").click();
    await visitLive(page, page.url());
    await expect(symbols(page)).toHaveText(["B"]);

    await showOptions(page);
    await button(page, "Map").click();
    await button(page, "1W").click();
    await expect(page.locator(".map > *")).toHaveText(["No section", "B -20.00%", "One", "A +25.00%", "C 0.00%"]);
    await expect(listing(page, "B").getByRole("link")).toHaveClass("down");
    const area = async (symbol: string) => {
      const { width, height } = (await listing(page, symbol).boundingBox())!;
      return width * height;
    };
    expect((await area("A")) / (await area("C"))).toBeCloseTo(1, 1);
    await button(page, "Size by holding").click();
    await expect(symbols(page)).toHaveText(["B", "A"]);
    expect(Math.round((await area("A")) / (await area("B")))).toBe(3);
    await listing(page, "A").click();
    await expect(page).toHaveURL(isPhone ? /symbol\/A/ : /chart=A/);
  });

  test("a name finds its symbol, and what is pasted or unknown is asked about first", async ({ page, serve }) => {
    const server = await serve(["--feed=simulator", "--symbols=AAPL"]);
    await server.describe("SAP", { name: "SAP in New York", market: "XNYS" });
    await server.putList("own", []);
    await manage(page, server, "/list/own");
    for (const [typed, shown] of [
      ["ford", ["F"]],
      ["coca cola", ["F", "KO"]],
    ] as const) {
      await addSymbols(page, typed);
      await expect(symbols(page)).toHaveText(shown);
    }
    await page.getByRole("combobox", { name: "Add a symbol" }).evaluate((box) => {
      const clipboardData = new DataTransfer();
      clipboardData.setData("text/plain", "###US TECH,NASDAQ:AAPL,NASDAQ:MSFT,###EUROPE,XETR:SAP,NOSUCH");
      box.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true, cancelable: true }));
    });
    await expect(page.getByRole("dialog").getByRole("listitem")).toHaveText([
      /US TECH.*AAPL · Apple/,
      /MSFT · Microsoft/,
      /EUROPE.*XETR:SAP: which one\?.*SAP in New York/,
      /NOSUCH: not found/,
    ]);
    await button(page, "Add 2").click();
    await expect(page.locator("#listings > li")).toHaveText([/^F/, /^KO/, "US TECH 2", /^AAPL/, /^MSFT/]);
  });

  test("many lists stay within their tabs, and the menu has them all", async ({ page, server }) => {
    for (let number = 1; number <= 30; number++) await server.putList(`l${number}`, ["AMD"], `A long title ${number}`);
    await manage(page, server);
    await page.locator(".more-lists summary").click();
    await page.locator(".more-lists").getByRole("link", { name: "A long title 29" }).click();
    await expect(page.locator(".list-tabs [aria-current]")).toHaveText("A long title 29");
    await expect(price(page, "AMD")).toBeVisible();
    expect(await page.locator(".list-tabs").evaluate((tabs) => tabs.scrollWidth - tabs.clientWidth)).toBe(0);
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(page.viewportSize()!.width);
  });
});

test("a first run has a full board with a year of history, and says how to get real prices", async ({
  page,
  serve,
}) => {
  await visitLive(page, `${(await serve(["--feed=simulator"])).url}/?view=table`);
  await expect(page.locator('td[data-column="1y"]')).toHaveText(Array<RegExp>(20).fill(/\d%$/));
  await expect(page.locator(".real-prices")).toContainText("--feed coinbase");
  await button(page, "Got it").click();
  await visitLive(page, page.url());
  await expect(page.locator(".real-prices")).toBeHidden();
});

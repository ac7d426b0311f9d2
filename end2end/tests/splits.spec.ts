import type { Locator, Page } from "@playwright/test";
import { button, expect, FAILED_REQUEST, listing, manage, test, visitLive } from "../support";
import { addDays } from "../support/market";

const preview = (page: Page): Locator => page.getByRole("status", { name: "What will change" });
const rows = (page: Page): Locator => page.locator(".splits li div");
const legend = (page: Page): Locator => page.locator(".legend");

async function pointAtOldest(page: Page): Promise<void> {
  const box = (await page.locator(".chart").boundingBox())!;
  await page.mouse.move(box.x + 0.5, box.y + 100);
}

test("an editor adds, corrects and removes a split, and sees first what it will change", async ({
  page,
  browser,
  serve,
  expectedErrors,
}) => {
  expectedErrors.push(FAILED_REQUEST);
  const server = await serve();
  await addDays(server, "A", 60, 400, 400);
  await server.putList("own", [{ symbol: "A", quantity: 10, as_of: "2026-01-02" }]);
  await server.call("/alerts", { symbol: "A", below: 200, as_of: "2026-01-02" });
  const visitor = await browser.newPage();
  await visitLive(visitor, `${server.url}/symbol/A`);
  await expect(visitor.locator(".splits")).toBeHidden();

  await manage(page, server, "/symbol/A");
  await button(page, "Add a split").click();
  await page.getByLabel("First day in new shares").fill("2026-03-02");
  await page.getByLabel("New shares : old").fill("four");
  await expect(preview(page)).toContainText('"four" is not a number');
  await expect(button(page, "Record the split")).toBeDisabled();
  await page.getByLabel("New shares : old").fill("4:1");
  await expect(preview(page)).toContainText("The candles are adjusted already");
  await expect(preview(page).locator("dd")).toHaveText(["10 → 40", "200 → 50"]);
  await page.getByLabel("The candles before it are").selectOption("As traded");
  await expect(preview(page).locator("dt").first()).toHaveText("Close of 2026-03-01");
  await expect(rows(page)).toHaveCount(0);
  await button(page, "Record the split").click();

  for (const tab of [page, visitor]) {
    await expect(rows(tab)).toHaveText(["4:1 2026-03-02"]);
    await expect(tab.locator(".split-mark")).toHaveText("Split 4:1");
  }
  await expect(page.locator(".alerts li")).toContainText("50");
  await expect(visitor.locator(".splits button")).toHaveCount(0);

  await button(page, "Correct the split of 2026-03-02").click();
  await page.getByLabel("New shares : old").fill("2");
  await expect(preview(page)).toContainText("40 → 20");
  await page.keyboard.press("Enter");
  await expect(rows(visitor)).toHaveText(["2:1 2026-03-02"]);

  await button(page, "Remove the split of 2026-03-02").click();
  await expect(preview(page)).toContainText("20 → 10");
  await button(page, "Remove").click();
  await expect(visitor.locator(".split-mark")).toHaveCount(0);
  await expect(page.locator(".splits")).toContainText("None recorded");
  await visitor.close();
});

test("an open chart mends after an edit of any age, also of a compared symbol", async ({ page, serve }) => {
  const server = await serve();
  for (const symbol of ["A", "B"]) await addDays(server, symbol, 2500, 400, 400);
  await visitLive(page, `${server.url}/symbol/A?range=All`);
  await expect(async () => {
    await pointAtOldest(page);
    await expect(legend(page)).toContainText("2019", { timeout: 200 });
  }).toPass();
  const before = await legend(page).innerText();
  await server.call("/instruments/A/splits", { day: "2020-01-02", ratio: 100, history: "as_traded" });
  await expect(legend(page)).toContainText(/C\s*[34]\.\d\d/);
  await server.call("/instruments/A/splits?day=2020-01-02", undefined, "DELETE");
  await expect(legend(page)).toHaveText(before, { useInnerText: true });

  await visitLive(page, `${server.url}/symbol/A?range=All&compare=B`);
  await expect(page.locator(".comparison .chip")).toHaveCount(2);
  await expect.poll(async () => (await server.streams())[0]?.filter?.symbols).toBe("A,B");
  await server.call("/instruments/B/splits", { day: "2020-01-02", ratio: 100, history: "as_traded" });
  await expect(page.locator(".comparison .chip").last()).toContainText(/\+\d+,\d{3}\.\d\d%/);
});

test("a deleted print leaves the tile's sparkline", async ({ page, serve }) => {
  const server = await serve();
  const trades = [100, 101, 5000, 102, 103].map((price, n) => ({
    symbol: "A",
    price,
    time: `2026-03-26T15:0${n}:00Z`,
  }));
  await server.publish(...trades, ...trades.filter((it) => it.price < 200).map((it) => ({ ...it, symbol: "CLEAN" })));
  await visitLive(page, server.url);
  const line = (symbol: string) => listing(page, symbol).locator("svg path[d*=L]").first().getAttribute("d");
  const clean = await line("CLEAN");
  expect(await line("A")).not.toBe(clean);
  await server.call("/candles?symbol=A&from=2026-03-26T15:02:00Z&to=2026-03-26T15:03:00Z", undefined, "DELETE");
  await expect.poll(() => line("A")).toBe(clean);
  await visitLive(page, server.url);
  expect(await line("A")).toBe(clean);
});

test("undoing an edit from before a split brings the holding back in today's shares", async ({ page, serve }) => {
  const server = await serve();
  await server.publish({ symbol: "A", price: 200, time: "2026-03-25T15:00:00Z" });
  await server.putList("own", [{ symbol: "A", quantity: 10, cost: 200 }]);
  await manage(page, server, "/list/own");
  await button(page, "Edit list").click();
  await page.getByLabel("Quantity of A").fill("15");
  await page.keyboard.press("Enter");
  await expect(button(page, "Undo")).toBeVisible();
  await server.call("/instruments/A/splits", { day: "2026-03-25", ratio: 4 });
  await expect(page.getByLabel("Quantity of A")).toHaveValue("60");
  await button(page, "Undo").click();
  await expect(page.getByLabel("Quantity of A")).toHaveValue("40");
  await expect(page.getByLabel("Cost of A")).toHaveValue("50");
});

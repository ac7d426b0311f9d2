import type { Locator, Page } from "@playwright/test";
import { button, expect, manage, test, visitLive } from "../support";

const cells = (page: Page, row: string): Locator =>
  page.locator(".holdings tr", { has: page.getByRole("rowheader", { name: row }) }).locator("td:not([colspan])");

test("holdings are live, add up within each currency, and may be short", async ({ page, serve }) => {
  const server = await serve();
  for (const [symbol, currency] of Object.entries({ A: "USD", B: "USD", C: "GBp", D: "GBP" })) {
    await server.describe(symbol, { currency });
    await server.publish({ symbol, price: 100, prev_close: 80 });
  }
  const held = (symbol: string, quantity: number, cost?: number) => ({ symbol, quantity, cost });
  await server.putList("own", ["A", held("B", -5, 125), held("C", 2), held("D", 3, 100), held("NONE", 1, 1)]);
  await manage(page, server, "/list/own");
  await button(page, "Edit list").click();
  await page.getByLabel("Quantity of A").fill("1,000");
  await page.getByLabel("Cost of A").fill("50,5");
  await page.keyboard.press("Enter");

  await expect(cells(page, "B short")).toHaveText(["-5", "125.00", "-500.00USD", "-100.00-25.00%", "+125.00+20.00%"]);
  await expect(cells(page, "Total USD")).toHaveText(["99,500.00USD", "+19,900.00+24.75%", "+49,625.00+97.07%"]);
  await expect(page.locator("tfoot tr").nth(1).locator("td:not([colspan])")).toHaveText([
    "200.00GBp",
    "+40.00+25.00%",
    "–",
  ]);
  await expect(page.locator("tfoot tr")).toHaveCount(3);
  await expect(page.locator(".holdings")).toContainText(/Not in the totals.*NONE/);
  await server.publish({ symbol: "B", price: 130 });
  await expect(cells(page, "Total USD").first()).toHaveText("99,350.00USD");
});

test("a split changes the quantity and the cost, and not the value", async ({ page, serve }) => {
  const server = await serve();
  await server.publish({ symbol: "A", price: 100, time: "2026-03-25T15:00:00Z" });
  await server.putList("own", [{ symbol: "A", quantity: 3, cost: 40 }]);
  await manage(page, server, "/list/own");
  await server.call("/instruments/A/splits", { day: "2026-03-26", ratio: 10 });
  await expect(page.locator("[data-holding] td")).toHaveText(["30", "4.00", "300.00", /0\.00/, "+180.00+150.00%"]);
});

test("amounts can be hidden, and never reach a visitor, the wall or the embed", async ({ page, browser, server }) => {
  await server.putList("own", [{ symbol: "AMD", quantity: "7654321", cost: 50 }]);
  await manage(page, server, "/list/own");
  await page.getByRole("switch", { name: "Hide amounts" }).click();
  await visitLive(page, page.url());
  expect(await page.locator(".holdings").innerText()).not.toMatch(/\d,\d/);
  await expect(page.locator("[data-holding]").getByText("+100.00%")).toBeVisible();

  await button(page, "Wall").click();
  await expect(page.locator(".holdings")).toHaveCount(0);
  expect(await (await page.request.get(`${server.url}/embed?list=own`)).text()).not.toContain("7654321");
  const visitor = await browser.newPage();
  await visitLive(visitor, `${server.url}/list/own`);
  expect(await visitor.content()).not.toMatch(/7,?654,?321/);
  await visitor.close();
});

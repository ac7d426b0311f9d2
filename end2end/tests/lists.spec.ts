import type { Locator, Page } from "@playwright/test";
import { addSymbols, button, expect, FAILED_REQUEST, listing, manage, symbols, test, visitLive } from "../support";

const tabs = (page: Page): Locator => page.getByRole("navigation", { name: "Lists" }).getByRole("link");

test("a list is made and filled from the board and the feed, by name or many at once", async ({ page, serve }) => {
  const server = await serve(["--feed=simulator", "--symbols=AAPL,MSFT"]);
  await manage(page, server);
  await page.getByText("New list", { exact: true }).click();
  await expect(page.getByText("lists last until it restarts")).toBeVisible();
  await page.getByLabel("Name of the new list").fill("Big <Tech>");
  await button(page, "Create").click();
  await expect(page).toHaveURL(/\/list\/big-tech$/);
  await page.waitForSelector("html[data-hydrated] .empty");

  await page.getByRole("combobox", { name: "Add a symbol" }).pressSequentially("nvid");
  await page.getByRole("option", { name: /NVDA.*simulator/ }).click();
  await expect(listing(page, "NVDA")).toContainText(/Nvidia/i);
  await expect(listing(page, "NVDA").locator(".line")).toHaveAttribute("d", /(L[^L]+){10}/);
  await addSymbols(page, "NASDAQ:MSFT, tsla aapl\tNVDA");
  await expect(symbols(page)).toHaveText(["NVDA", "MSFT", "TSLA", "AAPL"]);
  await expect(tabs(page)).toHaveText(["All", "Big <Tech>"]);
  await listing(page, "TSLA").click();
  await expect(page.locator(".candles.up")).toHaveAttribute("d", /(Z[^Z]+){5}/);
});

test("a symbol that nothing offers waits in the list for its price", async ({ page, server }) => {
  await server.putList("mine", ["AMD"]);
  await manage(page, server, "/list/mine");
  await addSymbols(page, "later <b>");
  await expect(page.getByRole("dialog")).toContainText("<b>: not found");
  await page.getByLabel("later: not found").selectOption({ index: 1 });
  await button(page, "Add 1").click();
  await expect(page.getByText("No price yet for LATER.")).toBeVisible();
  await server.publish({ symbol: "LATER", price: 1 });
  await expect(symbols(page)).toHaveText(["AMD", "LATER"]);
  await expect(page.locator(".unpriced")).toHaveCount(0);
});

test("edits show on a visitor's screen, and are undone one by one", async ({
  page,
  browser,
  server,
  expectedErrors,
}) => {
  expectedErrors.push(FAILED_REQUEST);
  await server.putList("first", []);
  await server.putList("mine", ["AAPL", "AMD", "MSFT"], "Mine");
  const visitor = await browser.newPage();
  await visitLive(visitor, `${server.url}/list/mine`);
  await expect(visitor.getByText("Sign in to add symbols and edit lists")).toBeVisible();
  await expect(button(visitor, "Edit list")).toHaveCount(0);
  await manage(page, server, "/list/mine");
  await button(page, "Edit list").click();

  await button(page, "Move AAPL").focus();
  await page.keyboard.press("ArrowDown");
  await expect(symbols(visitor)).toHaveText(["AMD", "AAPL", "MSFT"]);
  await expect(button(page, "Move AAPL")).toBeFocused();
  await button(page, "Move MSFT").dragTo(button(page, "Move AMD"));
  await expect(symbols(visitor)).toHaveText(["MSFT", "AMD", "AAPL"]);
  await button(page, "Remove AMD from the list").click();
  await expect(symbols(visitor)).toHaveText(["MSFT", "AAPL"]);
  await page.getByLabel("Name", { exact: true }).fill("Ours");
  await page.keyboard.press("Enter");
  await button(page, "Move Ours").press("Home");
  await expect(tabs(visitor)).toHaveText(["All", "Ours", "first"]);

  await page.locator("body").click({ position: { x: 2, y: 200 } });
  for (let steps = 0; steps < 5; steps++) await page.keyboard.press("Control+z");
  for (const screen of [page, visitor]) {
    await expect(symbols(screen)).toHaveText(["AAPL", "AMD", "MSFT"]);
    await expect(tabs(screen)).toHaveText(["All", "first", "Mine"]);
  }
  await button(page, "Delete list").click();
  await button(page, "Delete").click();
  await expect(visitor.getByText("This list has been deleted.")).toBeVisible();
  await visitor.close();
});

test("an edit keeps what another editor saved just before it", async ({ page, server, expectedErrors }) => {
  expectedErrors.push(FAILED_REQUEST);
  await server.putList("mine", ["AAPL"]);
  await manage(page, server, "/list/mine");
  let hasInterfered = false;
  await page.route("**/lists/mine", async (route) => {
    if (route.request().method() === "PATCH" && !hasInterfered) {
      hasInterfered = true;
      await server.putList("mine", ["AAPL", "MSFT"]);
    }
    await route.continue();
  });
  await addSymbols(page, "amd");
  await expect(symbols(page)).toHaveText(["AAPL", "MSFT", "AMD"]);
});

test("an edit that is refused is taken back, with the cause", async ({ page, context, server, expectedErrors }) => {
  expectedErrors.push(FAILED_REQUEST);
  await server.putList("mine", ["AAPL", "AMD"]);
  await manage(page, server, "/list/mine");
  await button(page, "Edit list").click();
  await context.clearCookies();
  await button(page, "Remove AMD from the list").click();
  await expect(page.getByRole("alert")).toContainText("Sign in again");
  await expect(symbols(page)).toHaveText(["AAPL", "AMD"]);
});

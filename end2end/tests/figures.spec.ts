import { mkdirSync, writeFileSync } from "node:fs";
import {
  addFilter,
  button,
  expect,
  FAILED_REQUEST,
  listing,
  manage,
  price,
  symbols,
  test,
  visitLive,
} from "../support";
import { freePort } from "../support/programs";
import { confirm, editList } from "../support/screens";

test("numbers are shown as Chromium itself shows them in each locale", async ({ browser, server }) => {
  await server.publish({ symbol: "A", price: "1234567.89" });
  const locales = "en-US en-IN de-DE de-AT de-CH fr-FR es-ES es-MX it-IT nl-NL pt-BR pt-PT pl-PL sv-SE tr-TR ja-JP";
  for (const locale of locales.split(" ")) {
    const page = await browser.newPage({ locale, javaScriptEnabled: false });
    await page.goto(server.url);
    const shown = await page.evaluate((locale) => (1234567.89).toLocaleString(locale), locale);
    await expect(price(page, "A"), locale).toHaveText(
      new RegExp(`^${shown.replace(/\s/g, "\\s").replace(/['’]/g, "’")}$`),
    );
    await page.close();
  }
});

test.describe("in a German browser", () => {
  test.use({ locale: "de-DE", showsTools: true });

  test("typed numbers are read the German way, and so are those that the page fills in", async ({ page, server }) => {
    await server.publish({ symbol: "X", price: "1.234" });
    await server.putList("own", ["X"]);
    await manage(page, server, "/list/own");
    await editList(page);
    await confirm(page, "Quantity of X", "1.200");
    await confirm(page, "Cost of X", "312,456");
    await expect
      .poll(() => server.call("/lists/own"))
      .toMatchObject({ items: [{ quantity: "1200", cost: "312.456" }] });
    await expect(page.locator("tfoot td[data-label=Value]")).toHaveText("1.480,80");

    await button(page, "Make an alert for X").click();
    await expect(page.getByRole("dialog").getByLabel("Alert price")).toHaveValue("1,234");
    await page.keyboard.press("Enter");
    await expect.poll(() => server.call("/alerts")).toMatchObject({ alerts: [{ above: "1.234" }] });
    await page.getByText("Bounds").click();
    await confirm(page, "Highest price", "70.000");
    await expect(page).toHaveURL(/max_price=70000/);
    await expect(page.locator(".chip")).toHaveText("Last ≤ 70.000");
  });
});

test("a filter works on what the page holds while it is disconnected", async ({ page, server }) => {
  await visitLive(page, server.url);
  await addFilter(page, "AAPL");
  await expect(symbols(page)).toHaveText(["AAPL"]);
  await button(page, "Disconnect").click();
  await button(page, "Remove AAPL").click();
  await addFilter(page, "M");
  await expect(symbols(page)).toHaveText(["MSFT"]);
  await page.getByText("Bounds").click();
  await confirm(page, "Highest price", "300");
  await expect(page.getByText("None of the symbols that this page holds matches.")).toBeVisible();
});

test("a first trade after hours stands beside the last close, and an old price shows its date", async ({
  page,
  serve,
}) => {
  const server = await serve();
  await server.describe("A", { market: "XNYS" });
  await server.publish(
    { symbol: "A", price: 100, time: "2020-03-24T19:59:00Z" },
    { symbol: "A", price: 110, time: "2020-03-25T21:00:00Z" },
  );
  await visitLive(page, `${server.url}/?view=wall`);
  await expect(price(page, "A")).toHaveText("100.00");
  await expect(listing(page, "A").locator(".extended")).toHaveText(/After hours\s*110.00/);
  await expect(listing(page, "A").getByText("Mar 26, 2020")).toBeVisible();
  await expect(listing(page, "A").locator(".gain").last()).toHaveCSS("color", "rgb(88, 97, 115)");
});

test("a wall says when its own symbols' feed is down, in its own words", async ({ page, serve }, { outputDir }) => {
  mkdirSync(outputDir, { recursive: true });
  const dead = `[feeds.coins]\nprovider = "coinbase"\nsymbols = ["BTC-USD"]\nurl = "ws://127.0.0.1:${await freePort()}"`;
  writeFileSync(`${outputDir}/tickwire.toml`, `[feeds.made]\nprovider = "simulator"\nsymbols = ["AAPL"]\n${dead}`);
  const server = await serve([`--config=${outputDir}/tickwire.toml`], { withFeeds: true });
  await server.publish({ symbol: "BTC-USD", price: 1 });
  for (const [filter, banner] of [
    ["BTC-USD", /^Not live/],
    ["*", /^Some prices are not live/],
    ["AAPL", /^$/],
  ] as const) {
    await visitLive(page, `${server.url}/?view=wall&symbols=${filter}`);
    await expect(page.locator(".outage")).toHaveText(banner);
    await expect(page.locator(".notice:visible")).toHaveCount(0);
  }
});

test("a notice goes when it stops being true", async ({ page, server, expectedErrors }) => {
  expectedErrors.push(FAILED_REQUEST);
  await visitLive(page, `${server.url}/symbol/AMD`);
  await server.call("/instruments/AMD", undefined, "DELETE");
  await expect(page.getByRole("alert")).toContainText("AMD has been removed");
  await server.publish({ symbol: "AMD", price: 101 });
  await expect(page.getByRole("alert")).toBeHidden();
  await page.route("**/candles?*", (route) => route.fulfill({ status: 503 }), { times: 1 });
  await expect(page.getByRole("alert")).toContainText("The chart is not current");
  await expect(page.getByRole("alert")).toBeHidden();
});

test("an embed of an unknown list says so quietly", async ({ page, server, expectedErrors }) => {
  expectedErrors.push(FAILED_REQUEST);
  expect((await page.goto(`${server.url}/embed?list=none`))!.status()).toBe(404);
  await expect(page.locator(".embed .lead")).toHaveText("There is no such list.");
  await expect(page.getByRole("banner")).toHaveCount(0);
});

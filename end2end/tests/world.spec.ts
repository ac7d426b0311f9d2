// Shares from several countries in one list, with one total.
import { writeFileSync } from "node:fs";
import { AxeBuilder } from "@axe-core/playwright";
import { addSymbols, expect, FAILED_REQUEST, listing, manage, price, test, visitLive } from "../support";
import { drawnCandles } from "../support/chart";
import { eodhd } from "../support/vendors";

const HELD = [
  { name: "acme works", symbol: "ACME.US", close: "250.00", currency: "USD", market: "XNYS", quantity: 10 },
  { name: "bergwerk", symbol: "BRG.XETRA", close: "120.00", currency: "EUR", market: "XETR", quantity: 5 },
  { name: "briq group", symbol: "BRIQ.LSE", close: "640.00", currency: "GBp", market: "XLON", quantity: 100 },
  { name: "world index", symbol: "IE00B4L5Y983.EUFUND", close: "80.00", currency: "EUR", market: null, quantity: 2 },
];

for (const [device, width] of [
  ["a desktop", 1440],
  ["a phone", 390],
] as const) {
  test(`on ${device}, four countries' holdings are added by name and make one total in euros`, async ({
    page,
    serve,
    expectedErrors,
  }, info) => {
    expectedErrors.push(FAILED_REQUEST);
    const [vendor, settings] = [await eodhd(), info.outputPath("tickwire.toml")];
    writeFileSync(settings, `[feeds.world]\nprovider = "eodhd"\nkey = "a-key"\nurl = "${vendor.url}"\n`);
    const server = await serve([`--config=${settings}`], { withFeeds: true });
    await server.putList("own", []);
    await page.setViewportSize({ width, height: 900 });
    await manage(page, server, "/list/own");
    for (const { name, symbol, close, currency, market } of HELD) {
      await addSymbols(page, name);
      await expect(price(page, symbol)).toHaveText(close);
      await expect(listing(page, symbol).locator(".currency")).toHaveText(currency);
      await expect(listing(page, symbol)).toHaveClass(market ? /delayed/ : /daily/);
      await expect(listing(page, symbol)).not.toHaveClass(/stale/);
      expect(await server.call(`/instruments/${symbol}`)).toMatchObject({ market });
    }
    await expect(listing(page, HELD[3]!.symbol).locator(".time")).toHaveText(/^\w{3} \d+, \d{4}$/);
    await server.putList(
      "own",
      HELD.map(({ symbol, quantity }) => ({ symbol, quantity })),
    );
    await page.getByLabel("Total in").selectOption("EUR");
    // 2,500 dollars at 0.8, 600 and 160 euros, and 640 pounds at 1.2.
    await expect(page.locator(".sum [data-label=Value]")).toHaveText("3,528.00EUR");
    await expect(page.getByLabel("Rates")).toContainText(/1 USD = 0.80000 EUR, from EURUSD.FOREX, \d+ \w+ old/);
    await expect(page.locator(".credits")).toContainText(`${20 - vendor.calls.length} of 20 calls left, next`);
    await page.screenshot({ path: info.outputPath("list.png"), fullPage: true });
    expect((await new AxeBuilder({ page }).options({ preload: false }).analyze()).violations).toEqual([]);

    await page.reload();
    // A line through the past days, and not a flat one through the only price.
    await expect(page.locator(".spark .line")).toHaveCount(HELD.length);
    for (const line of await page.locator(".spark .line").all())
      expect((await line.getAttribute("d"))!.length).toBeGreaterThan(100);
    await expect(page.locator(".sum [data-label=Value]")).toHaveText("3,528.00EUR");
    for (const { symbol } of HELD) {
      await visitLive(page, `${server.url}/symbol/${symbol}?range=1Y`);
      await expect.poll(async () => (await drawnCandles(page)).length).toBeGreaterThan(100);
    }
    await page.screenshot({ path: info.outputPath("fund.png") });
    vendor.close();
  });
}

test("a total that lacks a rate is a dash with the reason, until the pair comes", async ({
  page,
  server,
  expectedErrors,
}) => {
  expectedErrors.push(FAILED_REQUEST);
  await server.describe("AMD", { currency: "USD" });
  await server.putList("own", [{ symbol: "AMD", quantity: 3, cost: 50 }]);
  await manage(page, server, "/list/own");
  await page.getByLabel("Total in").selectOption("CHF");
  await expect(page.getByLabel("Rates")).toContainText("There is no rate from USD to CHF");
  await expect(page.locator(".sum [data-label=Value]")).toHaveText("–");
  await server.describe("USDCHF", { base: "USD", currency: "CHF" });
  await server.publish({ symbol: "USDCHF", price: "0.9" });
  await expect(page.locator(".sum td:not([colspan])")).toHaveText(["270.00CHF", "0.000.00%", "+135.00+100.00%"]);
  await expect(page.getByLabel("Rates")).toHaveText("1 USD = 0.90000 CHF, from USDCHF, just now");
});

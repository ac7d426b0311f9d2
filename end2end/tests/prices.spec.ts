import { mkdtempSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { button, cutOff, expect, listing, price, test, visitLive } from "../support";

test("a price keeps its places, and what shows as no change is grey and has no sign", async ({ page, server }) => {
  await server.publish(
    { symbol: "USD/INR", price: "83.1234" },
    { symbol: "USD/INR", price: "83.1230" },
    { symbol: "FLOAT", price: "88.19", prev_close: "88.19000244140625" },
  );
  await visitLive(page, server.url);
  await expect(listing(page, "USD/INR").locator(".price, .change, .percent")).toHaveText([
    "0.00%",
    "83.1230",
    "-0.0004",
  ]);
  await expect(listing(page, "FLOAT").locator(".price, .change, .percent")).toHaveText(["0.00%", "88.19", "0.00"]);
  for (const figure of [".change", ".percent"])
    await expect(listing(page, "FLOAT").locator(figure)).toHaveCSS("color", "rgb(88, 97, 115)");
});

test("no price is cut, in any view, width or font", async ({ page, serve }) => {
  const server = await serve();
  const prices = { BTC: "112,905.37", HUGE: "1,234,567,890,123.45", PEPE: "0.00004821" };
  for (const [symbol, shown] of Object.entries(prices)) {
    await server.describe(symbol, { currency: "USDT", name: "A name that is far too long to have room anywhere" });
    await server.publish({ symbol, price: shown.replaceAll(",", "") });
  }
  for (const path of ["/", "/?view=table", "/?view=wall", "/embed?view=table"])
    for (const width of [390, 1280]) {
      await page.setViewportSize({ width, height: 800 });
      await page.goto(server.url + path);
      await page.waitForSelector("html[data-hydrated]");
      for (const font of ["DejaVu Sans", "serif", "monospace"]) {
        await page.evaluate((font) => (document.body.style.fontFamily = font), font);
        await expect(page.locator(".price")).toHaveText(Object.values(prices));
        expect.soft(await cutOff(page.locator(".price")), `${path} at ${width} in ${font}`).toEqual([]);
      }
    }
});

test("the close and the moves after it and before the next open stand apart", async ({ page, serve }) => {
  const server = await serve(["--market=XNYS"]);
  const trade = (time: string, price: number) => ({ symbol: "ACME", time: `2026-03-${time}:00Z`, price });
  await server.describe("ACME", { name: "Acme Works", currency: "USD" });
  await server.publish(trade("25T19:59", 100), trade("26T19:59", 110));
  await visitLive(page, server.url);
  const [tile, extended] = [listing(page, "ACME"), page.locator(".extended")];
  await expect(tile).toContainText(/Acme Works.*\+10\.00%\s*110\.00\s*USD/);
  await expect(extended).toHaveCount(0);

  await server.publish({ ...trade("26T21:00", 99), bid: "98.5", ask: "99.5" });
  await expect(extended).toHaveText(/After hours\s*99\.00.*-10\.00%/);
  await expect(tile).toContainText(/\+10\.00%\s*110\.00.*Bid 98\.50 · Ask 99\.50.*Prev 100\.00/);
  await server.publish(trade("27T12:00", 121));
  await expect(extended).toHaveText(/Pre-market\s*121\.00.*\+10\.00%/);
  await expect(tile).toContainText(/\+10\.00%\s*110\.00/);
  await server.publish(trade("27T13:31", 99));
  await expect(tile).toContainText(/-10\.00%\s*99\.00.*Prev 110\.00/);
  await expect(extended).toHaveCount(0);
});

test("a closed market says when it opens, and its prices are not called stale", async ({ page, serve }) => {
  // A zone in which it is now between midnight and one.
  const hours = new Date().getUTCHours();
  const timezone = `Etc/GMT${hours <= 12 ? `+${hours}` : hours - 24}`;
  const config = `${mkdtempSync(`${tmpdir()}/tickwire-`)}/tickwire.toml`;
  writeFileSync(config, `[markets.XTST]\ntimezone = "${timezone}"\nopen = "09:30"\nclose = "16:00"\n`);
  const server = await serve([`--config=${config}`, "--market=XTST"]);
  await server.publish({ symbol: "ACME", price: 5, time: new Date(Date.now() - 12 * 3_600_000) });
  const { markets } = await server.call<{ markets: { market: string; next_open: string }[] }>("/markets");
  const opens = new Date(markets.find(({ market }) => market === "XTST")!.next_open);
  const form = { timeZone: "Asia/Kolkata", weekday: "short", hour: "2-digit", minute: "2-digit" } as const;
  await visitLive(page, server.url);
  await expect(page.locator(".state")).toHaveText(`Closed, opens ${opens.toLocaleString("en-GB", form)}`);
  await expect(page.locator(".stale")).toHaveCount(0);
});

test("a feed's trouble shows on its own symbols only", async ({ page, serve }) => {
  const [source, config] = [await serve(), `${mkdtempSync(`${tmpdir()}/tickwire-`)}/tickwire.toml`];
  await source.publish({ symbol: "XAU", price: 4000 });
  const url = `${source.url}/stocks?symbols={symbol}`;
  const feed = `provider = "poll"\nurl = "${url}"\nevery = "1s"\nsymbols = ["XAU"]\nfields = { price = "$.quotes[0].price" }`;
  writeFileSync(config, `[feeds.metals]\n${feed}\n`);
  const server = await serve([`--config=${config}`]);
  await server.publish({ symbol: "OWN", price: 1 });
  await visitLive(page, server.url);
  await expect(price(page, "XAU")).toHaveText("4,000.00");
  await source.stop();
  await expect(page.locator(".state")).toHaveText(["", /Feed metals/]);
});

test("the events are folded away until they are asked for, and stay as they were left", async ({ page, server }) => {
  await visitLive(page, server.url);
  await expect(page.getByRole("heading", { name: "Events" })).toBeHidden();
  await button(page, "Alerts and events").click();
  await page.reload();
  await expect(page.getByRole("heading", { name: "Events" })).toBeVisible();
});

test("an empty board says how to fill it", async ({ page, serve }) => {
  const server = await serve();
  await visitLive(page, server.url);
  await expect(page.locator(".ways pre")).toContainText(["--feed", `curl ${server.url}/stocks`, "--replay"]);
  await server.publish({ symbol: "A", price: 1 });
  await expect(page.locator(".ways")).toHaveCount(0);
});

test("on a phone the controls are two rows, which open", async ({ page, server }) => {
  await server.putList("tech", ["AAPL"]);
  await page.setViewportSize({ width: 390, height: 800 });
  await visitLive(page, server.url);
  expect((await page.locator(".board-controls").boundingBox())!.height).toBeLessThan(90);
  await button(page, "Options").click();
  await button(page, "Table").click();
  await button(page, "Disconnect").click();
  await expect(page.locator(".quotes .symbol")).toHaveCount(3);
});

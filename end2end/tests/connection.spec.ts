import { mkdtempSync } from "node:fs";
import { tmpdir } from "node:os";
import { connection, events, expect, FAILED_REQUEST, price, symbols, test, visitLive } from "../support";

test.use({ showsTools: true });

test("after a restart with a store, the page has lost nothing", async ({ page, serve, expectedErrors }) => {
  expectedErrors.push(FAILED_REQUEST);
  const server = await serve([`--data-dir=${mkdtempSync(`${tmpdir()}/tickwire-`)}`]);
  await visitLive(page, server.url);
  await server.publish({ symbol: "A", price: 1 });
  await server.stop("SIGTERM");
  await expect(connection(page)).toHaveText("Reconnecting");
  await server.start();
  await server.publish({ symbol: "A", price: 2 });
  await expect(events(page, "data")).toHaveText(["2.00", "1.00"]);
  await expect(page.locator(".toast")).toHaveCount(0);
});

test("after many failed tries and a restart without one, it catches up and says so", async ({
  page,
  server,
  expectedErrors,
}) => {
  expectedErrors.push(FAILED_REQUEST);
  await visitLive(page, server.url);
  await server.stop();
  for (let tries = 0; tries < 4; tries++)
    await page.waitForEvent("requestfailed", (request) => request.url().endsWith("/stocks/sse"));
  expect(
    await symbols(page)
      .first()
      .evaluate((symbol) => getComputedStyle(symbol, "::after").content),
  ).toBe('"OFFLINE"');
  await server.start();
  await server.publish({ symbol: "NEW", price: 2 });
  await expect(page.locator(".toast", { hasText: "Caught up" })).toBeVisible();
  await expect(page.locator(".toast", { hasText: "Notifications were missed" })).toBeVisible();
  await expect(symbols(page)).toHaveText(["NEW"]);
});

test("a board too large for its page is completed by the stream", async ({ page, server }) => {
  await server.publish(...Array.from({ length: 3000 }, (_, n) => ({ symbol: `S${n}`, price: n, prev_close: 1 })));
  const html = await (await page.request.get(`${server.url}/?sort=change`)).text();
  expect([html.includes('"S2999"'), html.includes('"S1500"')]).toEqual([true, false]);
  await visitLive(page, `${server.url}/?sort=change&view=table`);
  await expect(symbols(page).first()).toHaveText("S2999");
  await expect(async () => {
    await page.evaluate(() => window.scrollTo(0, document.body.scrollHeight));
    await expect(symbols(page).last()).toHaveText("S0", { timeout: 500 });
  }).toPass();
});

for (const status of [502, 503]) {
  test(`it comes back from its last id after a proxy has answered ${status}`, async ({
    page,
    server,
    proxyTo,
    expectedErrors,
  }) => {
    expectedErrors.push(FAILED_REQUEST);
    const proxy = await proxyTo(server);
    await visitLive(page, proxy.url);
    const id = await server.publish({ symbol: "AMD", price: 1 });
    await expect(price(page, "AMD")).toHaveText("1.00");
    proxy.failWith = status;
    proxy.cut();
    await server.publish({ symbol: "AMD", price: 2 }, { symbol: "AMD", price: 3 });
    await expect.poll(() => proxy.lastIds.length).toBeGreaterThan(3);
    await expect(connection(page)).toHaveText("Reconnecting");
    proxy.failWith = undefined;
    await expect(events(page, "data")).toHaveText(["3.00", "2.00", "1.00"]);
    expect(proxy.lastIds.at(-1)).toBe(id);
  });
}

test("a watchdog leaves a connection that has gone silent", async ({ page, serve, proxyTo }) => {
  const server = await serve(["--heartbeat=200ms"]);
  const proxy = await proxyTo(server);
  await visitLive(page, proxy.url);
  await server.publish({ symbol: "A", price: 1 });
  await expect(price(page, "A")).toHaveText("1.00");
  proxy.fallSilent();
  await server.publish({ symbol: "A", price: 2 });
  await expect(events(page, "data")).toHaveText(["2.00", "1.00"]);
});

test("a malformed event gets a notice, and the stream goes on", async ({ page, server, proxyTo }) => {
  const proxy = await proxyTo(server);
  await visitLive(page, proxy.url);
  proxy.inject('event: stock\ndata: {"symbol":\n\n');
  await expect(page.getByRole("alert")).toContainText("malformed");
  await server.publish({ symbol: "AMD", price: 1 });
  await expect(price(page, "AMD")).toHaveText("1.00");
  expect(proxy.lastIds).toHaveLength(1);
});

test("ten tabs over HTTP/1.1 are all live, and an eleventh page loads", async ({ page, context, server }) => {
  // With an alert, each tab has all three of its streams.
  await page.goto(`${server.url}/healthz`);
  await page.evaluate(() =>
    localStorage.setItem("tickwire.alerts.v1", '[{"symbol":"AMD","above":true,"level":"999"}]'),
  );
  const tabs = [];
  while (tabs.length < 10) await visitLive(tabs[tabs.push(await context.newPage()) - 1]!, server.url);
  await visitLive(await context.newPage(), `${server.url}/symbol/AMD`);
  for (const price of [1, 2, 3]) await server.publish({ symbol: "AMD", price });
  const toasts = tabs.map((tab) =>
    tab.waitForFunction(() => document.querySelector(".toast p")?.textContent === "to all"),
  );
  await server.call("/channels/notifications", { data: "to all" });
  await Promise.all(toasts);
  for (const tab of tabs) {
    await expect(events(tab, "data")).toHaveText(["3.00", "2.00", "1.00"]);
    await expect(connection(tab)).toHaveText("Connected");
  }
});

test("hundreds of pages render at once", async ({ server }) => {
  const paths = ["/", "/?view=table", "/symbol/AAPL", "/notifications", "/inspector", "/signin"];
  const pages = await Promise.all(
    Array.from({ length: 300 }, async (_, n) => (await fetch(server.url + paths[n % 6])).text()),
  );
  expect(pages.filter((html) => html.includes("</html>"))).toHaveLength(300);
});

import {
  addFilter,
  button,
  connection,
  events,
  expect,
  holdHydration,
  listing,
  price,
  symbols,
  test,
  visitLive,
} from "../support";

test.use({ showsTools: true });

test.describe("without JavaScript", () => {
  test.use({ javaScriptEnabled: false });

  test("the HTML holds the prices, and the filter still works", async ({ page, server }) => {
    await page.goto(server.url);
    await expect(listing(page, "AAPL")).toContainText(/\+0\.12%\s*252\.88\s*\+0\.31.*Prev 252\.57/);
    await expect(listing(page, "MSFT")).toContainText(/▼\s*-1\.42%/);
    await addFilter(page, "msft");
    await expect(symbols(page)).toHaveText(["MSFT"]);
  });
});

test("the page resumes from the very position that it was rendered at", async ({ page, server }) => {
  const release = await holdHydration(page);
  await page.goto(server.url, { waitUntil: "commit" });
  await expect(price(page, "AAPL")).toHaveText("252.88");
  const ids = [await server.publish({ symbol: "AAPL", price: 1 }), await server.publish({ symbol: "NEW", price: 2 })];
  release();
  await expect(events(page, "id")).toHaveText(ids.toReversed());
  await expect(symbols(page)).toHaveText(["AAPL", "AMD", "MSFT", "NEW"]);
});

test("a tick touches its own tile and no other, and flashes it", async ({ page, server }) => {
  await visitLive(page, server.url);
  const touched = await page.evaluateHandle(() => {
    const names = new Set<string | undefined>();
    const tileOf = (node: Node) => (node instanceof Element ? node : node.parentElement)?.closest("li")?.dataset.symbol;
    const observer = new MutationObserver((changes) => changes.forEach((change) => names.add(tileOf(change.target))));
    observer.observe(document.getElementById("listings")!, {
      subtree: true,
      attributes: true,
      characterData: true,
      childList: true,
    });
    return names;
  });
  await server.publish({ symbol: "AMD", price: "99.5" });
  await expect(price(page, "AMD")).toHaveText("99.50");
  await expect(price(page, "AMD")).toHaveCSS("animation-name", /flash/);
  await expect(listing(page, "AMD")).toHaveClass(/down/);
  expect(await touched.evaluate((names) => [...names])).toEqual(["AMD"]);
  await page.emulateMedia({ reducedMotion: "reduce" });
  await expect(price(page, "AMD")).toHaveCSS("animation-name", "none");
});

test("Connect, Disconnect and Clear do what they say, and only when it makes sense", async ({ page, server }) => {
  await visitLive(page, server.url);
  await expect(page.locator(".controls button:enabled")).toHaveText(["Disconnect"]);
  await button(page, "Disconnect").click();
  await expect(connection(page)).toHaveText("Disconnected");
  await expect(page.locator(".controls button:enabled")).toHaveText(["Connect"]);
  await expect.poll(async () => [...(await server.streams()), ...(await server.streams("channel"))]).toEqual([]);

  await server.publish(...Array.from({ length: 60 }, (_, n) => ({ symbol: "AMD", price: 100 + n })));
  await button(page, "Connect").click();
  await expect(events(page, "data")).toHaveText(Array.from({ length: 50 }, (_, n) => `${159 - n}.00`));
  await button(page, "Clear").click();
  await expect(page.getByText("No events yet.")).toBeVisible();
  await expect(button(page, "Clear")).toBeDisabled();

  await page.goto("about:blank");
  await expect.poll(() => server.streams()).toEqual([]);
  await page.goBack();
  await server.publish({ symbol: "AMD", price: 70 });
  await expect(price(page, "AMD")).toHaveText("70.00");
});

test("the filter suggests, makes chips, runs on the server and lives in the URL", async ({ page, server }) => {
  await visitLive(page, server.url);
  const request = page.waitForRequest((request) => request.postData()?.includes("AMD") ?? false);
  await page.keyboard.type("/a");
  await expect(page.getByRole("listbox").getByRole("option")).toHaveText(["AAPL", "AMD"]);
  for (const key of ["ArrowDown", "ArrowDown", "Enter"]) await page.keyboard.press(key);
  expect((await request).method()).toBe("POST");
  await expect(symbols(page)).toHaveText(["AMD"]);
  await expect(page).toHaveURL(/\?symbols=AMD$/);
  await expect.poll(async () => (await server.streams()).map((stream) => stream.filter?.symbols)).toEqual(["AMD"]);

  await addFilter(page, "nothing");
  await button(page, "Remove AMD").click();
  await expect(page.getByText("No symbol matches this filter.")).toBeVisible();
  await page.goBack();
  await expect(page.locator(".chip")).toHaveText(["AMD", "NOTHING"]);
  await expect(symbols(page)).toHaveText(["AMD"]);
  await page.reload();
  await expect(symbols(page)).toHaveText(["AMD"]);

  await page.waitForSelector("html[data-hydrated]");
  await addFilter(page, "<b>");
  await expect(page.getByRole("alert")).toContainText('"<B>" is not a symbol');
});

test("changing the filter loses no event, and a wider one brings prices and history", async ({ page, server }) => {
  await server.publish({ symbol: "MSFT", price: 366 }, { symbol: "MSFT", price: 367 });
  await visitLive(page, `${server.url}/?symbols=AMD`);
  const prices = Array.from({ length: 40 }, (_, n) => 101 + n);
  const publishing = (async () => {
    for (const price of prices) await server.publish({ symbol: "AMD", price });
  })();
  for (const symbol of ["AAPL", "X", "Y", "MSFT"]) await addFilter(page, symbol);
  await publishing;
  await expect(events(page, "data")).toHaveText(prices.toReversed().map((price) => `${price}.00`));
  await expect(price(page, "MSFT")).toHaveText("367.00");
  await expect(listing(page, "MSFT").locator(".line")).toHaveAttribute("d", /L.*L/);
});

test("symbols come and go with the bounds", async ({ page, server }) => {
  await visitLive(page, server.url);
  await page.getByText("Bounds").click();
  await page.getByLabel("Least move").fill("1");
  await button(page, "Apply").click();
  await expect(symbols(page)).toHaveText(["MSFT"]);
  await server.publish({ symbol: "MSFT", price: 371 }, { symbol: "AMD", price: 105 });
  await expect(symbols(page)).toHaveText(["AMD"]);
  await button(page, "Remove Move ≥ 1%").click();
  await expect(price(page, "MSFT")).toHaveText("371.00");
});

test("the table sorts, holds still while the pointer moves on it, and is in the URL", async ({ page, server }) => {
  await page.clock.install();
  await visitLive(page, server.url);
  await button(page, "Table").click();
  const sortBy = page.getByRole("group", { name: "Sort by" });
  await sortBy.getByText("Volume").click();
  await expect(symbols(page)).toHaveText(["AMD", "MSFT", "AAPL"]);
  await sortBy.getByText("Change").click();
  await expect(page).toHaveURL(/\?sort=change&view=table$/);

  await page.clock.pauseAt(Date.now() + 60_000);
  await listing(page, "AMD").dispatchEvent("pointerdown");
  await server.publish({ symbol: "MSFT", price: 500 });
  const row = (await listing(page, "AMD").boundingBox())!;
  for (let second = 0; second < 8 || (await price(page, "MSFT").innerText()) !== "500.00"; second++) {
    await page.mouse.move(row.x + 200 + second, row.y + 10);
    await page.clock.runFor(1000);
  }
  await expect(symbols(page)).toHaveText(["AAPL", "AMD", "MSFT"]);
  await page.clock.resume();
  await expect(symbols(page)).toHaveText(["MSFT", "AAPL", "AMD"]);
  await page.reload();
  await expect(page.locator("tr .symbol")).toHaveText(["MSFT", "AAPL", "AMD"]);
});

test("after a visit to a symbol the order moves again, and the Board link keeps the view", async ({ page, server }) => {
  await visitLive(page, `${server.url}/?symbols=A*&sort=change`);
  await listing(page, "AAPL").getByRole("link").press("Enter");
  await expect(page).toHaveTitle("AAPL 252.88 ▲+0.12% · Tickwire");
  await page.goBack();
  await server.publish({ symbol: "AMD", price: 110 });
  await expect(symbols(page)).toHaveText(["AMD", "AAPL"]);
  await expect(page).toHaveTitle("AMD 110.00 ▲+10.00% · Board · Tickwire");
  await listing(page, "AMD").getByRole("link").press("Enter");
  await page.waitForSelector("html[data-hydrated] .chart");
  await page.getByRole("link", { name: "Board" }).click();
  await expect(page).toHaveURL(`${server.url}/?symbols=A*&sort=change`);
});

test("the filter takes a prefix, several symbols, and numbers as people write them", async ({ page, server }) => {
  await visitLive(page, server.url);
  await addFilter(page, "aa");
  await expect(symbols(page)).toHaveText(["AAPL"]);
  await button(page, "Remove AA*").click();
  await addFilter(page, "AAPL MSFT");
  await expect(symbols(page)).toHaveText(["AAPL", "MSFT"]);
  await page.getByText("Bounds").click();
  await page.getByLabel("Lowest price").fill("1,09");
  await page.getByLabel("Highest price").fill("90,000");
  await button(page, "Apply").click();
  await expect(page.locator(".chip")).toHaveText(["AAPL", "MSFT", "Last ≥ 1.09", "Last ≤ 90,000"]);
});

test("times are local, and old prices look stale", async ({ page, server }) => {
  await server.publish({ symbol: "OLD", price: 1, time: "2020-03-26T19:59:00Z" });
  await visitLive(page, server.url);
  await expect(listing(page, "OLD").locator(".time")).toHaveText("Mar 27, 2020");
  await expect(page.locator(".stale .symbol")).toHaveText(["OLD"]);

  const time = new Date();
  await server.publish({ symbol: "OLD", price: 2, time });
  const local = time.toLocaleTimeString("en-GB", { timeZone: "Asia/Kolkata" });
  await expect(events(page, "time")).toHaveText([local]);
  await expect(listing(page, "OLD").locator(".time")).toHaveText(local);
  await expect(page.locator(".stale")).toHaveCount(0);
});

test("simulated and replayed prices say so, and come with their history", async ({ page, serve }) => {
  for (const [flags, feed, mark] of [
    [["--feed=simulator"], "Simulated prices", '"SIMULATED"'],
    [["--replay=examples/sample.csv", "--speed=max"], "Replay ended", '"REPLAY"'],
  ] as const) {
    await visitLive(page, (await serve([...flags])).url);
    await expect(page.getByRole("status", { name: "Feed" })).toHaveText(feed);
    await page.reload();
    await expect(page.locator(".spark .line").first()).toHaveAttribute("d", /(L[^L]+){10}/);
    expect(
      await symbols(page)
        .first()
        .evaluate((symbol) => getComputedStyle(symbol, "::after").content),
    ).toBe(mark);
  }
});

test("a feed's trouble shows apart from the connection's state", async ({ page, serve }) => {
  const closed = await serve();
  await closed.stop();
  await visitLive(page, (await serve(["--feed=coinbase", `--feed-url=ws://127.0.0.1:${closed.port}`])).url);
  await expect(page.getByRole("status", { name: "Feed" })).toHaveText("Coinbase is reconnecting");
  await expect(page.getByRole("alert")).toContainText("cannot connect");
  await expect(page.getByText("No prices yet.")).toBeVisible();
});

test("under a flood the list holds the last 50 events, in order", async ({ page, serve }) => {
  await visitLive(page, (await serve(["--feed=simulator", "--rate=100"])).url);
  const positions = async () => (await events(page, "id").allTextContents()).map((id) => Number(id.split("-")[1]));
  await expect(events(page, "id")).toHaveCount(50);
  const [first] = await positions();
  await expect.poll(async () => (await positions())[0]).toBeGreaterThan(first! + 2500);
  const last = await positions();
  expect(last).toEqual(last.map((_, n) => last[0]! - n));
});

for (const view of ["tiles", "table"]) {
  test(`of thousands of ${view}, those on the screen are in the page and live`, async ({ page, serve }) => {
    const server = await serve();
    await server.publish(...Array.from({ length: 2000 }, (_, n) => ({ symbol: `S${1000 + n}`, price: 50 })));
    await visitLive(page, `${server.url}/?view=${view}`);
    await server.publish({ symbol: "S2999", price: 51 });
    await expect.poll(() => symbols(page).count()).toBeLessThan(60);
    // The page grows when the stream has brought the rest.
    await expect(async () => {
      await page.evaluate(() => scrollTo(0, document.body.scrollHeight));
      await expect(price(page, "S2999")).toBeInViewport({ timeout: 500 });
    }).toPass();
    await expect(price(page, "S2999")).toHaveText("51.00");
    await addFilter(page, "S150*");
    await expect(symbols(page)).toHaveCount(10);
  });
}

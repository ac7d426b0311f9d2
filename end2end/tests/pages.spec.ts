import { readFileSync } from "node:fs";
import {
  button,
  connection,
  events,
  expect,
  FAILED_REQUEST,
  listing,
  signIn,
  test,
  visit,
  visitLive,
} from "../support";

test.use({ showsTools: true });

test("a symbol's page charts its candles live, in local time", async ({ page, serve }) => {
  const server = await serve();
  const bar = (minute: number) => ({
    symbol: "BTC/USD",
    time: `2026-03-26T14:${minute}:00Z`,
    price: 100 + minute,
    open: 99 + minute,
    size: 5,
  });
  await server.publish(...Array.from({ length: 40 }, (_, n) => bar(10 + n)));
  await visitLive(page, server.url);
  await listing(page, "BTC/USD").getByRole("link").press("Enter");
  await expect(connection(page)).toHaveText("Connected");
  await expect(page.locator(".legend")).toHaveText(/Mar 26, 2026, 20:19.*C 149\.00.*Vol 5$/);
  await expect(page.locator(".mark")).toContainText(["20:00"]);
  await expect(page.locator("pre")).toHaveText(`curl -N '${server.url}/stocks/sse?symbols=BTC%2FUSD'`);

  await server.publish(bar(50));
  await expect(page.locator(".legend")).toHaveText(/20:20.*C 150\.00/);
  await expect(page.locator(".figures")).toContainText(/High\s*150\.00.*Volume\s*205/);
  await page.locator(".chart").hover({ position: { x: 5, y: 100 } });
  await expect(page.locator(".mark.cross")).toHaveText("Mar 26, 2026, 19:40");
  await page.locator(".chart").press("ArrowRight");
  await expect(page.locator(".legend")).toHaveText(/19:41.*C 111\.00/);
  await page.mouse.move(0, 0);

  await button(page, "1h").click();
  await expect(page.locator(".legend")).toHaveText(/O 109\.00.*C 150\.00/);
  await expect(page).toHaveURL(/interval=1h/);
  const download = page.waitForEvent("download");
  await page.getByText("More").click();
  await page.getByText("Download CSV").click();
  expect(readFileSync(await (await download).path(), "utf8")).toContain("2026-03-26T14:00:00Z,109,150,109,150,205");
});

test("an unknown symbol or path is a real 404 page", async ({ page, server, expectedErrors }) => {
  expectedErrors.push(FAILED_REQUEST);
  for (const path of ["/symbol/NOPE", "/symbol/%3Cimg%20src=x%3E", "/nothing"]) {
    expect((await page.goto(server.url + path))?.status()).toBe(404);
    await expect(page.getByRole("heading")).toHaveText("Not found");
    await expect(page.locator("img")).toHaveCount(0);
  }
});

test("a message goes from the sender to the receiver and to the board, as text", async ({ page, context, server }) => {
  await signIn(page, server, "--scope=publish");
  const sender = await context.newPage();
  await visitLive(sender, `${server.url}/notifications`);
  const text = "</script><img src=x onerror=alert(1)>\nsecond line";
  await sender.getByLabel("Event name").fill("halt");
  await sender.getByLabel("Message").fill(text);
  await button(sender, "Send").click();
  await expect(events(sender, "name")).toHaveText(["halt"]);
  expect(await events(sender, "data").innerText()).toBe(text);
  expect(await page.locator(".toast p").innerText()).toBe(text);

  await sender.getByLabel("Channel").fill("other");
  await button(sender, "Send").click();
  await expect(sender.getByRole("heading", { name: "Received on other" })).toBeVisible();
  await expect(events(sender, "name")).toHaveText(["halt"]);
  await expect(page.locator(".toast")).toHaveCount(1);
});

test("a refused message says why", async ({ page, server, expectedErrors }) => {
  expectedErrors.push(FAILED_REQUEST);
  await visitLive(page, `${server.url}/notifications`);
  await button(page, "Send").click();
  await expect(page.locator(".reply")).toContainText("publish scope");
});

test("the inspector follows the clock, and a POST stream with its heartbeats", async ({ page, serve }) => {
  const server = await serve(["--heartbeat=1500ms"]);
  await visit(page, `${server.url}/inspector`);
  await expect(page.getByText("No events yet.")).toBeVisible();
  await button(page, "Connect").click();
  await expect(events(page, "id").last()).toHaveText("1");
  await expect(events(page, "data").last()).toContainText("sentAtUtc");
  await button(page, "Disconnect").click();
  await expect.poll(() => server.streams("clock")).toEqual([]);
  await button(page, "Clear").click();

  await server.publish({ symbol: "A", price: 1 }, { symbol: "B", price: 2 });
  await page.getByLabel("Stream URL").fill("/stocks/sse");
  await page.getByLabel("Method").selectOption("POST");
  await page.getByLabel("JSON body").fill('{"code":"b","format":"value"}');
  await button(page, "Connect").click();
  await expect(events(page, "name")).toContainText(["heartbeat", "synced", "stock", "hello"]);
  await expect(page.locator("tr", { hasText: "stock" }).locator(".data")).toHaveText("2");
});

test("the inspector explains what is no stream, and plays an ended one again", async ({ page, server }) => {
  await visit(page, `${server.url}/inspector`);
  await page.getByLabel("Stream URL").fill("/healthz");
  await button(page, "Connect").click();
  await expect(page.getByRole("alert")).toContainText("not an event stream");
  await page.getByLabel("Stream URL").fill("/events?every=1ms&limit=1");
  for (const names of [
    ["close", "tick"],
    ["close", "tick", "close", "tick"],
  ]) {
    await button(page, "Connect").click();
    await expect(events(page, "name")).toHaveText(names);
    await expect(connection(page)).toHaveText("Disconnected");
  }
});

test("an alert outlives a reload, sees past the filter, and fires once", async ({ page, context, server }) => {
  await context.addInitScript(() => {
    // Headless Chromium shows no notifications, so this notes what it was asked to show.
    const shown = class {
      static permission = "granted";
      constructor(title: string) {
        document.documentElement.dataset.notified = (document.documentElement.dataset.notified ?? "") + title;
      }
    };
    Object.assign(window, { Notification: shown });
  });
  await visitLive(page, `${server.url}/?symbols=MSFT`);
  await page.getByLabel("Alert symbol").fill("amd");
  await page.getByLabel("Alert direction").selectOption("below");
  await page.getByLabel("Alert price").fill("90");
  await button(page, "Add the alert").click();
  await visitLive(page, page.url());
  await expect(page.locator(".alerts li")).toHaveText(["AMD below 90"]);
  await expect.poll(() => server.streams()).toHaveLength(2);

  await server.publish(...[95, 89, 95, 88, 100].map((price) => ({ symbol: "AMD", price })));
  await expect(page.locator(".toast")).toHaveText([/AMD below 90.*89\.00/]);
  await expect(page.locator("html")).toHaveAttribute("data-notified", "AMD below 90");
  await visitLive(page, page.url());
  await expect(page.locator(".alerts li")).toHaveCount(0);
});

test("Swagger UI shows the API with nothing from elsewhere", async ({ page, server }) => {
  const origins = new Set<string>();
  page.on("request", (request) => origins.add(new URL(request.url()).origin));
  await page.goto(`${server.url}/docs`);
  const { paths } = await server.call<{ paths: Record<string, object> }>("/openapi.json");
  await expect(page.locator(".opblock")).toHaveCount(Object.values(paths).flatMap((path) => Object.keys(path)).length);
  expect([...origins]).toEqual([server.origin]);
});

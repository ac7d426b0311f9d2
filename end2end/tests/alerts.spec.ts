import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import type { Page } from "@playwright/test";
import { button, expect, FAILED_REQUEST, listing, manage, test, visit, visitLive } from "../support";
import type { Server } from "../support/server";

test.use({ showsTools: true });

const toasts = (page: Page) => page.locator(".toast");
const listed = (page: Page) => page.locator(".alerts li span");
const onServer = async (server: Server) => (await server.call<{ alerts: Record<string, unknown>[] }>("/alerts")).alerts;

/** As the first release stored them. Returns once the page knows where their candles stand. */
async function holdInBrowser(page: Page, server: Server, ...alerts: [string, boolean, string][]): Promise<void> {
  await page.goto(`${server.url}/healthz`);
  const stored = JSON.stringify(alerts.map(([symbol, above, level]) => ({ symbol, above, level })));
  await page.evaluate((stored) => localStorage.setItem("tickwire.alerts.v1", stored), stored);
  await visitLive(page, server.url);
  await page.waitForFunction(
    (count) => localStorage.getItem("tickwire.alert-marks.v1")?.match(/"extreme":"/g)?.length === count,
    alerts.length,
  );
}

test("a tile's bell makes an alert, whose firing shows on any signed-in page", async ({ page, server }) => {
  await manage(page, server);
  await listing(page, "AMD").hover();
  await button(page, "Make an alert for AMD").click();
  const dialog = page.getByRole("dialog", { name: "New alert" });
  await expect(dialog.getByLabel("Alert price")).toBeFocused();
  await dialog.getByLabel("Alert price").fill("1,110.5");
  await dialog.getByLabel("Alert note").fill("<b>sell</b>");
  await page.keyboard.press("Enter");
  await expect(dialog).toBeHidden();
  await expect(listed(page)).toHaveText(["AMD above 1110.5"]);

  await visitLive(page, `${server.url}/notifications`);
  await server.publish({ symbol: "AMD", price: 1200 }, { symbol: "AMD", price: 100 });
  await expect(toasts(page)).toHaveText([/AMD above 1110.5, at 1200.*<b>sell<\/b>/]);
});

test("a level on the chart makes an alert, and has a line until it fires", async ({ page, server }) => {
  await server.publish({ symbol: "AMD", price: 120 }, { symbol: "AMD", price: 101 });
  await manage(page, server, "/symbol/AMD");
  const axis = (await page.locator(".chart .axis").boundingBox())!;
  const y = Math.round(axis.y + axis.height * 0.3);
  await page.mouse.click(axis.x + 20, y);
  await expect(page.getByRole("dialog").getByLabel("Alert price")).toHaveValue(/^11\d(\.\d\d?)?$/);
  await page.keyboard.press("Enter");
  const line = page.locator(".level.alert");
  await expect(line).toHaveText(/^11\d\.\d\d$/);
  expect(Math.abs((await line.boundingBox())!.y - y)).toBeLessThan(2);
  await server.publish({ symbol: "AMD", price: 119 });
  await expect(line).toHaveCount(0);
  // The firing and the price come on two streams, and the key proposes the price that the chart shows.
  await expect(page.locator(".legend")).toContainText("C 119.00");

  await page.locator(".chart").press("a");
  await expect(page.getByRole("dialog").getByLabel("Alert price")).toHaveValue("119");
  await page.keyboard.press("Enter");
  await expect(toasts(page).last()).toContainText(/already true|AMD is at 119/);
});

test("the page says what became of each delivery, and sends a trial", async ({ page, serve }, { outputDir }) => {
  const statuses: Record<string, number> = { "/good": 200, "/down": 503, "/gone": 403 };
  const chat = createServer((request, response) => response.writeHead(statuses[request.url!]!).end("channel_trouble"));
  await once(chat.listen(0, "127.0.0.1").unref(), "listening");
  const settings = test.info().outputPath("settings.toml");
  const section = (name: string) =>
    `[notify.${name}]\nkind = "slack"\nurl = "http://127.0.0.1:${(chat.address() as AddressInfo).port}/${name}"\n`;
  writeFileSync(settings, ["good", "down", "gone"].map(section).join(""));
  const server = await serve([`--config=${settings}`]);
  await manage(page, server, "/alerts");
  await page.getByLabel("Alert symbol").fill("amd");
  await page.getByLabel("Alert direction").selectOption("move_pct");
  await page.getByLabel("Alert percent").fill("5%");
  await page.getByLabel("Alert repeat").selectOption("1h");
  await button(page, "Add the alert").click();
  await expect(page.getByText("AMD has no price yet.")).toBeVisible();

  await server.publish({ symbol: "AMD", price: 90, prev_close: 100 });
  await expect(page.locator(".firings li p")).toHaveText([
    /down: being retried.*HTTP 503, channel_trouble/,
    /gone: failed.*HTTP 403/,
    "good: sent",
  ]);
  await button(page, "Send a trial message to good").click();
  await button(page, "Send a trial message to gone").click();
  await expect(page.locator(".destinations .reply")).toHaveText(["", /HTTP 403/, "Sent."]);
  await page.screenshot({ path: `${outputDir}/alerts.png` });
  statuses["/down"] = 200;
  await expect(page.getByText("down: sent")).toBeVisible({ timeout: 20_000 });

  expect(await (await page.request.get(page.url(), { headers: { accept: "text/html" } })).text()).toContain(
    "good: sent",
  );
  await button(page, "Remove the alert AMD moves 5% in a day").click();
  await expect(listed(page)).toHaveCount(0);
});

test("many firings make one toast, and an alert can watch the whole list", async ({ page, server }) => {
  const symbols = Array.from({ length: 40 }, (_, n) => `S${n}`);
  await server.putList("many", symbols);
  await manage(page, server, "/list/many");
  await page.getByLabel("For the whole list").check();
  await page.getByLabel("Alert direction").selectOption("below");
  await page.getByLabel("Alert price").fill("5");
  await button(page, "Add the alert").click();
  await expect(listed(page)).toHaveText(["Any of the list many below 5"]);
  await server.publish(...symbols.map((symbol) => ({ symbol, price: 4 })));
  await expect(toasts(page)).toHaveText([/40 alerts fired.*and 37 more/]);
});

test("a browser finds a crossing that it missed, and none from before its alert", async ({ page, server }) => {
  await server.publish({ symbol: "MSFT", price: 500 }, { symbol: "MSFT", price: 365 });
  const start = Date.now() - 2000 * 60_000;
  const minute = (n: number) => ({ symbol: "OLD", price: n === 200 ? 310 : 250, time: start + n * 60_000 });
  await server.publish(minute(0));
  await holdInBrowser(page, server, ["MSFT", true, "400"], ["AMD", false, "90"], ["OLD", true, "300"]);
  await page.goto("about:blank");
  await server.publish({ symbol: "AMD", price: 85 }, { symbol: "AMD", price: 100 });
  // So many minutes follow that the crossing lies outside one request.
  await server.publish(...Array.from({ length: 1400 }, (_, n) => minute(n)));
  await visitLive(page, server.url);
  await expect(toasts(page)).toHaveText([/AMD below 90.*reached 85 unseen/, /OLD above 300.*reached 310/]);
  await expect(listed(page)).toHaveText(["MSFT above 400"]);
});

test("a browser notices a level that was touched inside a bar", async ({ page, server }) => {
  await holdInBrowser(page, server, ["AMD", true, "110"]);
  await server.publish({ symbol: "AMD", price: 101, open: 100, high: 112, low: 99 });
  await expect(toasts(page)).toHaveText([/AMD above 110.*reached 112/]);
});

test("a browser notices a crossing within a gap", async ({ page, serve, proxyTo, expectedErrors }) => {
  expectedErrors.push(FAILED_REQUEST);
  const server = await serve(["--history=10"]);
  await server.publish({ symbol: "AMD", price: 100 });
  await holdInBrowser(page, server, ["AMD", true, "110"]);
  const stored = await page.evaluate(() => JSON.stringify(localStorage));
  const proxy = await proxyTo(server);
  await page.goto(`${proxy.url}/healthz`);
  await page.evaluate((stored) => Object.assign(localStorage, JSON.parse(stored)) as unknown, stored);
  await visitLive(page, proxy.url);
  await expect.poll(() => server.streams()).toHaveLength(2);
  proxy.failWith = 502;
  proxy.cut();
  await server.publish(...Array.from({ length: 5000 }, (_, n) => ({ symbol: "AMD", price: n === 3 ? 115 : 100 })));
  proxy.failWith = undefined;
  await expect(toasts(page).filter({ hasText: "AMD above 110" })).toContainText("reached 115");
});

test("a browser's alerts move to the server once the visitor may manage", async ({ page, server }) => {
  await holdInBrowser(page, server, ["AMD", true, "110"], ["MSFT", false, "300.5"]);
  await visit(page, `${server.url}/alerts`);
  await expect(listed(page)).toHaveText(["AMD above 110", "MSFT below 300.5"]);
  await expect(page.getByRole("main").getByRole("link", { name: "sign in" })).toBeVisible();
  await manage(page, server, "/alerts");
  await button(page, "Move to the server").click();
  await expect(button(page, "Move to the server")).toBeHidden();
  expect(await onServer(server)).toMatchObject([{ above: "110" }, { symbol: "MSFT", below: "300.5" }]);
  expect(await page.evaluate(() => localStorage.getItem("tickwire.alerts.v1"))).toBe("[]");
});

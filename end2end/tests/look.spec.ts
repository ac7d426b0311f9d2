import { AxeBuilder } from "@axe-core/playwright";
import type { Page } from "@playwright/test";
import { addSymbols, button, expect, FAILED_REQUEST, holdHydration, manage, test, visit, visitLive } from "../support";
import { menu } from "../support/chart";
import { addDays, addSessions } from "../support/market";
import { callAs, join } from "../support/people";
import type { Server } from "../support/server";

const PAGES = ["/", "/?view=table&symbols=A*&min_price=1", "/symbol/AAPL", "/alerts", "/notifications", "/inspector"];
const VIEWS = {
  board: "/",
  table: "/?view=table",
  holdings: "/list/own",
  desk: "/list/tech?view=table&chart=ACME&range=5D",
  columns:
    "/list/own?view=table&rows=compact&columns=price,change,extended,bid,1w,1y,year_range,quantity,value,gain,note",
  map: "/list/tech?view=map",
  wall: "/?view=wall",
  chart: "/symbol/ACME?range=5D",
  comparison: "/symbol/OLD?range=5Y&compare=NEW",
  indicators: "/symbol/OLD?range=1Y&indicators=bb,sma:200,rsi,macd",
  four: "/symbol/ACME?range=1D&indicators=vwap&layout=4&symbol2=AAPL&interval3=1h&symbol4=OLD&interval4=1w",
  strip: "/embed",
  embed: "/embed?view=table",
  alerts: "/alerts",
  notifications: "/notifications",
  inspector: "/inspector",
  signin: "/signin",
  missing: "/symbol/NOPE",
  api: "/docs",
};

const LAST_TO_COME: Record<string, string> = {
  comparison: ".line.series-1",
  desk: ".pane .chart",
  four: ".panel:nth-child(4) .chart",
};

async function furnish(server: Server): Promise<void> {
  await addSessions(server, "ACME", "Acme Works", 100, 104);
  await addDays(server, "OLD", 2000, 20, 90);
  await addDays(server, "NEW", 900, 30, 45);
  await server.describe("PEPE/EUR", { name: "Pepe", currency: "EUR" });
  await server.publish({
    symbol: "PEPE/EUR",
    price: "0.00004821",
    prev_close: "0.00005",
    bid: "0.0000482",
    ask: "0.0000483",
  });
  await server.call("/alerts", { symbol: "ACME", above: 103, note: "Take half off" });
  await server.call("/alerts", { symbol: "AAPL", above: 1, repeat: "1h" });
  const held = (symbol: string, quantity: number, cost: string) => ({ symbol, quantity, cost });
  const inSection = (section: string, names: string) => names.split(" ").map((symbol) => ({ symbol, section }));
  const tech = [...inSection("Chips", "NVDA AMD AVGO"), ...inSection("Platforms", "AAPL MSFT GOOGL AMZN META NFLX")];
  await server.putList("tech", ["ACME", ...tech], "Technology");
  await server.putList(
    "own",
    [held("AAPL", 40, "180.5"), held("ACME", -15, "99"), held("PEPE/EUR", 9e6, "0.00001")],
    "My holdings",
  );
}

/** Takes a screenshot, and checks that the page fits and that axe finds nothing. */
async function inspect(page: Page, outputDir: string, name: string): Promise<void> {
  await page.screenshot({ path: `${outputDir}/${name}.png` });
  // Under cargo-leptos, axe's preload would put imported style sheets inline, which the page's policy refuses.
  const { violations } = await new AxeBuilder({ page }).options({ preload: false }).analyze();
  // Swagger UI is not ours to mend.
  const faults = violations.filter(({ impact }) => name !== "api" || impact === "serious" || impact === "critical");
  expect
    .soft(
      faults.flatMap(({ id, nodes }) => nodes.map((node) => `${id}: ${node.html}`)),
      name,
    )
    .toEqual([]);
  expect
    .soft(await page.evaluate(() => document.documentElement.scrollWidth), name)
    .toBeLessThanOrEqual(page.viewportSize()!.width);
}

for (const [colorScheme, width, height] of (["light", "dark"] as const).flatMap((scheme) => [
  [scheme, 390, 844] as const,
  [scheme, 1440, 900] as const,
  [scheme, 3840, 2160] as const,
])) {
  test.describe(`${colorScheme} at ${width} px`, () => {
    test.use({ colorScheme, viewport: { width, height }, contextOptions: { reducedMotion: "reduce" } });

    test("every view fits, and axe finds nothing", async ({ page, serve, expectedErrors }, { outputDir }) => {
      test.slow();
      expectedErrors.push(FAILED_REQUEST);
      const server = await serve(["--feed=simulator", "--rate=0.2"]);
      await furnish(server);
      await manage(page, server);
      const check = (name: string) => inspect(page, outputDir, name);
      for (const [name, path] of Object.entries(VIEWS)) {
        await page.goto(server.url + path);
        await page.waitForSelector(LAST_TO_COME[name] ?? "html[data-hydrated], .opblock");
        await check(name);
      }
      await visitLive(page, server.url + VIEWS.indicators);
      await page.locator(".chart").press("h");
      for (const name of ["Indicators", "Draw", "More"]) {
        await menu(page, name).click();
        await check(`menu-${name}`);
      }
      await visitLive(page, server.url + VIEWS.holdings);
      if (width < 600) await button(page, "Options").click();
      await button(page, "Edit list").click();
      await button(page, "Alerts and events").click();
      await check("editor");
      await button(page, "Make an alert for AAPL").click();
      await expect(page.getByRole("dialog")).toBeVisible();
      await check("dialog");
      await page.keyboard.press("Escape");
      await addSymbols(page, "###Chips,AMD,nosuch");
      await expect(page.getByRole("dialog", { name: "Add symbols" })).toBeVisible();
      await check("preview");
    });

    if (width < 2000)
      test("so do the pages of a person and of an admin", async ({ page, serve }, { outputDir }) => {
        const server = await serve(["--feed=simulator", "--rate=0.2", `--data-dir=${outputDir}/store`]);
        await furnish(server);
        await server.call("/users", { name: "ann", email: "ann@example.com" });
        await visit(page, `${server.url}/signin`);
        await inspect(page, outputDir, "password");
        await join(page, server, "root", "admin");
        await callAs(page, server, "POST /keys", { name: "Laptop", symbols: ["AAPL", "BTC*"], expires: "90d" });
        await inspect(page, outputDir, "signed-in");
        await visit(page, `${server.url}/profile`);
        await page.getByLabel("What it is for").fill("Spreadsheet");
        await button(page, "Make a key").click();
        await page.getByRole("group", { name: "A curl line" }).scrollIntoViewIfNeeded();
        await inspect(page, outputDir, "profile");
        await visitLive(await page.context().newPage(), server.url);
        for (const section of ["people", "feeds", "instruments", "import", "backup", "streams", "audit"]) {
          await page.goto(`${server.url}/admin?section=${section}`);
          await page.waitForSelector("html[data-hydrated] :is(tbody tr, [type=file], [download])");
          await inspect(page, outputDir, section);
        }
      });

    test("nothing shifts at hydration", async ({ context, server }) => {
      for (const path of PAGES) {
        const page = await context.newPage();
        const release = await holdHydration(page);
        await page.goto(server.url + path, { waitUntil: "commit" });
        await page.waitForSelector(".toasts", { state: "attached" });
        const boxes = () =>
          page
            .locator("main :is(li, tr, .card, .pill, button, .chart)")
            .evaluateAll((all) => all.map((one) => JSON.stringify(one.getBoundingClientRect())));
        await expect(page.locator(".top")).toHaveCSS("display", "flex");
        const before = await boxes();
        release();
        await page.waitForSelector("html[data-hydrated]");
        await expect(page.locator(".pill.link", { hasText: "Connecting" })).toHaveCount(0);
        expect(await boxes(), path).toEqual(before);
        await page.close();
      }
    });
  });
}

test("a chosen theme is there before the wasm is", async ({ page, server }) => {
  await visit(page, server.url);
  await expect(page.locator("html")).toHaveCSS("background-color", "rgb(244, 245, 247)");
  await page.getByRole("button", { name: "theme" }).click();
  await expect(page.locator("html")).toHaveCSS("background-color", "rgb(13, 16, 21)");
  const release = await holdHydration(page);
  await page.reload({ waitUntil: "commit" });
  await expect(page.locator("html:not([data-hydrated])")).toHaveCSS("background-color", "rgb(13, 16, 21)");
  release();
});

test("no tick is read out, and the keyboard reaches a symbol's page", async ({ page, server }) => {
  await visitLive(page, server.url);
  await button(page, "Alerts and events").click();
  await server.publish({ symbol: "AMD", price: "123.45" });
  await expect(page.locator(".events")).toContainText("123.45");
  await expect(
    page.locator("[aria-live], [role=status], [role=alert], [role=log]").filter({ hasText: "123.45" }),
  ).toHaveCount(0);

  await page.keyboard.press("/");
  for (let tabs = 0; tabs < 9; tabs++) await page.keyboard.press("Tab");
  await page.keyboard.press("Enter");
  await expect(page).toHaveURL(/symbol\/AAPL/);
});

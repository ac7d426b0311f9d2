import { AxeBuilder } from "@axe-core/playwright";
import { expect, FAILED_REQUEST, holdHydration, test, visit, visitLive } from "../support";

const PAGES = [
  "/",
  "/?view=table&symbols=A*&min_price=1",
  "/symbol/AAPL",
  "/notifications",
  "/inspector",
  "/signin",
  "/symbol/NOPE",
];

for (const [colorScheme, width] of [
  ["light", 1440],
  ["dark", 1440],
  ["light", 360],
  ["dark", 360],
] as const) {
  test.describe(`${colorScheme} at ${width} px`, () => {
    test.use({ colorScheme, viewport: { width, height: 800 }, contextOptions: { reducedMotion: "reduce" } });

    test("every page fits, and axe finds nothing serious", async ({ page, serve, expectedErrors }) => {
      expectedErrors.push(FAILED_REQUEST);
      const server = await serve(["--feed=simulator"]);
      for (const path of [...PAGES, "/docs"]) {
        await page.goto(server.url + path);
        await page.waitForSelector("html[data-hydrated], .opblock");
        const { violations } = await new AxeBuilder({ page }).analyze();
        const serious = violations.filter(({ impact }) => impact === "serious" || impact === "critical");
        expect
          .soft(
            serious.flatMap(({ id, nodes }) => nodes.map((node) => `${id}: ${node.html}`)),
            path,
          )
          .toEqual([]);
        expect.soft(await page.evaluate(() => document.documentElement.scrollWidth), path).toBeLessThanOrEqual(width);
      }
    });

    test("nothing shifts at hydration", async ({ context, server }) => {
      for (const path of PAGES.slice(0, 5)) {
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
        await expect(page.locator(".pill.link")).not.toHaveText("Connecting");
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
  await server.publish({ symbol: "AMD", price: "123.45" });
  await expect(page.locator(".events")).toContainText("123.45");
  await expect(
    page.locator("[aria-live], [role=status], [role=alert], [role=log]").filter({ hasText: "123.45" }),
  ).toHaveCount(0);

  await page.keyboard.press("/");
  for (let tabs = 0; tabs < 7; tabs++) await page.keyboard.press("Tab");
  await page.keyboard.press("Enter");
  await expect(page).toHaveURL(/symbol\/AAPL/);
});

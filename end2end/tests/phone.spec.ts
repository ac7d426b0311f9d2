import { button, cutOff, expect, FAILED_REQUEST, manage, price, test, visitLive } from "../support";
import { confirm, PHONE, showOptions } from "../support/screens";

test.use(PHONE);

test("it can be installed, says when it is offline, and comes back by itself", async ({
  page,
  context,
  serve,
  expectedErrors,
}, { outputDir }) => {
  expectedErrors.push(FAILED_REQUEST);
  const server = await serve(["--base-path=/prices", `--data-dir=${outputDir}/store`]);
  await server.publish({ symbol: "A", price: 1 });
  await visitLive(page, `${server.url}/`);
  const devtools = await context.newCDPSession(page);
  expect(await devtools.send("Page.getAppManifest")).toMatchObject({
    errors: [],
    manifest: { startUrl: `${server.url}/`, display: "kStandalone" },
  });
  const { installabilityErrors } = await devtools.send("Page.getInstallabilityErrors");
  expect(installabilityErrors.filter(({ errorId }) => errorId !== "in-incognito")).toEqual([]);
  await page.evaluate(() => navigator.serviceWorker.ready.then(() => undefined));

  await context.setOffline(true);
  await expect(page.getByText(/^Offline since/)).toBeInViewport();
  await context.setOffline(false);
  await expect(page.locator(".offline")).toBeHidden();
  await server.stop();
  await page.reload();
  await expect(page.getByRole("heading")).toHaveText("You are offline");
  await server.start();
  await expect(price(page, "A")).toHaveText("1.00");
});

test("the Add box, every figure of a holding and the error of a bound are in sight", async ({ page, server }) => {
  await server.putList("own", [{ symbol: "AAPL", quantity: 1234567, cost: "180.25" }]);
  await manage(page, server, "/list/own");
  await expect(page.getByRole("combobox", { name: "Add a symbol" })).toBeInViewport();
  await expect(page.locator("[data-holding] td:visible")).toHaveText(["1,234,567", "180.25", /^312,/, /^\+/, /^\+/]);
  expect(await cutOff(page.locator(".holdings td:visible > *"))).toEqual([]);
  await showOptions(page);
  await page.getByText("Bounds").click();
  await confirm(page, "Lowest price", "ten");
  await page.getByText('"ten" is not a number').click();
  await expect(button(page, "Apply")).toBeInViewport();
});

import { expect, listing, price, symbols, test, visitLive } from "../support";

test("names, currencies and decimals reach an open page, and a removed symbol leaves it", async ({ page, server }) => {
  await visitLive(page, server.url);
  await server.describe("AMD", { name: "<b>Micro</b> & Co", currency: "GBp", decimals: 4 });
  await expect(price(page, "AMD")).toHaveText("100.0000");
  await expect(listing(page, "AMD")).toContainText(/<b>Micro<\/b> & Co.*GBp/);
  await server.describe("AMD", { decimals: 1 });
  await expect(price(page, "AMD")).toHaveText("100.0");
  await server.call("/instruments/MSFT", undefined, "DELETE");
  await expect(symbols(page)).toHaveText(["AAPL", "AMD"]);

  await visitLive(page, `${server.url}/symbol/AMD`);
  await expect(page.locator(".headline")).toContainText(/100\.0\s*GBp/);
  await server.call("/instruments/AMD", undefined, "DELETE");
  await expect(page.getByRole("alert")).toContainText("AMD has been removed");
});

test("a price that is published beside the simulator is not marked as simulated", async ({ page, serve }) => {
  const server = await serve(["--feed=simulator", "--symbols=SIM"]);
  await visitLive(page, server.url);
  await server.publish({ symbol: "REAL", price: 5 });
  await expect(symbols(page)).toHaveText(["REAL", "SIM"]);
  const marks = await symbols(page).evaluateAll((all) => all.map((one) => getComputedStyle(one, "::after").content));
  expect(marks).toEqual(["none", '"SIMULATED"']);
});

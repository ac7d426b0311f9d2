import { once } from "node:events";
import { createServer } from "node:http";
import { expect, test } from "../support";
import { freePort } from "../support/programs";

test("a named site may frame the embed, and nothing else is framed", async ({ page, serve, expectedErrors }) => {
  expectedErrors.push(/frame-ancestors/);
  const port = await freePort();
  const server = await serve([`--embed-origin=http://localhost:${port}`]);
  await server.publish({ symbol: "A", price: 1 }, { symbol: "B", price: 2 }, { symbol: "C", price: 3 });
  await server.putList("two", ["C", "A"]);
  const paths = ["/embed?symbols=A,B&theme=dark", "/embed?list=two&view=table", "/", "/list/two", "/symbol/A"];
  const html = `<link rel=icon href=data:,>${paths.map((path) => `<iframe src="${server.url}${path}"></iframe>`).join("")}`;
  const site = createServer((_, response) => response.setHeader("content-type", "text/html").end(html));
  await once(site.listen(port, "127.0.0.1"), "listening");
  const prices = (n: number) => page.locator("iframe").nth(n).contentFrame().locator(".price");
  try {
    await page.goto(`http://localhost:${port}`);
    await server.publish({ symbol: "A", price: 5 });
    await expect(prices(0)).toHaveText(["5.00", "2.00"]);
    await expect(prices(1)).toHaveText(["3.00", "5.00"]);
    await server.putList("two", ["B"]);
    await expect(prices(1)).toHaveText(["2.00"]);
    const strip = page.locator("iframe").first().contentFrame();
    await expect(strip.locator("html")).toHaveCSS("background-color", "rgb(22, 26, 33)");
    await expect(strip.locator("button, input")).toHaveCount(0);
    for (const refused of [2, 3, 4]) await expect(prices(refused)).toHaveCount(0);

    await page.goto(`http://127.0.0.1:${port}`);
    await expect(prices(0)).toHaveCount(0);
  } finally {
    site.close().closeAllConnections();
  }
});

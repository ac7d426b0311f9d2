// Clients and a server that others wrote.
import { execFile } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { promisify } from "node:util";
import type * as FetchEventSource from "@microsoft/fetch-event-source";
import { createSession } from "better-sse";
import { EventSource as NodeEventSource } from "eventsource";
import { expect, FAILED_REQUEST, signIn, test } from "../support";
import { binary, freePort, root } from "../support/programs";

const modules = `${root}/end2end/node_modules`;

test("EventSource resumes, hears events named by symbol, and stops on 204", async ({
  page,
  server,
  proxyTo,
  expectedErrors,
}) => {
  expectedErrors.push(FAILED_REQUEST);
  const proxy = await proxyTo(server);
  await page.goto(`${proxy.url}/healthz`);
  const client = await page.evaluateHandle(() => {
    const client = {
      source: new EventSource("/stocks/sse?symbols=AMD&event=symbol&format=value&limit=2"),
      prices: [] as string[],
    };
    client.source.addEventListener("AMD", (event) => client.prices.push(event.data as string));
    return client;
  });
  const prices = () => client.evaluate((client) => client.prices.join());
  await expect.poll(prices).toBe("100");
  proxy.fallSilent();
  await server.publish({ symbol: "AMD", price: 1 });
  proxy.cut();
  await expect.poll(prices).toBe("100,1");
  await server.publish(...[2, 3, 4].map((price) => ({ symbol: "AMD", price })));
  await expect.poll(() => client.evaluate((client) => client.source.readyState)).toBe(2);
  expect([await prices(), proxy.lastIds.at(-1)]).toEqual(["100,1,2,3", expect.stringMatching(/\.end$/)]);
});

test("EventSource on another origin rides on the cookie, if that origin is listed", async ({
  page,
  serve,
  expectedErrors,
}) => {
  expectedErrors.push(FAILED_REQUEST, /CORS/);
  const [listed, unlisted] = [await serve(), await serve()];
  const server = await serve(["--private", `--cors-origin=${listed.origin}`]);
  await signIn(page, server);
  for (const [site, outcome] of [
    [listed, "synced"],
    [unlisted, "error"],
  ] as const) {
    await page.goto(`${site.url}/healthz`);
    const first = (url: string) =>
      new Promise((resolve) => {
        const source = new EventSource(url, { withCredentials: true });
        for (const name of ["synced", "error"]) source.addEventListener(name, () => resolve(name));
      });
    expect(await page.evaluate(first, `${server.url}/stocks/sse`)).toBe(outcome);
  }
});

test("the npm package eventsource resumes", async ({ server, proxyTo }) => {
  const [proxy, prices] = [await proxyTo(server), [] as string[]];
  const source = new NodeEventSource(`${proxy.url}/stocks/sse?code=amd`);
  source.addEventListener("stock", (event) =>
    prices.push((JSON.parse(event.data as string) as { price: string }).price),
  );
  await expect.poll(() => prices).toEqual(["100"]);
  proxy.fallSilent();
  await server.publish({ symbol: "AMD", price: 1 }, { symbol: "AAPL", price: 2 }, { symbol: "AMD", price: 3 });
  proxy.cut();
  await expect.poll(() => prices).toEqual(["100", "1", "3"]);
  source.close();
});

test("fetch-event-source posts its filter and resumes", async ({ page, server, proxyTo, expectedErrors }) => {
  expectedErrors.push(FAILED_REQUEST);
  const proxy = await proxyTo(server);
  const file = (url: string) => `${modules}/@microsoft/fetch-event-source/lib/esm/${url.split("/").at(-1)}.js`;
  await page.route("**/library/*", (route) => route.fulfill({ path: file(route.request().url()) }));
  await page.goto(`${proxy.url}/healthz`);
  const prices = await page.evaluateHandle(async (path) => {
    const [{ fetchEventSource }, prices] = [(await import(path)) as typeof FetchEventSource, [] as string[]];
    void fetchEventSource("/stocks/sse", {
      method: "POST",
      body: '{"code":"amd","format":"value"}',
      onmessage: ({ event, data }) => void (event === "stock" && prices.push(data)),
    });
    return prices;
  }, "/library/index");
  await expect.poll(() => prices.jsonValue()).toEqual(["100"]);
  proxy.fallSilent();
  await server.publish({ symbol: "AMD", price: 1 }, { symbol: "AAPL", price: 2 });
  proxy.cut();
  await expect.poll(() => prices.jsonValue()).toEqual(["100", "1"]);
});

test("the manual's htmx example shows a live price", async ({ page, server }) => {
  await page.goto(`${server.url}/healthz`);
  const example = /```html\n(.*?)```/s.exec(readFileSync(`${root}/docs/api.md`, "utf8"))![1]!;
  const scripts = ["htmx.org/dist/htmx.js", "htmx-ext-sse/sse.js"].map(
    (file) => `<script>${readFileSync(`${modules}/${file}`, "utf8").replaceAll("</script", "<\\/script")}</script>`,
  );
  await page.route("**/example", (route) =>
    route.fulfill({ contentType: "text/html", body: scripts.join("") + example }),
  );
  await page.goto(`${server.url}/example`);
  await expect(page.locator("[sse-swap=AAPL]")).toHaveText("252.8800048828125");
  await server.publish({ symbol: "AAPL", price: 1 });
  await expect(page.locator("[sse-swap=AAPL]")).toHaveText("1");
});

test("tail follows a better-sse server across drops", async () => {
  const server = createServer((request, response) => {
    if (request.headers["last-event-id"] === "3") return void response.writeHead(204).end();
    void createSession(request, response, { retry: 10 }).then((session) => {
      const next = Number(session.lastId) + 1;
      session.push({ next }, "count", `${next}`);
      response.end();
    });
  });
  await once(server.listen(await freePort(), "127.0.0.1"), "listening");
  const { stdout } = await promisify(execFile)(binary, [
    "tail",
    "--json",
    `http://127.0.0.1:${(server.address() as AddressInfo).port}/`,
  ]);
  server.close();
  const lines = stdout
    .trim()
    .split("\n")
    .map((line): unknown => JSON.parse(line));
  expect(lines).toEqual([1, 2, 3].map((next) => ({ id: `${next}`, event: "count", data: JSON.stringify({ next }) })));
});

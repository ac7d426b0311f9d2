import { test as base, type BrowserContext, expect, type Locator, type Page } from "@playwright/test";
import { Proxy } from "./proxy";
import { type Launch, Server, token } from "./server";

export { expect, token };

interface Fixtures {
  serve: (flags?: string[], launch?: Launch) => Promise<Server>;
  /** A server with AAPL up, AMD flat and MSFT down. */
  server: Server;
  proxyTo: (server: Server) => Promise<Proxy>;
  /** Any error in a console fails the test, unless it matches one of these. */
  expectedErrors: RegExp[];
  /** A page in another browser, with cookies of its own. */
  otherDevice: () => Promise<Page>;
  /** Whether the board starts with its alerts and events unfolded. */
  showsTools: boolean;
}

export const FAILED_REQUEST = /Failed to load resource|net::ERR_/;

function errorsIn(context: BrowserContext): string[] {
  const errors: string[] = [];
  context.on("console", (message) => ["error", "warning"].includes(message.type()) && errors.push(message.text()));
  context.on("weberror", (error) => errors.push(error.error().message));
  return errors;
}

function unexpected(errors: string[], expected: RegExp[]): string[] {
  return errors.filter((error) => !expected.some((pattern) => pattern.test(error)));
}

export const test = base.extend<Fixtures>({
  showsTools: [false, { option: true }],
  context: async ({ context, showsTools }, use) => {
    if (showsTools)
      await context.addInitScript(
        () => location.protocol === "http:" && localStorage.setItem("tickwire.tools", "shown"),
      );
    await use(context);
  },
  expectedErrors: [
    async ({ context }, use) => {
      const expected: RegExp[] = [];
      const errors = errorsIn(context);
      await use(expected);
      expect(unexpected(errors, expected)).toEqual([]);
    },
    { auto: true },
  ],
  serve: async ({ context }, use) => {
    const servers: Server[] = [];
    await use(async (flags = [], launch) => servers[servers.push(await Server.create(flags, launch)) - 1]!);
    await Promise.all(context.pages().map((page) => page.close()));
    await Promise.all(servers.map((server) => server.stop()));
  },
  otherDevice: async ({ browser, serve, expectedErrors }, use) => {
    // Naming `serve` closes these before the servers stop.
    void serve;
    const devices: [BrowserContext, string[]][] = [];
    await use(async () => {
      const context = await browser.newContext();
      devices.push([context, errorsIn(context)]);
      return context.newPage();
    });
    await Promise.all(devices.map(([context]) => context.close()));
    expect(devices.flatMap(([, errors]) => unexpected(errors, expectedErrors))).toEqual([]);
  },
  server: async ({ serve }, use) => {
    const server = await serve();
    await server.publish(
      { symbol: "AAPL", price: "252.8800048828125", prev_close: "252.57", size: 1000 },
      { symbol: "AMD", price: 100, prev_close: 100, size: 3_000_000 },
      { symbol: "MSFT", price: "365.75", prev_close: "371.03", size: 20_000 },
    );
    await use(server);
  },
  proxyTo: async ({ context }, use) => {
    const proxies: Proxy[] = [];
    await use(async (server) => proxies[proxies.push(await new Proxy(server.port).listen()) - 1]!);
    await Promise.all(context.pages().map((page) => page.close()));
    proxies.forEach((proxy) => proxy.close());
  },
});

export const connection = (page: Page): Locator => page.getByRole("status", { name: "Connection" });
export const listing = (page: Page, symbol: string): Locator => page.locator(`[data-symbol="${symbol}"]`);
export const price = (page: Page, symbol: string): Locator => listing(page, symbol).locator(".price");
export const symbols = (page: Page): Locator => page.locator("#listings .symbol");
export const events = (page: Page, cell: string): Locator => page.locator(`.events td.${cell}`);
export const button = (page: Page, name: string): Locator => page.getByRole("button", { name, exact: true });

export async function visit(page: Page, url: string): Promise<void> {
  await page.goto(url);
  await page.waitForSelector("html[data-hydrated]");
}

export async function visitLive(page: Page, url: string): Promise<void> {
  await visit(page, url);
  await expect(connection(page)).toHaveText("Connected");
}

export async function signIn(page: Page, server: Server, ...flags: string[]): Promise<void> {
  await page.goto(`${server.url}/signin#token=${token(...flags)}`);
  await expect(connection(page)).toHaveText("Connected");
}

/** Signs in to manage, and opens a page. */
export async function manage(page: Page, server: Server, path = "/"): Promise<void> {
  await page.goto(`${server.url}/signin?next=${encodeURIComponent(path)}#token=${token("--scope=read,manage")}`);
  await expect(connection(page)).toHaveText("Connected");
}

export async function addSymbols(page: Page, text: string): Promise<void> {
  await page.getByRole("combobox", { name: "Add a symbol" }).focus();
  await page.keyboard.insertText(text);
  await page.keyboard.press("Enter");
}

/** The text of those whose box, or that of something around them, cuts them. */
export function cutOff(figures: Locator): Promise<(string | null)[]> {
  return figures.evaluateAll((all) =>
    all
      .filter((figure) => {
        const own = figure.getBoundingClientRect();
        const frames = [figure.closest(".amount, td"), figure.closest("a, .cell > div"), document.documentElement];
        const sticksOut = (frame: Element | null) => frame && own.right > frame.getBoundingClientRect().right + 4.5;
        return figure.scrollWidth > figure.clientWidth + 1 || frames.some(sticksOut);
      })
      .map((figure) => figure.textContent),
  );
}

export async function addFilter(page: Page, text: string): Promise<void> {
  await page.getByRole("combobox", { name: "Filter by symbol" }).fill(text);
  await page.keyboard.press("Enter");
}

/** Holds the wasm back until the returned function is called. */
export async function holdHydration(page: Page): Promise<() => void> {
  let release = (): void => undefined;
  const released = new Promise<void>((resolve) => (release = resolve));
  await page.route("**/*.wasm", (route) => released.then(() => route.continue()));
  return release;
}

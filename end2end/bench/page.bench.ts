// Measures the page under strain, and prints the figures. `docs/performance.md` has the method.
import { addFilter, button, expect, symbols, test, visitLive } from "../support";
import { report, watch } from "./measure";

/** In bytes, until the board is live. CI checks it. */
const WASM_BUDGET = 420_000;

const names = (count: number): string => `--symbols=${Array.from({ length: count }, (_, n) => `S${n}`).join()}`;

test("first load", async ({ browser, serve }) => {
  const server = await serve(["--feed=simulator"]);
  const [painted, live, bytes] = [[] as number[], [] as number[], [] as number[]];
  for (let run = 0; run < 5; run++) {
    const page = await browser.newPage();
    await visitLive(page, server.url);
    const entries = await page.evaluate(() =>
      performance.getEntries().map((entry) => entry.toJSON() as PerformanceResourceTiming),
    );
    painted.push(entries.find((entry) => entry.name === "first-contentful-paint")!.startTime);
    live.push(await page.evaluate(() => performance.now()));
    const wasm = entries.filter((entry) => entry.name.endsWith(".wasm"));
    bytes.push(wasm.reduce((sum, entry) => sum + entry.encodedBodySize, 0));
    await page.close();
  }
  report("prices painted", painted, "ms");
  report("seen connected", live, "ms");
  report("wasm on the wire by then", bytes, "bytes");
  expect(Math.min(...bytes)).toBeGreaterThan(0);
  expect(Math.max(...bytes)).toBeLessThanOrEqual(WASM_BUDGET);
});

test("500 symbols at 5,000 ticks a second, for a million events", async ({ page, context, serve }) => {
  const server = await serve(["--feed=simulator", names(500), "--rate=10"]);
  await visitLive(page, server.url);
  await page.waitForTimeout(3000);
  const [seen, devtools, delays] = [await watch(page), await context.newCDPSession(page), [] as number[]];
  const wasmBytes = async () => {
    const library = (await import(
      /"(.*?\.js)"/.exec(document.querySelector("script[type=module]")!.textContent)![1]!
    )) as {
      default: () => Promise<{ memory: WebAssembly.Memory }>;
    };
    return (await library.default()).memory.buffer.byteLength;
  };
  const [tasks, frames] = [[] as number[], [] as number[]];
  for (let quarter = 1; quarter <= 4; quarter++) {
    for (const end = Date.now() + 50_000; Date.now() < end; await page.waitForTimeout(500)) {
      // A tick of a symbol that the simulator leaves alone, timed from its publish to its tile.
      const [price, sent] = [100 + delays.length, Date.now()];
      await server.publish({ symbol: "A", price });
      const shown = (text: string) =>
        document.querySelector('[data-symbol="A"] .price')?.textContent === text && Date.now();
      delays.push(Number(await (await page.waitForFunction(shown, `${price}.00`)).jsonValue()) - sent);
    }
    const taken = await seen.jsonValue();
    tasks.push(...taken.tasks);
    frames.push(...taken.frames);
    // The forced collection is the benchmark's own long task.
    await devtools.send("HeapProfiler.collectGarbage");
    const [{ usedSize }, { nodes }] = [
      await devtools.send("Runtime.getHeapUsage"),
      await devtools.send("Memory.getDOMCounters"),
    ];
    const { id } = await server.call<{ id: string }>("/stocks?symbols=A");
    console.log(
      `${id.split("-")[1]} events: JS heap ${(usedSize / 1e6).toFixed(1)} MB, wasm ${((await page.evaluate(wasmBytes)) / 1e6).toFixed(1)} MB, ${nodes} nodes`,
    );
    await seen.evaluate(
      (seen) => new Promise((done) => setTimeout(() => done(Object.assign(seen, { tasks: [], frames: [] })), 500)),
    );
  }
  report("publish to tile", delays, "ms");
  report("between frames", frames, "ms");
  report("tasks over 50 ms", tasks, "ms");
});

test("5,000 symbols", async ({ page, serve }) => {
  await visitLive(page, (await serve(["--feed=simulator", names(5000), "--rate=0.2"])).url);
  await page.waitForTimeout(3000);
  const scrolling = await watch(page);
  await page.evaluate(async () => {
    for (let step = 0; step < 600; step++)
      await new Promise((done) => requestAnimationFrame(() => done(scrollBy(0, 40))));
    scrollTo(0, 0);
  });
  const scrolled = await scrolling.jsonValue();
  report("scrolling, between frames", scrolled.frames, "ms");
  report("scrolling, tasks over 50 ms", scrolled.tasks, "ms");

  const [filtering, narrowing, widening] = [await watch(page), [] as number[], [] as number[]];
  const timed = async (samples: number[], act: () => Promise<void>, first: string) => {
    const began = Date.now();
    await act();
    await page.waitForFunction((first) => document.querySelector("#listings .symbol")?.textContent === first, first);
    samples.push(Date.now() - began);
    await page.waitForTimeout(1500);
  };
  for (let run = 1; run <= 5; run++) {
    await timed(narrowing, () => addFilter(page, `S4${run}*`), `S4${run}`);
    await timed(widening, () => button(page, `Remove S4${run}*`).dispatchEvent("click"), "S0");
  }
  await expect(symbols(page).first()).toHaveText("S0");
  report("narrowing the filter", narrowing, "ms");
  report("widening it to all", widening, "ms");
  report("filtering, tasks over 50 ms", (await filtering.jsonValue()).tasks, "ms");

  const sorting = await watch(page);
  for (const name of ["Volume", "Change ↓", "Change ↓", "Symbol", "Table", "Volume", "Change ↓", "Symbol"]) {
    await page.locator(".choices button", { hasText: name }).dispatchEvent("click");
    await page.waitForTimeout(1500);
  }
  report("sorting tiles and a table, tasks over 50 ms", (await sorting.jsonValue()).tasks, "ms");
});

test("from a key to the next symbol's chart", async ({ page, serve }) => {
  await visitLive(page, `${(await serve(["--feed=simulator"])).url}/?view=table&chart=AAPL&range=1Y`);
  await page.waitForSelector(".pane .chart");
  const delays = await page.evaluateHandle(() => {
    const [delays, picture] = [[] as number[], () => document.querySelector(".pane h2")!.textContent];
    addEventListener("keydown", ({ timeStamp }) => {
      const before = picture();
      // A task that is posted from a frame's callback runs once that frame is painted.
      const look = () =>
        picture() === before
          ? requestAnimationFrame(look)
          : setTimeout(() => delays.push(performance.now() - timeStamp));
      requestAnimationFrame(look);
    });
    return delays;
  });
  for (let step = 0; step < 38; step++) {
    await page.keyboard.press(step < 19 ? "ArrowDown" : "ArrowUp");
    await page.waitForTimeout(400);
  }
  report("key to chart", await delays.jsonValue(), "ms");
});

// Measures the chart beside lightweight-charts, on the same candles. `docs/performance.md` has the method.
import { readFileSync } from "node:fs";
import type { Locator, Page } from "@playwright/test";
import { expect, test } from "../support";
import { addDays } from "../support/market";
import { root } from "../support/programs";
import type { Server } from "../support/server";
import { report, watch } from "./measure";
import { showPeerChart } from "./peer-chart";

const PEER = `${root}/end2end/node_modules/lightweight-charts/dist/lightweight-charts.standalone.production.js`;
const [LOADS, FRAMES] = [5, 300];

/** Each gives the times of its first candles and of all of them. */
async function openOurs(page: Page, server: Server, count: number): Promise<[number, number]> {
  await page.goto(`${server.url}/symbol/A?interval=1d&bars=${count}&indicators=sma:50,bb,rsi`, { waitUntil: "commit" });
  await page.waitForSelector("html[data-hydrated] .chart-notes:empty", { state: "attached" });
  return page.evaluate(async () => {
    await new Promise((painted) => requestAnimationFrame(() => setTimeout(painted)));
    return [performance.getEntriesByName("first-contentful-paint")[0]!.startTime, performance.now()];
  });
}

async function openPeer(page: Page, server: Server, count: number): Promise<[number, number]> {
  const body = `<script>${readFileSync(PEER, "utf8")}</script>`;
  await page.route("**/peer", (route) => route.fulfill({ contentType: "text/html", body }));
  await page.goto(`${server.url}/peer`);
  const painted = await page.evaluate(showPeerChart, ["/candles?symbol=A&interval=1d&format=csv", count] as const);
  return [painted, painted];
}

/** Turns the wheel once a frame, and counts the different pictures. */
function pan(chart: Locator): Promise<number> {
  return chart.evaluate(async (chart, frames) => {
    const seen = new Set<string>();
    for (let step = 0; step < frames; step++) {
      chart.dispatchEvent(
        new WheelEvent("wheel", { deltaX: step % 40 < 20 ? -4 : 3.5, bubbles: true, cancelable: true }),
      );
      await new Promise(requestAnimationFrame);
      seen.add(chart.querySelector(".candles")?.getAttribute("d") ?? document.title);
    }
    return seen.size;
  }, FRAMES);
}

for (const count of [5000, 50_000]) {
  test(`a chart of ${count} candles with three indicators`, async ({ browser, serve }) => {
    const server = await serve();
    await addDays(server, "A", Math.round(count * 1.15), 10, 400);
    for (const [name, open, target] of [
      ["ours", openOurs, ".chart"],
      ["lightweight-charts", openPeer, "canvas"],
    ] as const) {
      const loads: [number, number][] = [];
      for (let run = 1; run <= LOADS; run++) {
        const page = await browser.newPage();
        await page.addInitScript(() => {
          const observer = new PerformanceObserver((list) =>
            list.getEntries().forEach((task) => console.debug(task.duration)),
          );
          observer.observe({ type: "longtask" });
        });
        const loading: number[] = [];
        page.on("console", (message) => message.type() === "debug" && loading.push(Number(message.text())));
        loads.push(await open(page, server, count));
        if (run === LOADS) {
          await page.waitForTimeout(1000);
          report(`${name}, loading, tasks over 50 ms`, loading, "ms");
          const panning = await watch(page);
          expect(await pan(page.locator(target).first())).toBeGreaterThan(FRAMES / 3);
          const { frames, tasks } = await panning.jsonValue();
          report(`${name}, panning, between frames`, frames, "ms");
          report(`${name}, panning, tasks over 50 ms`, tasks, "ms");
        }
        await page.close();
      }
      report(
        `${name}, first candles painted`,
        loads.map(([first]) => first),
        "ms",
      );
      report(
        `${name}, all painted`,
        loads.map(([, all]) => all),
        "ms",
      );
    }
  });
}

import type { Page } from "@playwright/test";

export function report(name: string, samples: number[], unit: string): void {
  const sorted = samples.toSorted((a, b) => a - b);
  const at = (share: number): string => (sorted[Math.floor((sorted.length - 1) * share)] ?? 0).toFixed(0);
  console.log(`${name}: median ${at(0.5)}, p99 ${at(0.99)}, most ${at(1)} ${unit} (${samples.length} samples)`);
}

/** Collects tasks of over 50 ms, and the time between frames. */
export function watch(page: Page) {
  return page.evaluateHandle(() => {
    const seen = { tasks: [] as number[], frames: [] as number[] };
    new PerformanceObserver((list) => seen.tasks.push(...list.getEntries().map((task) => task.duration))).observe({
      type: "longtask",
    });
    const frame = (before: number) => requestAnimationFrame((now) => (seen.frames.push(now - before), frame(now)));
    requestAnimationFrame(frame);
    return seen;
  });
}

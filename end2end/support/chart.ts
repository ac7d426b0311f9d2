import type { Locator, Page } from "@playwright/test";

export const chosen = (page: Page): Locator => page.locator(".detail .tools > .choices [aria-pressed=true]");
export const when = (page: Page): Locator => page.locator(".legend .when");
export const notes = (page: Page): Locator => page.locator(".chart-notes");
export const compared = (page: Page): Locator => page.locator(".comparison li");
export const menu = (page: Page, name: string): Locator => page.locator(".chart-menu summary", { hasText: name });

/** The pixel at these shares of a chart's width and height. */
export async function placeOn(page: Page, x: number, y: number, nth = 0): Promise<[number, number]> {
  const chart = page.locator(".chart").nth(nth);
  await chart.scrollIntoViewIfNeeded();
  const box = (await chart.boundingBox())!;
  return [box.x + 1 + (box.width - 2) * x, box.y + box.height * y];
}

export async function pointAt(page: Page, x: number, y = 0.3, nth = 0): Promise<void> {
  await page.mouse.move(...(await placeOn(page, x, y, nth)));
}

/** The middles of the candles that are drawn, as shares of the width. */
export function drawnCandles(page: Page): Promise<number[]> {
  return page.locator(".candles").evaluateAll((paths) => {
    const wicks = paths.flatMap((path) => [...path.getAttribute("d")!.matchAll(/ZM(\d+)/g)]);
    return wicks.map(([, x]) => Number(x) / 8000).sort((a, b) => a - b);
  });
}

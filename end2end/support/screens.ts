import type { Page } from "@playwright/test";
import { button, test } from ".";

export const PHONE = { viewport: { width: 390, height: 844 }, hasTouch: true, isMobile: true };

/** Declares the same tests for a desktop and for a phone. */
export function onBothScreens(declare: (isPhone: boolean) => void): void {
  test.describe("on a desktop", () => declare(false));
  test.describe("on a phone", () => {
    test.use(PHONE);
    declare(true);
  });
}

/** A phone has most controls behind one button. */
export async function showOptions(page: Page): Promise<void> {
  const options = button(page, "Options").and(page.locator("[aria-expanded=false]"));
  if (await options.isVisible()) await options.click();
}

export async function editList(page: Page): Promise<void> {
  await showOptions(page);
  await button(page, "Edit list").click();
  await page.waitForSelector(".editor");
}

export async function confirm(page: Page, field: string, text: string): Promise<void> {
  await page.getByLabel(field, { exact: true }).fill(text);
  await page.keyboard.press("Enter");
}

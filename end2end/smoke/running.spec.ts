import { readFileSync, writeFileSync } from "node:fs";
import { expect, test } from "@playwright/test";
import { price, visitLive } from "../support";
import { portOpens, root } from "../support/programs";

const url = process.env.TICKWIRE_URL!;
const patiently = { timeout: 240_000 };

test.beforeEach(async ({ page }) => {
  await expect(() => portOpens(Number(new URL(url).port))).toPass(patiently);
  await visitLive(page, url);
});

test("the page hydrates and its prices move", async ({ page }) => {
  await expect(price(page, "AAPL")).not.toHaveText(await price(page, "AAPL").innerText());
});

if (process.env.TICKWIRE_WATCHED) {
  test("an edit reaches the open page", async ({ page }) => {
    const file = `${root}/src/ui/board/mod.rs`;
    const source = readFileSync(file, "utf8");
    const edited = source.replace("</h1>", '", edited"</h1>');
    expect(edited).not.toBe(source);
    try {
      writeFileSync(file, edited);
      await expect(page.locator("h1")).toHaveText("Board, edited", patiently);
    } finally {
      writeFileSync(file, source);
    }
    await expect(page.locator("h1")).toHaveText("Board", patiently);
  });

  test("so does an edit of a style sheet", async ({ page }) => {
    const file = `${root}/public/style/board.css`;
    const source = readFileSync(file, "utf8");
    try {
      writeFileSync(file, `${source}.prices { opacity: 0.5; }\n`);
      await expect(page.locator(".prices")).toHaveCSS("opacity", "0.5", patiently);
    } finally {
      writeFileSync(file, source);
    }
    await expect(page.locator(".prices")).toHaveCSS("opacity", "1", patiently);
  });
}

import { readFileSync } from "node:fs";
import type { Page } from "@playwright/test";
import { button, connection, expect, FAILED_REQUEST, test } from "../support";
import { callAs, join, rowOf, signInLink } from "../support/people";

test.beforeEach(({ expectedErrors }) => void expectedErrors.push(FAILED_REQUEST));

async function open(page: Page, section: string): Promise<void> {
  await page.getByRole("navigation", { name: "Sections" }).getByRole("link", { name: section }).click();
  await page.waitForSelector(`html[data-hydrated] [aria-current]:text-is("${section}")`);
}

test("the last admin stays, and removing a person says first what goes with them", async ({
  page,
  server,
  otherDevice,
}) => {
  const ann = await otherDevice();
  await join(ann, server, "ann", "viewer");
  await callAs(ann, server, "PUT /lists/ann:covert", { items: [] });
  await callAs(ann, server, "POST /alerts", { symbol: "AMD", above: 500 });
  await join(page, server, "root", "admin", "/admin");
  await page.getByLabel("Role of root").selectOption("viewer");
  await expect(page.locator(".reply.failed")).toContainText("“root” is the last admin");
  await expect(page.getByLabel("Role of root")).toHaveValue("admin");

  await button(page, "Reset password ann").click();
  await expect(page.getByRole("group", { name: "The link" })).toContainText(`${server.url}/signin#link=`);
  await button(page, "Remove ann").click();
  await expect(page.getByRole("dialog")).toContainText("With them go 1 list, 1 alert and 0 keys");
  await button(page, "Remove").click();
  await expect(rowOf(page, "ann")).toHaveCount(0);
  await expect(signInLink(ann)).toBeVisible();

  await open(page, "Audit trail");
  await expect(page.locator(".records tbody tr").first()).toHaveText(/root.*remove.*ann/);
  expect(await page.content()).not.toContain("covert");
});

test("an editor sees the feeds, and describes and removes an instrument", async ({ page, serve }) => {
  const server = await serve(["--feed=simulator", "--symbols=AAPL"]);
  await server.publish({ symbol: "ACME", price: 5 });
  await join(page, server, "ed", "editor", "/admin");
  await expect(page.getByRole("navigation", { name: "Sections" }).getByRole("link")).toHaveText([
    "Feeds",
    "Instruments",
    "Import",
  ]);
  await expect(rowOf(page, "simulator")).toHaveText(/live1.*\d\d:\d\d/);

  await open(page, "Instruments");
  await page.getByLabel("Name of ACME").fill("<b>Acme</b>");
  await page.getByLabel("Currency of ACME").fill("EUR");
  await page.keyboard.press("Enter");
  await page.getByLabel("Market of ACME").selectOption("XETR");
  await expect
    .poll(() => server.call("/instruments/ACME"))
    .toMatchObject({ name: "<b>Acme</b>", currency: "EUR", market: "XETR" });
  await page.getByLabel("Currency of ACME").fill("no such money at all");
  await page.keyboard.press("Enter");
  await expect(page.locator(".toast", { hasText: "not saved" })).toBeVisible();
  await expect(page.getByLabel("Currency of ACME")).toHaveValue("EUR");

  await button(page, "Remove ACME").click();
  await button(page, "Remove with its candles").click();
  await expect(page.locator(".records tbody a")).toHaveText(["AAPL"]);
});

test("a price file is asked about, previewed and only then imported", async ({ page, server }) => {
  await join(page, server, "ed", "editor", "/admin?section=import");
  const buffer = Buffer.from("Date;Open;High;Low;Close\n02/03/2026;1,5;3;1;2\n03/03/2026;2;4;2;3,25\n");
  await page.getByLabel("File", { exact: true }).setInputFiles({ name: "ACME.csv", mimeType: "text/csv", buffer });
  const preview = page.getByRole("status", { name: "Preview" });
  await expect(preview).toContainText("“Date order”");
  await expect(button(page, "Import")).toBeDisabled();
  await page.getByLabel("Date order").selectOption("dmy");
  await expect(preview.locator("tbody tr").first().locator("td")).toHaveText([
    "ACME",
    "2026-03-02",
    "1.5",
    "3",
    "1",
    "2",
    "",
  ]);
  expect((await page.request.get(`${server.url}/candles?symbol=ACME`)).status()).toBe(404);
  await button(page, "Import").click();
  await expect(page.getByText("Imported 2 candles; 2 were new or different.")).toBeVisible();
  expect(await server.call("/stocks?symbols=ACME")).toMatchObject({ quotes: [{ price: "3.25" }] });
});

test("an admin closes a stream and downloads a backup", async ({ page, serve, otherDevice }, { outputDir }) => {
  const server = await serve([`--data-dir=${outputDir}/store`]);
  const ann = await otherDevice();
  await join(ann, server, "ann", "viewer");
  await expect(connection(ann)).toHaveText("Connected");
  await join(page, server, "root", "admin", "/admin?section=streams");
  await rowOf(page, "ann").filter({ hasText: "prices" }).getByRole("button").click();
  await expect(connection(ann)).not.toHaveText("Connected");

  await open(page, "Backup");
  const download = page.waitForEvent("download");
  await page.getByRole("link", { name: "Download a backup" }).click();
  expect(readFileSync(await (await download).path(), "latin1")).toMatch(/^SQLite format 3/);
});

test("an import that would replace candles with very different ones asks first", async ({ page, server }) => {
  const candles = [{ day: "2026-01-05", open: 650, high: 650, low: 650, close: 650 }];
  await server.call("/candles", { symbol: "BRIQ", interval: "1d", candles });
  await join(page, server, "ed", "editor", "/admin?section=import");
  const buffer = Buffer.from("Date,Close\n2026-01-05,6.5\n");
  await page.getByLabel("File", { exact: true }).setInputFiles({ name: "BRIQ.csv", mimeType: "text/csv", buffer });
  const question = page.getByRole("dialog", { name: "Replace the stored candles?" });
  await button(page, "Import").click();
  await expect(question).toContainText("BRIQ closes at 6.5 on 2026-01-05, and is stored with 650");
  await button(page, "Cancel").click();
  expect(await server.call("/stocks?symbols=BRIQ")).toMatchObject({ quotes: [{ price: "650" }] });
  await button(page, "Import").click();
  await button(page, "Replace them").click();
  await expect(page.getByText("Imported 1 candles; 1 were new or different.")).toBeVisible();
});

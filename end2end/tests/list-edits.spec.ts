import type { Page } from "@playwright/test";
import { button, connection, expect, FAILED_REQUEST, manage, symbols, test, visitLive } from "../support";
import { confirm, editList, onBothScreens } from "../support/screens";
import type { Server } from "../support/server";

const saved = async (server: Server) => (await server.call<{ items: Record<string, string>[] }>("/lists/own")).items;
const byAnother = (server: Server, ...changes: object[]) => server.call("/lists/own", { changes }, "PATCH");
const unsaved = (page: Page) => page.locator(".unsaved");
const total = (page: Page) => page.locator("tfoot td[data-label=Value]");

async function openEditor(page: Page, server: Server): Promise<void> {
  await server.putList("own", [{ symbol: "AMD", quantity: 10, cost: 50 }, "AAPL", "MSFT"], "Own");
  await manage(page, server, "/list/own");
  await editList(page);
}

test.beforeEach(({ expectedErrors }) => void expectedErrors.push(FAILED_REQUEST));

onBothScreens(() => {
  test("two tabs' edits are both kept, and an undo takes back only its own or says why not", async ({
    page,
    context,
    server,
  }) => {
    await openEditor(page, server);
    const other = await context.newPage();
    await visitLive(other, page.url());
    await editList(other);
    await page.getByLabel("Quantity of AMD").fill("20");
    await confirm(other, "Cost of AMD", "150");
    await confirm(other, "Name", "Ours");
    await expect(page.getByLabel("Cost of AMD")).toHaveValue("150");
    await page.getByLabel("Quantity of AMD").press("Enter");
    await expect.poll(async () => (await saved(server))[0]).toMatchObject({ quantity: "20", cost: "150" });

    await button(page, "Undo").click();
    await expect
      .poll(() => server.call("/lists/own"))
      .toMatchObject({
        title: "Ours",
        items: [{ quantity: "10", cost: "150" }, {}, {}],
      });
    await byAnother(server, { op: "rename", title: "Theirs" });
    await other.getByLabel("Name", { exact: true }).blur();
    await other.keyboard.press("Control+z");
    await expect(unsaved(other)).toContainText("Not undone: “Renamed to Ours”. The list's name has been changed");
    await expect(other.getByLabel("Name", { exact: true })).toHaveValue("Theirs");
  });

  test("what is half typed is neither saved nor lost while another reorders and edits", async ({ page, server }) => {
    await openEditor(page, server);
    await page.getByLabel("Quantity of AMD").fill("12");
    await byAnother(server, { op: "move", symbol: "AMD", before: null }, { op: "set", symbol: "AMD", quantity: 11 });
    await expect(symbols(page)).toHaveText(["AAPL", "MSFT", "AMD"]);
    await page.keyboard.type("5");
    expect((await saved(server))[2]!.quantity).toBe("11");
    await page.keyboard.press("Enter");
    await expect(unsaved(page)).toContainText("The quantity of AMD has been changed meanwhile");
    await button(page, "Save mine anyway").click();
    await expect.poll(async () => (await saved(server))[2]).toMatchObject({ quantity: "125", cost: "50" });
  });

  test("a save that fails counts nowhere, is not sent with another, and can be tried again", async ({
    page,
    server,
  }) => {
    await openEditor(page, server);
    await page.route("**/lists/own", (route) => route.abort(), { times: 1 });
    await confirm(page, "Quantity of AMD", "20");
    await expect(unsaved(page)).toContainText(
      "Not saved: “Changed the quantity of AMD”. The server cannot be reached.",
    );
    await expect(total(page)).toHaveText("1,000.00");
    await confirm(page, "Note of AMD", "<b>Hold</b>");
    await expect.poll(async () => (await saved(server))[0]).toMatchObject({ quantity: "10", note: "<b>Hold</b>" });
    await button(page, "Retry").click();
    await expect(total(page)).toHaveText("2,000.00");
    await expect(unsaved(page)).toHaveCount(0);
  });

  test("a deleted list is asked about, and can be brought back after a reload and a failure", async ({
    page,
    server,
  }) => {
    await openEditor(page, server);
    const before = await saved(server);
    await button(page, "Delete list").click();
    await expect(page.getByRole("dialog")).toContainText("Delete Own?");
    await button(page, "Delete").click();
    await expect(page).toHaveURL(`${server.url}/`);
    await visitLive(page, server.url);
    await page.route("**/lists/own", (route) => route.abort(), { times: 1 });
    await button(page, "Bring it back").click();
    await expect(unsaved(page)).toContainText("The server cannot be reached.");
    await button(page, "Bring it back").click();
    await expect(page).toHaveURL(`${server.url}/list/own`);
    expect(await saved(server)).toEqual(before);
  });

  test("units are read or refused in sight, and Done drops nothing", async ({ page, server }) => {
    await server.describe("AMD", { currency: "GBp" });
    await openEditor(page, server);
    for (const [typed, shown] of [
      ["£0.655", "65.5"],
      ["70.5p", "70.5"],
    ] as const) {
      await confirm(page, "Cost of AMD", typed);
      await expect(page.getByLabel("Cost of AMD")).toHaveValue(shown);
    }
    await page.getByLabel("Quantity of AAPL").fill("a few");
    await button(page, "Done").click();
    await expect(page.getByText('Quantity of AAPL is not saved: "a few" is not a number')).toBeVisible();
    await page.getByLabel("Quantity of AAPL").fill("10 shares");
    await button(page, "Done").click();
    await expect(page.locator(".editor")).toHaveCount(0);
    await expect.poll(() => saved(server)).toMatchObject([{ cost: "70.5" }, { quantity: "10" }, {}]);
  });
});

test("a double click removes one symbol", async ({ page, server }) => {
  await openEditor(page, server);
  await button(page, "Remove AMD from the list").dblclick({ delay: 60 });
  await confirm(page, "Note of MSFT", "last");
  await expect.poll(() => saved(server)).toEqual([{ symbol: "AAPL" }, { symbol: "MSFT", note: "last" }]);
});

test("an edit after a restart that the tab has slept through keeps the other figure", async ({ page, serve }, {
  outputDir,
}) => {
  const server = await serve([`--data-dir=${outputDir}/store`]);
  await openEditor(page, server);
  await page.getByLabel("Quantity of AMD").fill("20");
  await server.stop();
  await expect(connection(page)).not.toHaveText("Connected");
  await server.start();
  await byAnother(server, { op: "set", symbol: "AMD", cost: 60 });
  await page.keyboard.press("Enter");
  await expect.poll(async () => (await saved(server))[0]).toMatchObject({ quantity: "20", cost: "60" });
});

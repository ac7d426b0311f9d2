import type { Page } from "@playwright/test";
import {
  addSymbols,
  button,
  connection,
  expect,
  FAILED_REQUEST,
  price,
  test,
  token,
  visit,
  visitLive,
} from "../support";
import {
  callAs,
  card,
  join,
  PASSWORD,
  profileLink,
  rowOf,
  signInAs,
  signInLink,
  submitPassword,
} from "../support/people";

const HELD = [{ symbol: "AMD", quantity: "7654321", cost: 50 }];
const amount = (page: Page) => page.locator(".holdings").getByText("7,654,321", { exact: true });

test.beforeEach(({ expectedErrors }) => void expectedErrors.push(FAILED_REQUEST));

async function choosePassword(page: Page, again = PASSWORD): Promise<void> {
  await page.getByLabel(/^(New p|P)assword$/).fill(PASSWORD);
  await page.getByLabel("Once more").fill(again);
  await page.keyboard.press("Enter");
}

test("the printed link leads to the first admin, who invites, and stays signed in across a restart", async ({
  page,
  serve,
  otherDevice,
}, { outputDir }) => {
  const server = await serve([`--data-dir=${outputDir}/store`, "--private"], { withoutSecret: true });
  await expect.poll(() => server.banner).toContain("#token=");
  await visit(page, `${server.url}/admin`);
  await expect(page.getByRole("heading")).toHaveText(["Sign in"]);
  await visit(page, `${server.url}/signin`);
  await expect(page.locator(".lead")).toContainText("start-up banner");
  await page.getByLabel("Token").fill(/Sign in +(\S+)/.exec(server.banner)![1]!);
  await button(page, "Sign in").click();
  await page.getByRole("link", { name: "Make the first admin" }).click();
  await page.waitForSelector("html[data-hydrated] input[type=password]");
  await page.getByLabel("Name").fill("Root");
  await choosePassword(page, "a slip of the finger");
  await expect(page.locator(".reply")).toHaveText("The two passwords differ.");
  await choosePassword(page);
  await expect(profileLink(page)).toHaveText("root");

  await expect(rowOf(page, "root")).toBeVisible();
  await card(page, "Invite someone").getByLabel("Name").fill("ann");
  await button(page, "Make a link").click();
  const link = await page.getByRole("group", { name: "The link" }).locator("pre").innerText();
  await expect(rowOf(page, "ann")).toContainText("invited");
  const [ann, late] = [await otherDevice(), await otherDevice()];
  await visit(ann, link);
  await choosePassword(ann);
  await expect(profileLink(ann)).toHaveText("ann");
  await expect(ann.getByRole("link", { name: "Admin" })).toHaveCount(0);
  await visit(late, link);
  await choosePassword(late);
  await expect(late.locator(".reply")).toContainText("has been used or has expired");

  await expect(connection(ann)).toHaveText("Connected");
  await server.stop();
  await expect(connection(ann)).not.toHaveText("Connected");
  await server.start();
  await expect(connection(ann)).toHaveText("Connected");
  await page.reload();
  await expect(rowOf(page, "ann")).toContainText("active");
});

test("the sign-in page words its refusals, points to no banner without one, and returns to our own pages", async ({
  page,
  server,
}) => {
  await visit(page, `${server.url}/signin`);
  await expect(page.locator(".lead")).toContainText("tickwire token");
  await server.call("/users", { name: "ann", password: PASSWORD });
  await visit(page, `${server.url}/signin?next=/\\example.com`);
  for (const [name, password] of [
    ["ann", "wrong"],
    ["nobody", PASSWORD],
  ]) {
    await submitPassword(page, name!, password);
    await expect(page.locator(".reply:visible")).toHaveText("The name or the password is wrong.");
  }
  await submitPassword(page, " Ann ");
  await expect(page).toHaveURL(`${server.url}/`);

  await button(page, "Sign out").click();
  await signInLink(page).click();
  await page.waitForSelector("html[data-hydrated] input[type=password]");
  await page.getByText("Use a token").click();
  await page.getByLabel("Token").fill(`${server.url}/signin#token=${token()}`);
  await button(page, "Use this token").click();
  await expect(button(page, "Sign out")).toBeVisible();
});

test("signing out clears the amounts from another tab, also for a token", async ({ page, context, server }) => {
  await server.putList("desk", HELD);
  const other = await context.newPage();
  const signOutBeside = async (list: string) => {
    await visitLive(other, `${server.url}/list/${list}`);
    await expect(amount(other)).toBeVisible();
    await button(page, "Sign out").click();
    await expect(amount(other)).toHaveCount(0);
    await expect(signInLink(other)).toBeVisible();
  };
  await join(page, server, "ann", "viewer");
  await callAs(page, server, "PUT /lists/ann:own", { items: HELD });
  await signOutBeside("ann:own");
  await visit(page, `${server.url}/signin#token=${token("--scope=read,manage")}`);
  await expect(connection(page)).toHaveText("Connected");
  await signOutBeside("desk");
});

test("a lower role, an ended session and a disabled account clear the amounts from another device", async ({
  page,
  server,
  otherDevice,
}) => {
  await server.putList("desk", HELD);
  const phone = await otherDevice();
  await join(phone, server, "ed", "editor", "/list/desk");
  await expect(amount(phone)).toBeVisible();
  await server.call("/users/ed", { role: "viewer" }, "PATCH");
  await expect(amount(phone)).toHaveCount(0);
  await expect(profileLink(phone)).toHaveText("ed");

  await callAs(phone, server, "PUT /lists/ed:own", { items: HELD });
  await visitLive(phone, `${server.url}/list/ed:own`);
  await expect(amount(phone)).toBeVisible();
  await signInAs(page, server, "ed", "/profile");
  await page.getByRole("button", { name: /^End the session in Chrome/ }).click();
  await expect(amount(phone)).toHaveCount(0);

  // A page that is not connected has no stream to end.
  await visitLive(page, `${server.url}/list/ed:own`);
  await button(page, "Alerts and events").click();
  await button(page, "Disconnect").click();
  await expect(amount(page)).toBeVisible();
  await server.call("/users/ed", { disabled: true }, "PATCH");
  await expect(amount(page)).toHaveCount(0);
});

test("a viewer's list is private until it is shared, and shows amounts only to those who may edit", async ({
  page,
  serve,
  otherDevice,
}) => {
  const server = await serve(["--feed=simulator", "--symbols=AAPL"]);
  const root = await otherDevice();
  await join(root, server, "root", "admin");
  await join(page, server, "ann", "viewer");
  await page.getByText("New list", { exact: true }).click();
  await page.getByLabel("Name of the new list").fill("Pension");
  await button(page, "Create").click();
  await expect(page).toHaveURL(`${server.url}/list/ann:pension`);
  await expect(connection(page)).toHaveText("Connected");
  await addSymbols(page, "MSFT");
  await expect(price(page, "MSFT")).toHaveText(/\d/);
  await button(page, "Edit list").click();
  await page.getByLabel("Quantity of MSFT").fill("7654321");
  await page.keyboard.press("Enter");
  await expect(amount(page)).toBeVisible();
  expect((await root.request.get(page.url())).status()).toBe(404);

  await page.getByLabel("Who can see it").selectOption("view");
  await root.getByRole("link", { name: "Pension ann" }).click();
  await expect(price(root, "MSFT")).toHaveText(/\d/);
  await expect(connection(root)).toHaveText("Connected");
  expect(await root.content()).not.toMatch(/7,?654,?321/);
  await expect(button(root, "Edit list")).toBeHidden();

  await page.getByLabel("Who can see it").selectOption("edit");
  await expect(amount(root)).toBeVisible();
  await expect(button(root, "Edit list")).toBeVisible();
  await page.getByLabel("Who can see it").selectOption("private");
  await expect(amount(root)).toHaveCount(0);
  await expect(root.getByRole("link", { name: "Pension ann" })).toHaveCount(0);
});

test("an editor takes over a list and an alert that had no owner", async ({ page, server }) => {
  await server.putList("desk", HELD);
  await server.call("/alerts", { symbol: "AMD", above: 500 });
  await join(page, server, "ed", "editor", "/list/desk");
  await button(page, "Edit list").click();
  await page.getByText("Give it an owner").click();
  await button(page, "Hand it over").click();
  await expect(page).toHaveURL(`${server.url}/list/ed:desk`);
  await expect(amount(page)).toBeVisible();
  await visitLive(page, `${server.url}/alerts`);
  await button(page, "Make mine AMD above 500").click();
  await expect(page.locator(".alerts li", { hasText: "AMD above 500" })).not.toContainText("No owner");
  expect([await server.call("/lists"), await server.call("/alerts")]).toMatchObject([{ lists: [] }, { alerts: [] }]);
});

test("a viewer's alert is kept on the server, and its firing shows to her alone", async ({
  page,
  server,
  otherDevice,
}) => {
  const root = await otherDevice();
  await join(root, server, "root", "admin");
  await join(page, server, "ann", "viewer", "/symbol/AMD");
  await page.locator(".chart").press("a");
  await page.getByRole("dialog").getByLabel("Alert price").fill("110");
  await page.keyboard.press("Enter");
  await expect(page.locator(".alerts li span")).toHaveText(["AMD above 110"]);
  await server.call("/alerts", { symbol: "AMD", above: 120 });
  await expect(connection(root)).toHaveText("Connected");
  await server.publish({ symbol: "AMD", price: 115 }, { symbol: "AMD", price: 125 });
  await expect(page.locator(".toast", { hasText: ", at " })).toHaveText([/AMD above 110, at 115/]);
  await expect(root.locator(".toast")).toHaveText([/AMD above 120, at 125/]);
});

test("the theme, hidden amounts and the start page follow a person to another device", async ({
  page,
  server,
  otherDevice,
}) => {
  await join(page, server, "ann", "viewer");
  await callAs(page, server, "PUT /lists/ann:own", { title: "Own", items: HELD });
  await visit(page, `${server.url}/profile`);
  await page.getByLabel("Theme", { exact: true }).selectOption("dark");
  await page.getByLabel("Start page").selectOption({ label: "Own" });
  await page.getByLabel("Hide amounts").check();
  const settings = async () => (await callAs<{ settings: object }>(page, server, "GET /me")).settings;
  await expect.poll(settings).toEqual({ theme: "dark", start: "/list/ann:own", amounts: "hidden" });

  const phone = await otherDevice();
  await signInAs(phone, server, "ann");
  await expect(phone).toHaveURL(`${server.url}/list/ann:own`);
  await expect(phone.locator("html")).toHaveCSS("background-color", "rgb(13, 16, 21)");
  expect(await phone.locator(".holdings").innerText()).not.toMatch(/\d,\d/);
  await phone.getByRole("switch", { name: "Hide amounts" }).click();
  await expect.poll(settings).not.toHaveProperty("amounts");
  await phone.goto(server.url);
  await expect(phone).toHaveURL(`${server.url}/list/ann:own`);
});

test("a key for URLs is shown once, runs a private wall and an embed, and stops when it is revoked", async ({
  page,
  serve,
  otherDevice,
}) => {
  const server = await serve(["--private"]);
  await server.publish({ symbol: "AMD", price: 100 });
  await join(page, server, "ann", "viewer", "/profile");
  await callAs(page, server, "PUT /lists/ann:own", { items: HELD });
  await page.getByLabel("What it is for").fill("Hallway");
  await page.getByLabel("It may").selectOption("in_url");
  await button(page, "Make a key").click();
  const key = await page.getByRole("group", { name: "The new key" }).locator("pre").innerText();
  await expect(page.getByRole("group", { name: "A curl line" })).toContainText(
    `curl '${server.url}/stocks?key=${key}'`,
  );
  await visit(page, page.url());
  await expect(rowOf(page, "Hallway")).toBeVisible();
  expect(await page.content()).not.toContain(key);

  const [wall, embed] = [await otherDevice(), await otherDevice()];
  await visit(wall, `${server.url}/list/ann:own?view=wall&key=${key}`);
  await visit(embed, `${server.url}/embed?list=ann:own&key=${key}`);
  await server.publish({ symbol: "AMD", price: 101 });
  for (const screen of [wall, embed]) {
    await expect(price(screen, "AMD")).toHaveText("101.00");
    expect(await screen.content()).not.toContain("7654321");
  }
  await button(page, "Revoke Hallway").click();
  await button(page, "Revoke").click();
  await expect(wall.getByRole("alert").first()).toBeVisible();
  expect((await wall.request.get(`${server.url}/stocks?key=${key}`)).status()).toBe(401);
});

test("a new password takes the old one, and signs other devices out", async ({ page, server, otherDevice }) => {
  const phone = await otherDevice();
  await join(phone, server, "ann", "viewer");
  await signInAs(page, server, "ann", "/profile");
  const form = card(page, "Password");
  await form.getByLabel("Current password").fill("wrong");
  await form.getByLabel("New password").fill("another password");
  await form.getByLabel("Once more").fill("another password");
  await button(page, "Change it").click();
  await expect(form.locator(".reply")).toHaveText(/^The current password is wrong/);
  await form.getByLabel("Current password").fill(PASSWORD);
  await button(page, "Change it").click();
  await expect(profileLink(phone)).toHaveCount(0);
  await expect(rowOf(page, "Chrome")).toHaveText([/This one/]);
});

import { button, connection, events, expect, FAILED_REQUEST, signIn, symbols, test, token, visit } from "../support";

test.use({ showsTools: true });

test("a private board asks for a token, shows what it grants, and lets go of it", async ({
  page,
  serve,
  expectedErrors,
}) => {
  expectedErrors.push(FAILED_REQUEST);
  const server = await serve(["--private"]);
  await server.publish({ symbol: "AAPL", price: 1 }, { symbol: "HIDDEN", price: 2 });
  await visit(page, `${server.url}/?view=table`);
  await page.getByLabel("Token").fill("wrong");
  await button(page, "Sign in").click();
  await expect(page.locator(".reply")).toContainText("That is not a token");
  await page.getByLabel("Token").fill(token("--symbols=AAPL", "--channels=none"));
  await button(page, "Sign in").click();

  await expect(page).toHaveURL(`${server.url}/?view=table`);
  await expect(symbols(page)).toHaveText(["AAPL"]);
  expect(await page.evaluate(() => document.cookie)).toBe("");
  for (const path of ["/", "/?symbols=*", "/pkg/sparklines", "/pkg/find?q=h", "/embed"])
    expect(await (await page.request.get(server.url + path)).text()).not.toContain("HIDDEN");
  for (const path of ["/symbol/HIDDEN", "/pkg/survey?chart=HIDDEN", "/pkg/candles?chart=HIDDEN&interval=1d&limit=9"])
    expect((await page.request.get(server.url + path)).status()).toBe(403);

  await expect(connection(page)).toHaveText("Connected");
  await button(page, "Sign out").click();
  await expect(page.getByRole("heading")).toHaveText(["Sign in"]);
});

test("when the token expires the page says so, and a new one loses nothing", async ({
  page,
  context,
  serve,
  expectedErrors,
}) => {
  expectedErrors.push(FAILED_REQUEST);
  const server = await serve(["--private"]);
  await signIn(page, server, "--ttl=8s");
  await expect(page.getByRole("alert")).toContainText("Sign in again");
  await server.publish({ symbol: "A", price: 1 }, { symbol: "A", price: 2 });
  await signIn(await context.newPage(), server);
  await button(page, "Connect").click();
  await expect(events(page, "data")).toHaveText(["2.00", "1.00"]);
  await expect(page.getByRole("alert")).toBeHidden();
});

test("the notice of an expired token leads through the sign-in and back to the view", async ({
  page,
  serve,
  expectedErrors,
}) => {
  expectedErrors.push(FAILED_REQUEST);
  const server = await serve(["--private"]);
  await signIn(page, server, "--ttl=8s");
  await button(page, "Table").click();
  await page.getByRole("link", { name: "Sign in again" }).click();
  await page.waitForSelector("html[data-hydrated] input[type=password]");
  await page.getByLabel("Token").fill(token());
  await button(page, "Sign in").click();
  await expect(page).toHaveURL(`${server.url}/?view=table`);
  await expect(connection(page)).toHaveText("Connected");
});

test("a sign-in link cannot lead to another site", async ({ page, server, expectedErrors }) => {
  expectedErrors.push(FAILED_REQUEST);
  await page.goto(`${server.url}/signin?next=//localhost:${server.port}/#token=${token()}`);
  await expect(page).toHaveURL(`${server.url}/`);
});

test("the policy lets no script run without the page's nonce", async ({ page, server, expectedErrors }) => {
  expectedErrors.push(/Content Security Policy/);
  const policy = async () =>
    (await page.goto(`${server.url}/?x=</script><script>window.ran=1</script>`))?.headers()["content-security-policy"];
  expect(await policy()).not.toBe(await policy());
  await page.waitForSelector("html[data-hydrated]");
  await page.evaluate(() =>
    document.body.append(Object.assign(document.createElement("script"), { text: "window.ran = 1" })),
  );
  expect(await page.evaluate(() => "ran" in window)).toBe(false);
});

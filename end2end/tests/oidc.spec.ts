import { mkdirSync, writeFileSync } from "node:fs";
import type { Page } from "@playwright/test";
import { button, expect, FAILED_REQUEST, test as base, visit } from "../support";
import { callAs, PASSWORD, profileLink } from "../support/people";
import { CLIENT_SECRET, IdentityProvider } from "../support/provider";
import type { Server } from "../support/server";

interface Fixtures {
  provider: IdentityProvider;
  /** A private server that trusts the provider, with more lines for `[oidc]`. */
  serveWith: (lines: string, ...flags: string[]) => Promise<Server>;
}

const test = base.extend<Fixtures>({
  provider: async ({ expectedErrors }, use) => {
    expectedErrors.push(FAILED_REQUEST);
    const provider = await IdentityProvider.create();
    await use(provider);
    provider.stop();
  },
  serveWith: async ({ provider, serve }, use, { outputDir }) => {
    await use(async (lines, ...flags) => {
      mkdirSync(outputDir, { recursive: true });
      const always = `issuer = "${provider.issuer}"\nclient_id = "tickwire"\nlabel = "Desk ID"`;
      const roles = `roles = { traders = "editor", it = "admin" }`;
      writeFileSync(`${outputDir}/tickwire.toml`, ["[oidc]", always, roles, lines].join("\n"));
      return serve([`--config=${outputDir}/tickwire.toml`, "--private", ...flags]);
    });
  },
});

const WITH_SECRET = `client_secret = "${CLIENT_SECRET}"`;
const callback = (server: Server) => `${server.url}/signin/oidc/callback`;

async function begin(page: Page, url: string): Promise<void> {
  await visit(page, url);
  await page.getByRole("link", { name: "Sign in with Desk ID" }).click();
}

async function logIn(page: Page, subject: string): Promise<void> {
  await page.locator("[name=login]").fill(subject);
  await page.locator("[name=password]").fill("any");
  await button(page, "Sign-in").click();
  await button(page, "Continue").click();
}

test("a person signs in with PKCE, state and nonce, and has the role of their group as of each sign-in", async ({
  page,
  provider,
  serveWith,
}) => {
  const server = await serveWith(WITH_SECRET, "--base-path=/prices");
  await provider.start(callback(server), CLIENT_SECRET);
  provider.claims.set("u-1", { preferred_username: "Ann", groups: ["sales", "traders"] });
  await begin(page, `${server.url}/?view=table`);
  await logIn(page, "u-1");
  await expect(page).toHaveURL(`${server.url}/?view=table`);
  expect(await callAs(page, server, "GET /me")).toMatchObject({
    name: "ann",
    role: "editor",
    provider: provider.issuer,
  });

  provider.claims.set("u-1", { preferred_username: "renamed", groups: ["it"] });
  await page.waitForSelector("html[data-hydrated]");
  await button(page, "Sign out").click();
  await page.getByRole("link", { name: "Sign in with Desk ID" }).click();
  await expect(profileLink(page)).toHaveText("ann");
  expect(await server.call("/users")).toMatchObject({ users: [{ name: "ann", role: "admin" }] });
  const [first, second] = provider.asked;
  expect(first).toMatchObject({ response_type: "code", code_challenge_method: "S256" });
  for (const key of ["state", "nonce", "code_challenge"]) expect(first![key]).not.toEqual(second![key]);
});

test("the same name and address never lead into another's account", async ({ page, provider, serveWith }) => {
  const server = await serveWith(`default_role = "viewer"`);
  await provider.start(callback(server));
  await server.call("/users", { name: "root", role: "admin", email: "root@example.com", password: PASSWORD });
  provider.claims.set("u-2", { preferred_username: "root", email: "root@example.com", email_verified: true });
  await begin(page, `${server.url}/signin?next=//example.com`);
  await logIn(page, "u-2");
  await expect(page).toHaveURL(`${server.url}/`);
  expect(await callAs(page, server, "GET /me")).toMatchObject({ name: "root-2", role: "viewer" });

  await server.call("/users/root-2", { disabled: true }, "PATCH");
  await page.getByRole("link", { name: "Sign in with Desk ID" }).click();
  await expect(page.getByRole("alert")).toContainText("disabled");
});

test("a sign-in that comes to nothing says why, and makes no account", async ({
  page,
  provider,
  serveWith,
  otherDevice,
}) => {
  const server = await serveWith(WITH_SECRET);
  await begin(page, server.url);
  await expect(page.getByRole("alert")).toContainText("could not be asked");
  await provider.start(callback(server), CLIENT_SECRET);
  await expect(async () => {
    await begin(page, server.url);
    await page.getByRole("link", { name: "Cancel" }).click({ timeout: 1000 });
  }).toPass();
  await expect(page.getByRole("alert")).toContainText("did not let you in");

  provider.claims.set("u-3", { groups: ["sales"] });
  const returned = page.waitForRequest(/callback\?code=/);
  await begin(page, server.url);
  await logIn(page, "u-3");
  await expect(page.getByRole("alert")).toContainText("in no group");
  const other = await otherDevice();
  await other.goto((await returned).url());
  await expect(other.getByRole("alert")).toContainText("began in another browser");
  expect(await server.call("/users")).toEqual({ users: [] });
});

test("an ID token from another sign-in is refused", async ({ page, provider, serveWith }) => {
  const server = await serveWith(WITH_SECRET);
  await provider.start(callback(server), CLIENT_SECRET);
  provider.claims.set("u-4", { groups: ["it"] });
  const begun = await page.request.get(`${server.url}/signin/oidc`, { maxRedirects: 0 });
  await page.goto(begun.headers().location!.replace("nonce=", "nonce=other"));
  await logIn(page, "u-4");
  await expect(page.getByRole("alert")).toContainText("its answer was not sound");
  expect(await server.call("/users")).toEqual({ users: [] });
});

import type { Locator, Page } from "@playwright/test";
import { button, expect, visit } from ".";
import type { Server } from "./server";

export const PASSWORD = "correct horse battery";

export const profileLink = (page: Page): Locator => page.getByTitle("Your profile");
export const card = (page: Page, name: string): Locator => page.getByRole("region", { name, exact: true });
export const rowOf = (page: Page, text: string): Locator => page.locator(".records tbody tr", { hasText: text });

export async function submitPassword(page: Page, name: string, password = PASSWORD): Promise<void> {
  await page.waitForSelector("html[data-hydrated] input[type=password]");
  await page.getByLabel("Name").fill(name);
  await page.getByLabel("Password").fill(password);
  await button(page, "Sign in").click();
}

export async function signInAs(page: Page, server: Server, name: string, next?: string): Promise<void> {
  await visit(page, `${server.url}/signin${next ? `?next=${encodeURIComponent(next)}` : ""}`);
  await submitPassword(page, name);
  await expect(profileLink(page)).toHaveText(name);
  await page.waitForSelector("html[data-hydrated]");
}

/** Adds a person, and signs them in. */
export async function join(page: Page, server: Server, name: string, role: string, next?: string): Promise<void> {
  await server.call("/users", { name, role, password: PASSWORD });
  await signInAs(page, server, name, next);
}

/** A request as whoever is signed in on that page. */
export async function callAs<T>(page: Page, server: Server, line: string, data?: object): Promise<T> {
  const [method, path] = line.split(" ");
  const answer = await page.request.fetch(server.url + path!, { method, data, headers: { origin: server.origin } });
  expect(answer.ok(), await answer.text()).toBe(true);
  return JSON.parse((await answer.text()) || "null") as T;
}

export const signInLink = (page: Page): Locator => page.getByRole("banner").getByRole("link", { name: "Sign in" });

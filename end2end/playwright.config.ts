import { defineConfig } from "@playwright/test";
import { onPath } from "./support/programs";

export default defineConfig({
  testDir: "tests",
  forbidOnly: true,
  fullyParallel: true,
  workers: 2,
  reporter: "list",
  timeout: 180_000,
  expect: { timeout: 20_000 },
  use: {
    timezoneId: "Asia/Kolkata",
    viewport: { width: 1440, height: 900 },
    // With neither, Playwright uses its own download.
    launchOptions: { executablePath: process.env.CHROMIUM ?? onPath("chromium", "chromium-browser", "google-chrome") },
  },
});

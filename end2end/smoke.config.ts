import { defineConfig } from "@playwright/test";
import tests from "./playwright.config";

// For a server that a script has started at TICKWIRE_URL.
export default defineConfig(tests, { testDir: "smoke", workers: 1, timeout: 600_000 });

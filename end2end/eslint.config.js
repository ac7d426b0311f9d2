import js from "@eslint/js";
import typescript from "typescript-eslint";

export default [
  { ignores: ["test-results", "playwright-report"] },
  js.configs.recommended,
  ...typescript.configs.recommendedTypeChecked.map((config) => ({ ...config, files: ["**/*.ts"] })),
  { files: ["**/*.ts"], languageOptions: { parserOptions: { projectService: true } } },
];

import js from "@eslint/js";
import svelte from "eslint-plugin-svelte";
import { defineConfig, globalIgnores } from "eslint/config";
import globals from "globals";
import ts from "typescript-eslint";

export default defineConfig(
  globalIgnores(["target/", "ui/dist/", "src-tauri/gen/", "tests/output/", "ui/src/bindings.ts"]),
  js.configs.recommended,
  ts.configs.recommendedTypeChecked,
  svelte.configs.recommended,
  { languageOptions: { parserOptions: { projectService: true, extraFileExtensions: [".svelte"] } } },
  { files: ["**/*.js"], languageOptions: { globals: globals.node } },
  {
    files: ["ui/src/**/*.{ts,svelte}"],
    languageOptions: { globals: globals.browser, parserOptions: { parser: ts.parser } },
  },
  {
    files: ["ui/src/**/*.{ts,svelte}"],
    ignores: ["ui/src/backend.ts", "ui/src/platform/**"],
    rules: {
      "no-restricted-imports": [
        "error",
        { patterns: [{ group: ["@tauri-apps/*", "**/bindings"], message: "Go through backend.ts." }] },
      ],
    },
  },
  {
    // ESLint cannot see the types that components pass to each other; svelte-check checks those.
    files: ["**/*.svelte"],
    extends: [ts.configs.disableTypeChecked],
  },
);

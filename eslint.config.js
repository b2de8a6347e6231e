import js from "@eslint/js";
import svelte from "eslint-plugin-svelte";
import { defineConfig, globalIgnores } from "eslint/config";
import globals from "globals";
import ts from "typescript-eslint";

const SPOKEN_ATTRIBUTE = "/^(alt|aria-label|hint|label|placeholder|submit|title)$/";
const SENTENCE_START = "/^[A-Z][a-z]+([ .?…]|$)/";
const bareTexts = [
  String.raw`:not(SvelteStyleElement) > SvelteText[value=/\p{L}/u]`,
  String.raw`SvelteAttribute[key.name=${SPOKEN_ATTRIBUTE}] > SvelteLiteral[value=/\p{L}/u]`,
  // One that is compared is a name, such as that of a key.
  `:not(BinaryExpression) > Literal[value=${SENTENCE_START}]`,
  `TemplateElement[value.raw=${SENTENCE_START}]`,
];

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
    files: ["ui/src/**/*.{ts,svelte}"],
    ignores: ["ui/src/text/**", "ui/src/backend.ts", "ui/src/platform/**"],
    rules: {
      "no-restricted-syntax": [
        "error",
        ...bareTexts.map((selector) => ({
          selector,
          message: "Put this text in ui/src/text/en, and use t() or <Rich>.",
        })),
      ],
    },
  },
  {
    // ESLint cannot see the types that components pass to each other; svelte-check checks those.
    files: ["**/*.svelte"],
    extends: [ts.configs.disableTypeChecked],
  },
);

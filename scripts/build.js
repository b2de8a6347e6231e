import { run, runPackaged } from "./run.js";

/** Builds the page, then the two programs, since the app embeds the page. */
export function build() {
  runPackaged("vite", ["build", "ui", "--logLevel", "warn"]);
  // The whole workspace every time: a part of it would get other features, and rebuild dependencies.
  run("cargo", ["build", "--workspace", "--bins"]);
}

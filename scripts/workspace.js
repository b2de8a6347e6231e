// What cargo knows of the workspace.

import { execFileSync } from "node:child_process";
import { root } from "./run.js";

export function describeWorkspace() {
  const metadata = execFileSync("cargo", ["metadata", "--no-deps", "--format-version=1"], {
    cwd: root,
    encoding: "utf8",
  });
  /** @type {unknown} */
  const parsed = JSON.parse(metadata);
  const { target_directory, packages } =
    /** @type {{ target_directory: string, packages: { name: string, version: string }[] }} */ (parsed);
  return { target: target_directory, version: packages.find(({ name }) => name === "covey-app")?.version };
}

// npm run record: adds new vectors, commands and flags to the newest tests/version-N. With `samples`, writes the samples.

import { fail, run } from "./run.js";

const [what, ...rest] = process.argv.slice(2);
if ((what !== undefined && what !== "samples") || rest.length > 0) fail("Usage: npm run record [samples]");

const recorders = what === "samples" ? ["record_samples"] : ["record_vectors", "record_surface"];
if (what === "samples") run("cargo", ["build", "--workspace", "--bin", "covey"]);
run("cargo", ["test", "--workspace", "--test", "formats", "--bin", "covey", "--", "--ignored", ...recorders]);

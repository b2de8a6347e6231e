// npm run check:wayland: runs the window under Weston, with no X server.

import { build } from "./build.js";
import { installMissing, toRun, toTest } from "./install.js";
import { runWindowTests } from "./run.js";

installMissing([...toRun, ...toTest, "weston"]);
build();
runWindowTests(["platforms/wayland.test.js"]);

// npm run check:touch: runs the window's phone-size stories with a finger in place of the mouse.

import { build } from "./build.js";
import { installMissing, toRun, toTest } from "./install.js";
import { runWindowTests } from "./run.js";

installMissing([...toRun, ...toTest, "xserver-xorg-core", "xserver-xorg-video-dummy"]);
build();
process.env.COVEY_TOUCH = "1";
runWindowTests(
  ["platforms/touch", "screens", "phone", "owners", "couriers"].map((name) => `${name}.test.js`),
);

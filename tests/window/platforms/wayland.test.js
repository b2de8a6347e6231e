import { spawn } from "node:child_process";
import { existsSync, mkdirSync } from "node:fs";
import { join } from "node:path";
import { checkCodeOn, introduce, openCodeField } from "../harness/errands.js";
import { Screen } from "../harness/screen.js";
import { until } from "../harness/until.js";
import { story } from "../harness/world.js";

story("under Wayland the window links, shows what comes and takes a post", async (world) => {
  const runtime = world.path("runtime");
  mkdirSync(runtime, { mode: 0o700 });
  const env = {
    DISPLAY: undefined,
    GDK_BACKEND: "wayland",
    WAYLAND_DISPLAY: "wayland",
    XDG_RUNTIME_DIR: runtime,
  };
  const args = [
    "--backend=headless-backend.so",
    "--use-pixman",
    "--socket=wayland",
    "--no-config",
    "--idle-time=0",
  ];
  const screen = new Screen(
    spawn("weston", args, { env: { ...process.env, ...env, WAYLAND_DISPLAY: undefined }, stdio: "ignore" }),
    "",
  );
  await until("Weston", () => existsSync(join(runtime, "wayland")));
  const [laptop, phone] = await Promise.all([world.window("laptop", { screen, env }), world.peer("phone")]);
  await introduce(phone, "Ada");
  await phone.call("create_post", { text: "From the phone" });

  await openCodeField(laptop);
  await laptop.sendKeys("Link code", (await phone.call("start_device_link")).qr_uri);
  await laptop.press("Link");
  await phone.approve(await checkCodeOn(laptop));
  await laptop.press("Done");
  await laptop.sees("From the phone");
  await laptop.sendKeys("Write a post", "From Wayland");
  await laptop.press("Post");
  await until("the post", async () => (await phone.postTexts()).includes("From Wayland"));
  await laptop.screenshot(world.output("posts.png"));
});

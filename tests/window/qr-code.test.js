import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { createIdentity, offerLink } from "./harness/errands.js";
import { SMALLEST } from "./harness/window.js";
import { story } from "./harness/world.js";

for (const theme of /** @type {const} */ (["light", "dark"])) {
  story(`zbarimg reads the link code in the smallest window in the ${theme} theme`, async (world) => {
    const phone = await world.window("phone", { theme });
    await phone.resize(SMALLEST);
    await createIdentity(phone, "Ada", "Pocket");
    assert.ok(await phone.evaluate(`matchMedia("(prefers-color-scheme: ${theme})").matches`));

    const code = await offerLink(phone);
    const picture = world.path("window.png");
    await phone.screenshot(picture);
    const read = execFileSync("zbarimg", ["--quiet", "--raw", "--nodbus", picture], { encoding: "utf8" });
    assert.match(code, /^covey:\/\/link\?/);
    assert.equal(read.trim(), code);
  });
}

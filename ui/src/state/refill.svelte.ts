// A refill closes the screen that it was started on, so its progress lives here.

import { commands } from "@/backend";
import { t } from "@/text";
import { status } from "./device.svelte";
import { Task } from "./task.svelte";
import { say } from "./toast.svelte";

export const refilling = new Task();

export function refill(): Promise<void> {
  return refilling.run(async () => {
    const { waiting } = await commands.refill();
    await status.reload();
    if (!waiting) say(t("health.refilled"));
  });
}

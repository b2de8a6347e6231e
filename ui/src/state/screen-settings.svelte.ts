import { commands, type ScreenSettings } from "@/backend";
import { forever, Live } from "./live.svelte";

export const screenSettings = forever(() => new Live(["status"], commands.getScreenSettings));

export async function changeScreenSettings(changes: Partial<ScreenSettings>): Promise<void> {
  await commands.setScreenSettings({ ...(await commands.getScreenSettings()), ...changes });
  await screenSettings.reload();
}

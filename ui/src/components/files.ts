import { chooseWhereToSave, commands, type Attachment, type FileState } from "@/backend";
import { fileName } from "@/format";
import { say } from "@/state/toast.svelte";

export const fileStates: Record<FileState, string> = {
  here: "On this device",
  downloading: "Downloading…",
  waiting: "Waiting for a device that has it",
  on_request: "Not downloaded",
};

export async function saveAttachment(file: Attachment): Promise<void> {
  // The sender chose the name, and must not choose the folder with it.
  const path = await chooseWhereToSave("Save the file", fileName(file.name));
  if (path === null) return;
  await commands.saveAttachment(file.id, path);
  say("Saved");
}

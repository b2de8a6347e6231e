import { commands, saveFile, type Attachment, type FileState } from "@/backend";
import { fileName } from "@/format";
import { say } from "@/state/toast.svelte";
import { t } from "@/text";
import { undisguised } from "@/text/direction";

export const fileStates: Record<FileState, string> = {
  here: t("common.onThisDevice"),
  downloading: t("common.downloading"),
  waiting: t("common.fileWaiting"),
  on_request: t("common.notDownloaded"),
};

export async function saveAttachment(file: Attachment): Promise<void> {
  // The sender chose the name, and must not choose the folder with it.
  const name = undisguised(fileName(file.name));
  if (await saveFile(t("common.saveFile"), name, (path) => commands.saveAttachment(file.id, path)))
    say(t("common.saved"));
}

export function dataUrlOf(bytes: Blob): Promise<string> {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result as string);
    reader.onerror = () => reject(new Error(reader.error?.message));
    reader.readAsDataURL(bytes);
  });
}

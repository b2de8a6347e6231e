import { commands, onEvent, type SyncStatus } from "@/backend";
import { Live } from "@/state/live.svelte";
import { say, sayProblem } from "@/state/toast.svelte";
import { t } from "@/text";

/** The sync status, which also follows each sibling's progress between changes. */
export function liveSyncStatus(): Live<SyncStatus> {
  const live = new Live(["devices", "transfers"], commands.getSyncStatus);
  $effect(() =>
    onEvent((event) => {
      if (event.method === "device-sync-complete") void live.reload();
      if (event.method !== "device-sync-progress" || !live.value) return;
      const others = live.value.devices.filter((other) => other.device_pubkey !== event.params.device_pubkey);
      live.value = { ...live.value, devices: [...others, event.params] };
    }),
  );
  return live;
}

export async function syncNow(): Promise<void> {
  const { devices, synced_items } = await commands.forceDeviceSync();
  if (devices === 0) sayProblem(t("devices.noneAnswered"));
  else if (synced_items === 0) say(t("devices.upToDateWith", { devices }));
  else say(t("devices.syncedWith", { changes: synced_items, devices }));
}

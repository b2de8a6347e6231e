import { commands, onEvent, type SyncStatus } from "@/backend";
import { Live } from "@/state/live.svelte";
import { say } from "@/state/toast.svelte";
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
  const { devices } = await commands.forceDeviceSync();
  say(devices === 0 ? t("devices.noneAnswered") : t("devices.upToDateWith", { devices }));
}

import { commands, onEvent, type SyncStatus } from "@/backend";
import { count } from "@/format";
import { Live } from "@/state/live.svelte";
import { say, sayProblem } from "@/state/toast.svelte";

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
  if (devices === 0) sayProblem("No other device answered. Check that Covey is open on it.");
  else if (synced_items === 0) say(`Up to date with ${count(devices, "device")}`);
  else say(`Synced ${count(synced_items, "change")} with ${count(devices, "device")}`);
}

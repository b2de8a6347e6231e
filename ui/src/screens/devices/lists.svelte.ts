import { commands, type Device, type RemovedDevice } from "@/backend";
import { device } from "@/state/device.svelte";
import { Live } from "@/state/live.svelte";

export interface DeviceLists {
  linked: Device[];
  primary: Device | undefined;
  /** With those that are linked and have hidden writes. */
  removed: RemovedDevice[];
}

/** Both lists at once, so that a device is not missing from both while it moves. Who has been told follows messages. */
export function liveDevices(): Live<DeviceLists> {
  return new Live(["devices", "people", "messages"], async () => {
    const linked = await commands.getLinkedDevices();
    const removed = device.canReadPrivate ? await commands.listRemovedDevices() : [];
    return { linked, primary: linked.find(({ is_primary }) => is_primary), removed };
  });
}

export function find<T extends { device_pubkey: string }>(list: T[] | undefined, key: string): T | undefined {
  return list?.find(({ device_pubkey }) => device_pubkey === key);
}

export function isReported({ reason }: RemovedDevice): boolean {
  return reason === "lost" || reason === "compromised";
}

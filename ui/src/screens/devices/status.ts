import type { Device, SyncProgress, SyncStatus } from "@/backend";
import { t } from "@/text";

export function pageOf(key: string): string {
  return `/settings/devices/of/${key}`;
}

/** How far a device is, while it lacks something. */
export function backlogOf(shown: Device, sync: SyncStatus | undefined): SyncProgress | undefined {
  return sync?.devices.find((it) => it.device_pubkey === shown.device_pubkey && it.done < it.total);
}

export function statusOf(shown: Device, sync: SyncStatus | undefined): string {
  if (shown.is_current) return t("devices.thisDevice");
  if (!shown.online) return t("devices.off");
  if (!sync) return t("devices.online");
  return backlogOf(shown, sync) ? t("devices.catchingUp") : t("devices.upToDate");
}

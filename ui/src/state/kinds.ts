import type { LucideIcon } from "@lucide/svelte";
import Laptop from "@lucide/svelte/icons/laptop";
import Server from "@lucide/svelte/icons/server";
import Smartphone from "@lucide/svelte/icons/smartphone";
import Tablet from "@lucide/svelte/icons/tablet";
import { commands, isPhone, type Device, type DeviceKind } from "@/backend";
import { t } from "@/text";

/** Where Android draws the line. */
const SMALLEST_TABLET_PX = 600;

export const kinds: Record<DeviceKind, { name: string; icon: LucideIcon }> = {
  computer: { name: t("common.computer"), icon: Laptop },
  phone: { name: t("common.phone"), icon: Smartphone },
  tablet: { name: t("common.tablet"), icon: Tablet },
  server: { name: t("devices.server"), icon: Server },
};

export function kindOf({ kind, role }: Device): DeviceKind {
  return kind ?? (role === "courier" ? "server" : "computer");
}

export function ownKind(): DeviceKind {
  if (!isPhone) return "computer";
  return Math.min(screen.width, screen.height) >= SMALLEST_TABLET_PX ? "tablet" : "phone";
}

/** A device whose kind is not known shows as a computer, so only the others need to say theirs. */
export async function announceOwnKind(): Promise<void> {
  if (!isPhone) return;
  const own = (await commands.getLinkedDevices()).find(({ is_current }) => is_current);
  if (own?.role === "full" && !own.kind) await commands.setDeviceKind(own.device_pubkey, ownKind());
}

import type { RemovalReason } from "@/backend";
import { t } from "@/text";

export const reasonChoices: { reason: RemovalReason; choice: string }[] = [
  { reason: "removed", choice: t("devices.reasonUnused") },
  { reason: "lost", choice: t("devices.iLostIt") },
  { reason: "compromised", choice: t("devices.reasonStolen") },
];

export function whatHappened(reason: RemovalReason | null): string {
  if (reason === null || reason === "removed") return t("devices.unlinked");
  return reason === "lost" ? t("devices.lost") : t("devices.stolenOrBrokenInto");
}

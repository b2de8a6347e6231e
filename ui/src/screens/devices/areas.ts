import type { Area } from "@/backend";
import { t } from "@/text";

export function areaName(area: Area): string {
  return area === "social" ? t("devices.postsAndProfile") : t("devices.privateArea");
}

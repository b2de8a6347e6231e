import type { Role } from "@/backend";
import { t } from "@/text";

export const roles: Record<Role, { name: string; meaning: string }> = {
  full: { name: t("devices.fullAccess"), meaning: t("devices.fullAccessMeaning") },
  read_only: { name: t("devices.readOnly"), meaning: t("devices.readOnlyMeaning") },
  posts_only: { name: t("devices.postsOnly"), meaning: t("devices.postsOnlyMeaning") },
  courier: { name: t("devices.courier"), meaning: t("devices.courierMeaning") },
};

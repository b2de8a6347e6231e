import type { CourierState } from "@/backend";
import { t } from "@/text";

export const states: Record<CourierState, string> = {
  connecting: t("couriers.connecting"),
  online: t("couriers.online"),
  full: t("couriers.full"),
  unreachable: t("couriers.unreachable"),
  sent_away: t("couriers.sentAway"),
  outdated: t("couriers.outdated"),
  here: t("devices.thisDevice"),
};

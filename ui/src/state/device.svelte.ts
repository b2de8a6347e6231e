// This device's status, and what it is allowed to do.

import { commands } from "@/backend";
import { forever, Live } from "./live.svelte";

export const status = forever(() => new Live(["status"], commands.getStatus));

export const device = {
  get did() {
    return status.value?.did ?? "";
  },
  get isPrimary() {
    return status.value?.is_primary ?? false;
  },
  get isCourier() {
    return status.value?.role === "courier";
  },
  /** Posts and the profile. */
  get canPost() {
    return status.value?.role === "full" || status.value?.role === "posts_only";
  },
  /** Messages, contacts, device names and synced settings. */
  get canReadPrivate() {
    return status.value?.role === "full" || status.value?.role === "read_only";
  },
  get canWritePrivate() {
    return status.value?.role === "full";
  },
};

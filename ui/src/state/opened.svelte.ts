// covey:// links that were opened from outside. None of them does anything until the person says so.

import { onOpenedLink } from "@/backend";

export const opened = $state<{
  /** Waits here while the device is locked. */
  link?: string;
  /** For the follow screen, which takes it. */
  card?: string;
  /** For the screen that adds a courier. */
  invitation?: string;
}>({});

onOpenedLink((link) => (opened.link = link));

/** What a link is for: "contact" in covey://contact?… */
export function purposeOf(link: string): string {
  return /^covey:\/\/(\w+)/i.exec(link)?.[1]?.toLowerCase() ?? "";
}

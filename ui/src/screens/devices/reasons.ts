import type { RemovalReason } from "@/backend";

export const reasonChoices: { reason: RemovalReason; choice: string }[] = [
  { reason: "removed", choice: "I no longer use it" },
  { reason: "lost", choice: "I lost it" },
  { reason: "compromised", choice: "It was stolen, or someone got into it" },
];

export function whatHappened(reason: RemovalReason | null): string {
  if (reason === null || reason === "removed") return "Unlinked";
  return reason === "lost" ? "Lost" : "Stolen or broken into";
}

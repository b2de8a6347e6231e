import { commands, failureOf, type Message } from "@/backend";
import { device } from "@/state/device.svelte";
import { sayProblem } from "@/state/toast.svelte";

export function ownReaction(message: Message): string | undefined {
  return message.reactions?.find(({ author }) => author === device.did)?.emoji;
}

export function react(message: Message, emoji: string): void {
  commands.react(message.with, message.id, emoji).catch((thrown) => sayProblem(failureOf(thrown).message));
}

/** Choosing one's own reaction again takes it back. */
export function toggleReaction(message: Message, emoji: string): void {
  react(message, emoji === ownReaction(message) ? "" : emoji);
}

import type { Message } from "@/backend";

/** A message in one line, even if it has only files. */
export function summaryOf(message: Message): string {
  return message.text || message.attachments.map(({ name }) => name).join(", ");
}

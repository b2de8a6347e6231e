import type { Message } from "@/backend";
import { t } from "@/text";

/** A message in one line, even if it has only files. A disowned one never shows without its mark. */
export function summaryOf(message: Pick<Message, "text" | "attachments" | "disowned">): string {
  const content = message.text || message.attachments.map(({ name }) => name).join(", ");
  return message.disowned ? t("theft.disownedSummary", { content }) : content;
}

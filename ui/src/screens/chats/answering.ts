// What a message that is being written will quote.

import type { Message, Post } from "@/backend";
import { t } from "@/text";
import { summaryOf } from "./summary";

export interface Answered {
  id: string;
  /** The line above the composer. */
  caption: string;
}

export function replyTo(message: Message): Answered {
  return { id: message.id, caption: t("chats.replyingTo", { message: summaryOf(message) }) };
}

let waiting: Post | undefined;

/** Opens the chat with the post's author, which then calls `takeAnsweredPost`. */
export function answerPost(post: Post): void {
  waiting = post;
  location.hash = `/chats/${post.author}`;
}

export function takeAnsweredPost(did: string): Answered | undefined {
  const post = waiting;
  waiting = undefined;
  if (post?.author !== did) return undefined;
  return { id: post.id, caption: t("chats.replyingToPost", { post: summaryOf(post) }) };
}

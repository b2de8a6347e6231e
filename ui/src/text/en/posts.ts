export const posts = {
  "posts.seenByFollowers": "Your followers see your posts.",
  "posts.seenByApproved": "Only followers whom you approve see your posts.",
  "posts.seenByAnyone": "Anyone with your card can follow you and see your posts.",
  "posts.answer": "Reply in a message",
  "posts.deletePost": "Delete post",
  "posts.deleteThisPost": "Delete this post?",
  "posts.deleteEffect": "It disappears from your devices and from your followers’.",
  "posts.emptyHint": "Your posts, and those of the people you follow, appear here.",
} as const;

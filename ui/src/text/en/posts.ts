export const posts = {
  "posts.deletePost": "Delete post",
  "posts.deleteThisPost": "Delete this post?",
  "posts.deleteEffect": "It disappears from your devices and from your followers’.",
  "posts.emptyHint": "Your posts, and those of the people you follow, appear here.",
} as const;

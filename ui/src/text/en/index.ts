import { chats } from "./chats";
import { common } from "./common";
import { devices } from "./devices";
import { link } from "./link";
import { people } from "./people";
import { posts } from "./posts";
import { security } from "./security";
import { settings } from "./settings";
import { start } from "./start";

export const en = {
  ...chats,
  ...common,
  ...devices,
  ...link,
  ...people,
  ...posts,
  ...security,
  ...settings,
  ...start,
};

import { apps } from "./apps";
import { chats } from "./chats";
import { common } from "./common";
import { couriers } from "./couriers";
import { devices } from "./devices";
import { files } from "./files";
import { health } from "./health";
import { help } from "./help";
import { link } from "./link";
import { opened } from "./opened";
import { people } from "./people";
import { posts } from "./posts";
import { profiles } from "./profiles";
import { scan } from "./scan";
import { security } from "./security";
import { settings } from "./settings";
import { start } from "./start";
import { storage } from "./storage";
import { theft } from "./theft";

export const en = {
  ...apps,
  ...chats,
  ...common,
  ...couriers,
  ...devices,
  ...files,
  ...health,
  ...help,
  ...link,
  ...opened,
  ...people,
  ...posts,
  ...profiles,
  ...scan,
  ...security,
  ...settings,
  ...start,
  ...storage,
  ...theft,
};

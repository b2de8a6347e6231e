export const storage = {
  "storage.title": "Storage",
  "storage.hint": "What uses the space, and how to free it",
  "storage.used": "Covey uses {size} on this device",
  "storage.parts": "Pictures and other files take {files}. Messages, posts and the rest take {rest}.",
  "storage.keeperTitle": "The device that keeps all files",
  "storage.noKeeper":
    "Choose a device with plenty of room that is often on. It fetches every file and keeps it, so that your other devices can free their space.",
  "storage.needsAnother": "To free space here, first <link>link another device</link> to keep your files.",
  "storage.keeperIsThis":
    "This device keeps every file, so none can be freed here. Your other devices can free theirs.",
  "storage.keeperIsOther":
    "<b>{name}</b> keeps every file. What you free here stays there, and comes back when you ask for it while that device is on.",
  "storage.chooseKeeper": "Choose a device",
  "storage.changeKeeper": "Change",
  "storage.keeperQuestion": "Which device keeps all files?",
  "storage.none": "None",
  "storage.noneMeaning": "No device can free its files.",
  "storage.formerKeeper":
    "Files that were freed may be only on “{name}”. Keep it linked until another device has them.",
  "storage.byChat": "Files by chat",
  "storage.byChatHint": "A person’s posts count with their chat.",
  "storage.own": "Your notes and posts",
  "storage.files": "{count, plural, one {# file} other {# files}}",
  "storage.noFiles": "No files are on this device.",
  "storage.notKeptYet": "{size} is not on “{name}” yet, and stays here.",
  "storage.free": "Free {size}",
  "storage.freeAll": "Free all ({size})",
  "storage.freeTitle": "Free {size} on this device?",
  "storage.freeEffect":
    "The files stay on “{name}”, and your messages stay here. To get a file back, choose “Download now” on it while that device is on.",
  "storage.freeSubmit": "Free the space",
  "storage.freed":
    "{count, plural, =0 {Nothing could be freed.} one {Freed # file, {size}. It comes back when you ask for it while “{name}” is on.} other {Freed # files, {size}. They come back when you ask for them while “{name}” is on.}}",
  "storage.mayBeOnlyCopy":
    "<b>“{name}” may have the only copy of some files,</b> since your other devices could free theirs. First let another device keep all files, in Settings, under Storage, and leave both on until it has them.",
} as const;

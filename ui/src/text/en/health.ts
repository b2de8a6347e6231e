export const health = {
  "health.title": "This device’s data",
  "health.intro": "Covey can read through all that it keeps here, and tell you if any of it is damaged.",
  "health.check": "Check this device’s data",
  "health.checking": "Checking…",
  "health.inOrder":
    "All is in order: {entries, plural, one {# item} other {# items}} and {files, plural, one {# file} other {# files}} checked.",
  "health.refill": "Refill this device",
  "health.refillEffect":
    "Covey saves what it can still read, and gets the rest from another of your devices. What is damaged is moved aside, not deleted.",
  "health.saving": "Saving what can be read…",
  "health.refilled": "This device is in order again",
  "health.damagedTitle": "This device’s data is damaged",
  "health.noOtherDevice": "No other device?",
  "health.useBackup": "A backup and your recovery phrase bring your data back.",
  "health.goOn": "Go on with what was saved",
  "health.goOnTitle": "Stop waiting?",
  "health.goOnEffect":
    "This device works again, with only what it could save. The rest comes back if it meets a device that has it. Until then, people whom you blocked may be able to write to you here.",
  "health.keystoreTitle": "This device’s keys are damaged",
  "health.keystoreIntro":
    "Your data is still here, and your recovery phrase opens it. If you have a copy of Covey’s data folder, you can also put that back and open Covey again.",
} as const;

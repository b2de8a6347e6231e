export const profiles = {
  "profiles.switch": "Switch profile",
  "profiles.hint": "For others who use this device",
  "profiles.title": "Who is using Covey?",
  "profiles.intro":
    "Each profile on this device has its own identity, keys and messages. All that are unlocked stay in sync.",
  "profiles.list": "Profiles",
  "profiles.inUse": "In use",
  "profiles.removeTitle": "Remove “{name}”?",
  "profiles.removeEffect":
    "Only an empty profile can be removed, so that nobody can delete another person’s data.",
  "profiles.open": "Open",
  "profiles.add": "Add a profile",
  "profiles.addAndOpen": "Add and open",
  "profiles.nameHint": "Everyone who uses this device sees it.",
  "profiles.switchFrom": "Not {name}? Switch profile",
} as const;

export const apps = {
  "apps.request": "An app asks for access",
  "apps.consentTitle": "Let this app use Covey?",
  "apps.onlyClaim":
    "This name and identifier are only the app’s own claim. Covey cannot check them. Allow it only if you just asked for this in that app.",
  "apps.inUseWarning":
    "<b>This identifier is already in use.</b> If you allow this, the app gets all the data stored under it. That is right only for the same app, installed again or on another of your devices.",
  "apps.gets": "It can keep its own data in sync on all your devices.",
  "apps.movedAlong": "You used it before you moved. All that it has written on this device comes along.",
  "apps.neverGets": "It never gets your messages, your contacts or other apps’ data.",
  "apps.revocable": "You can revoke it at any time, under Devices.",
  "apps.dontAllow": "Don’t allow",
  "apps.allow": "Allow",
  "apps.copies": "Copies of your data",
  "apps.ownData": "Posts and messages",
  "apps.onDevices":
    "{devices, plural, =0 {Not complete on any device} one {Complete on # device} other {Complete on # devices}}",
  "apps.appsOn": "Apps on {name}",
  "apps.revoke": "Revoke",
  "apps.revokeTitle": "Revoke “{name}” on “{device}”?",
  "apps.revokeEffect":
    "It stops syncing on that device, and keeps what it already has. What it wrote stays, and the same app on your other devices goes on.",
  "apps.appOnDevice": "{name} on {device}",
  "apps.countedWrites": "{count, plural, one {# change kept} other {# changes kept}}",
  "apps.hiddenWrites": "{count, number} hidden",
  "apps.undoChanges": "Undo changes",
  "apps.undoTitle": "Undo what “{name}” wrote?",
  "apps.undo": "Undo",
  "apps.undoEffect":
    "What it wrote from this time on is hidden on all your devices, and what it wrote before counts. The times are only what the app claimed. You can change your mind.",
  "apps.undoFrom": "Undo from",
  "apps.keepAll": "Keep all its changes",
  "apps.revokedApps": "Revoked apps",
  "apps.apps": "Apps",
  "apps.copiesNote": "A device that is off catches up later. Guests and couriers are not counted.",
} as const;

export const opened = {
  "opened.linkTitle": "This code is for linking a device",
  "opened.link":
    "Nothing was linked: that never starts from a link that you open. To link a device of your own, choose “Link new device” under Devices on your primary, and “Link to my other device” on the new one. If someone sent you this, ignore it.",
  "opened.cardTitle": "This is someone’s card",
  "opened.card": "To add them, open it again on a device that has your identity, with full access.",
  "opened.courierTitle": "This is an invitation to use a courier",
  "opened.courier": "Open it on your primary device.",
  "opened.requestTitle": "Someone asks their trustees for help",
  "opened.request":
    "If you are their trustee, call them first. Then choose “A friend lost everything” in Settings, under Security and recovery.",
  "opened.approvalTitle": "This is a trustee’s approval",
  "opened.approval": "Use it on the device where you asked your trustees, under “I have the approvals”.",
  "opened.unknownTitle": "Covey cannot open this link",
  "opened.unknown": "It is damaged, or made for a newer version. Ask for it again, or update Covey.",
  "opened.appTitle": "This app cannot be given access",
} as const;

export const theft = {
  "theft.title": "Lost or stolen",
  "theft.whichDevice": "Which device is missing?",
  "theft.noOtherDevice": "You have no other device",
  "theft.stillLinked": "Still linked",
  "theft.shutOutHint": "Lost or stolen, and shut out",
  "theft.shutOutTitle": "Shut out “{name}”?",
  "theft.shutItOut": "Shut it out",
  "theft.shutOutEffect":
    "It will get no more of your messages, and can no longer write as you. Your contacts are told. If it turns up, you can link it again.",
  "theft.reportEffect":
    "It is unlinked already. Covey will also tell your contacts that someone else may have used it.",
  "theft.whatComesNext": "Next you see what was done on it, and can undo that.",
  "theft.isShutOut":
    "<b>“{name}” is shut out.</b> It can no longer read your new messages or write as you, once your contacts have been told.",
  "theft.when": "When did you last have it?",
  "theft.whenAdvice":
    "If you are not sure, choose an earlier time. You see a list before anything is undone.",
  "theft.hourAgo": "Within the last hour",
  "theft.dayAgo": "Within the last day",
  "theft.weekAgo": "Within the last week",
  "theft.monthAgo": "Within the last month",
  "theft.knownTime": "I know the date and time",
  "theft.dateAndTime": "Date and time",
  "theft.whatItDid": "What “{name}” did since {time}",
  "theft.toUndo": "To be undone",
  "theft.didNothing":
    "Nothing, as far as this device knows. If it sent messages that you cannot see here, the people who got them are warned all the same.",
  "theft.undoEffect":
    "Undoing takes these posts down, and brings back what was deleted. People who got these messages are warned that they were not from you. Messages from your contacts stay.",
  "theft.undoAll": "Undo all of this",
  "theft.otherTime": "Choose another time",
  "theft.wasMe": "This was me",
  "theft.notMe": "This was not me",
  "theft.keepsEarlier": "The newest is at the top. “This was me” keeps that one, and all that is older.",
  "theft.hiddenAlready": "Hidden already",
  "theft.more": "And {count, plural, one {# earlier thing} other {# earlier things}}.",
  "theft.inApp": "{changes, plural, one {# change} other {# changes}} in the app “{name}”.",
  "theft.earlier": "The last things before that, which stay",
  "theft.earlierAdvice": "A thief can set a false date, so check these too.",
  "theft.undoOnPrimary": "If one of these was not you, undo it on your primary device.",
  "theft.hiddenTitle": "What is undone",
  "theft.hiddenIntro":
    "These things were done on that device. Covey treats them as if they had not happened.",
  "theft.isUndone": "What is undone is listed at the end of this page.",
  "theft.hiddenRoutine":
    "Some messages that it received, or its notes of what was read, are hidden. Your contacts send their messages again.",
  "theft.keepOnPrimary": "If it was you, bring it back on your primary device.",
  "theft.bringAllBack": "All of this was me",
  "theft.bringItBack": "Yes, bring it back",
  "theft.bringAllBackTitle": "Was all of it you?",
  "theft.bringAllBackEffect":
    "It shows on all your devices again, and the warnings on these messages are taken back.",
  "theft.whatTheySee":
    "Covey tells them that it is lost or stolen. They then see a warning on each message from it that may not be yours.",
  "theft.undoMore": "Undo from another time",
  "theft.wasNotStolen": "I found it, and no one used it",
  "theft.wasNotStolenTitle": "Did no one else have “{name}”?",
  "theft.takeItBack": "Take back my report",
  "theft.wasNotStolenEffect":
    "Your contacts stop seeing warnings, except on messages that you undid. The device stays unlinked until you link it again.",
  "theft.primaryIsGone": "“{name}” is your primary device",
  "theft.primaryIsGoneAdvice":
    "It is the one that links and unlinks others, so only your recovery phrase can shut it out. This device then takes its place, and you go on from here.",
  "theft.usePrimary": "Do this on “{primary}”",
  "theft.usePrimaryAdvice":
    "That is your primary device, the only one that can shut another out. Open Devices there, choose “Lost or stolen”, then “{name}”.",
  "theft.withoutPrimary":
    "Is “{primary}” missing too, or may someone else have used it? Then this device can take its place. You need your recovery phrase: the words that you wrote down when you set up Covey.",
  "theft.wasReported": "Reported lost or stolen",
  "theft.keepingReported":
    "You have ticked a device that was reported lost or stolen. Keep it only if it is in your hands. What was undone of it comes back.",
  "theft.linkingReported":
    "<b>That device was reported lost or stolen.</b> Whoever had it may have changed it. Link it only if you have it back and trust it.",
  "theft.disowned":
    "<b>This may not be from {name}.</b> It was sent from a lost or stolen device. Do not act on it.",
  "theft.disownedSummary": "From a stolen device: {content}",
  "theft.inYourName":
    "Someone else sent {name} {count, plural, one {a message} other {# messages}} in your name",
  "theft.friendIsWarned": "Covey warns {name} that this was not you.",
} as const;

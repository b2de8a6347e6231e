export const help = {
  "help.title": "Help",
  "help.hint": "How Covey works, and what to do when",
  "help.adding": "How do I use Covey on another device?",
  "help.addingAnswer":
    "Install it there, and choose “Link to my other device”. On your primary device, open <link>Devices</link> and choose “Link new device”. Your chats and posts are copied over.",
  "help.primary": "What is my primary device?",
  "help.primaryAnswer":
    "It is the one that can link and unlink others, so a thief with any other cannot lock you out. It starts as your first device, and is marked under <link>Devices</link>.",
  "help.waiting": "Why is my message waiting?",
  "help.waitingAnswer":
    "Covey has no server, so a message goes when you and the other person both have it open. With <link>a courier</link>, a computer that stays on, you need not.",
  "help.theft": "A device is lost or stolen",
  "help.theftAnswer":
    "Choose <link>Lost or stolen</link>. Covey shuts it out, shows what it has done, lets you undo that, and warns your contacts.",
  "help.newPhone": "I have a new phone",
  "help.newPhoneAnswer":
    "Link it. If the old one is your primary, open the new one under <link>Devices</link> and choose “Make primary”. Then sign the old one out.",
  "help.phrase": "What is the recovery phrase for?",
  "help.phraseAnswer":
    "Its 24 words get you back in if your primary device is gone, and open your backups. Never give them to anyone. If they are lost, see <link>Security and recovery</link>.",
  "help.trouble": "Something is not working",
  "help.troubleAnswer":
    "Under <link>This device</link> you can check Covey’s data, and copy a report for whoever helps you. It holds no names or messages.",
} as const;

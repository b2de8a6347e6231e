//! Reactions, edits and deletions for everyone.
//!
//! Each is a message that answers the one it amends, so it is delivered, carried and disowned like any other. Version
//! 1 shows its text.

use crate::{
    ItemId,
    encoding::Trailing,
    limits::{MAX_NAME_BYTES, MAX_REACTION_BYTES},
    payload::{Amendment, Message},
};

const EDIT_HEADING: &str = "Edited: ";

/// What a person does to a message.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Act<'a> {
    React(&'a str),
    Edit(&'a str),
    Retract,
}

impl<'a> Act<'a> {
    /// With the id of the message that it is done to. `None` for an ordinary message.
    pub fn of(message: &'a Message) -> Option<(ItemId, Self)> {
        let act = match message.amendment.0.as_ref()? {
            Amendment::Reaction(emoji) => {
                (emoji.len() <= MAX_REACTION_BYTES).then_some(Self::React(emoji))?
            }
            Amendment::Edit { start } => Self::Edit(message.text.get(*start as usize..)?),
            Amendment::Retraction => Self::Retract,
        };
        // Files and notices would take effect unseen, and a long text would take space unseen.
        let is_short = matches!(act, Self::Edit(_)) || message.text.len() <= MAX_NAME_BYTES;
        (is_short && message.attachments.is_empty() && message.notice.is_empty())
            .then_some((message.reply_to?, act))
    }

    pub fn done_to(self, target: ItemId, blank: Message) -> Message {
        let (text, amendment) = match self {
            Self::React("") => ("Took a reaction back".into(), Amendment::Reaction(String::new())),
            Self::React(emoji) => (format!("Reacted with {emoji}"), Amendment::Reaction(emoji.into())),
            Self::Edit(text) => {
                (format!("{EDIT_HEADING}{text}"), Amendment::Edit { start: EDIT_HEADING.len() as u32 })
            }
            Self::Retract => {
                ("Deleted this message. Covey hides it once you update.".into(), Amendment::Retraction)
            }
        };
        Message { text, reply_to: Some(target), amendment: Trailing(Some(amendment)), ..blank }
    }
}

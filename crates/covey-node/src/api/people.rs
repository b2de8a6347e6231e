//! Results about people, posts and messages. Times are Unix milliseconds.

use serde::{Deserialize, Serialize};
use specta::Type;

use super::Attachment;

/// The latest first. `next` goes into `before`, and is null at the end.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Type)]
pub struct Page<T> {
    pub items: Vec<T>,
    pub next: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Type)]
pub struct Created {
    pub id: String,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Type)]
pub struct Profile {
    pub display_name: String,
    pub bio: String,
    pub status: String,
    /// A `data:` URL.
    pub avatar: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Type)]
pub struct ContactCard {
    pub uri: String,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Type)]
pub struct Contact {
    pub did: String,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Type)]
pub struct Person {
    pub did: String,
    /// What to call them: the nickname, else their own name, else the end of the DID.
    pub name: String,
    pub nickname: String,
    pub profile: Profile,
    pub following: bool,
    /// Followed, but they have not let this person read their posts yet.
    pub awaiting_their_approval: bool,
    pub follower: Follower,
    pub muted: bool,
    pub blocked: bool,
    /// They are told when their messages have been read.
    #[serde(default)]
    pub read_receipts: bool,
    /// They know this person by a separate identity with one device.
    pub private: bool,
    /// The name that this private contact sees. Empty if it is the profile's.
    #[serde(default)]
    pub shown_name: String,
    /// Twelve groups of five digits, the same on both people's devices.
    pub safety_number: String,
    /// A contact whose new identity this one says it is, until `confirm_move`.
    pub moved_from: Option<Named>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, Type)]
#[serde(rename_all = "snake_case")]
pub enum Follower {
    No,
    Requested,
    Approved,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Type)]
pub struct Named {
    pub did: String,
    pub name: String,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Type)]
pub struct Post {
    pub id: String,
    /// What its list sorts by. It is the id, but in the timeline for a post that was dated ahead.
    #[serde(default)]
    pub place: String,
    pub author: String,
    pub author_name: String,
    pub text: String,
    pub created_at: u64,
    pub attachments: Vec<Attachment>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Type)]
pub struct Message {
    pub id: String,
    pub with: String,
    pub author: String,
    pub text: String,
    pub status: MessageStatus,
    /// It is still `queued`, and this device has left it with a courier.
    #[serde(default)]
    pub with_courier: bool,
    /// It came from a lost or stolen device, and its `author` has not vouched for it.
    #[serde(default)]
    pub disowned: bool,
    pub sent_at: u64,
    pub kind: MessageKind,
    pub reply_to: Option<Quote>,
    pub attachments: Vec<Attachment>,
    /// `text` is not what its author first wrote.
    #[serde(default)]
    pub edited: bool,
    /// Its latest edit came from a lost or stolen device, and does not show.
    #[serde(default)]
    pub edit_undone: bool,
    #[serde(default)]
    pub reactions: Vec<Reaction>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Type)]
pub struct Reaction {
    pub author: String,
    pub emoji: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, Type)]
#[serde(rename_all = "snake_case")]
pub enum MessageStatus {
    Queued,
    /// It waits for the device that holds this private contact.
    PendingForward,
    Delivered,
    Read,
    /// The other person wrote it.
    Received,
}

/// All but `text` are notices, whose `text` describes them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, Type)]
#[serde(rename_all = "snake_case")]
pub enum MessageKind {
    Text,
    /// Answered with `accept_trusteeship`.
    TrusteeInvitation,
    TrusteeAcceptance,
    /// Answered with `confirm_move`, after comparing safety numbers.
    Moved,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Type)]
pub struct DisownedMessage {
    pub id: String,
    pub text: String,
    /// The names of its files.
    pub files: Vec<String>,
    /// As the thief's clock had it.
    pub sent_at: u64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Type)]
pub struct Quote {
    pub id: String,
    /// Null when the message is deleted or not here.
    pub text: Option<String>,
    /// It is a post by either person.
    #[serde(default)]
    pub is_post: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Type)]
pub struct Conversation {
    pub with: String,
    pub name: String,
    pub unread: u64,
    /// The id of the oldest unread message.
    #[serde(default)]
    pub first_unread: Option<String>,
    pub last: Option<Message>,
    /// When a message last came or went, by this person's own clocks.
    #[serde(default)]
    pub active_at: u64,
    /// From someone who is neither followed nor accepted.
    pub request: bool,
    #[serde(default)]
    pub pinned: bool,
    /// Until the next message, unless they are muted.
    #[serde(default)]
    pub archived: bool,
    /// Until `mark_read`. It does not count in `unread`.
    #[serde(default)]
    pub marked_unread: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Type)]
pub struct Draft {
    pub text: String,
}

//! What the entries of the built-in stores say.

use rand::CryptoRng;
use serde::{Deserialize, Serialize};

use crate::{
    DeviceId, Did, ExchangeKey, Hash, ItemId, Secret, Time, VerifyingKey,
    encoding::{Trailing, decode, encode},
    entry::{Content, Entry, SALT_BYTES, StoreId},
    limits::{MAX_ATTACHMENTS, MAX_MARKED_IDS, MAX_NAME_BYTES, MAX_TEXT_BYTES, MAX_THUMBNAIL_BYTES},
    signing::{Domain, Signed, Statement},
    verdict::Verdict,
};

macro_rules! payloads {
    ($($(#[$doc:meta])* $kind:literal, $store:ident, $name:ident($body:ty);)*) => {
        #[derive(Clone, Debug)]
        pub enum Payload {
            $($(#[$doc])* $name($body),)*
        }

        impl Payload {
            pub fn store(&self) -> StoreId {
                match self {
                    $(Self::$name(_) => StoreId::$store,)*
                }
            }

            pub fn entry(&self, time: Time, rng: &mut impl CryptoRng) -> Entry {
                let (kind, bytes) = match self {
                    $(Self::$name(body) => ($kind, encode(body)),)*
                };
                Entry { time, kind, content: Content::salted(&bytes, rng), carried: None }
            }

            /// What stands for the item `original` after a move to `did`. Every device that makes it gives it one id.
            pub fn entry_for(&self, original: ItemId, did: Did) -> Entry {
                let (kind, bytes) = match self {
                    $(Self::$name(body) => ($kind, encode(body)),)*
                };
                let salt = Hash::of("covey 1 moved salt", &[&original.0, &did.0]).0;
                let content = Content::Present([&salt[..SALT_BYTES], &bytes].concat());
                Entry { time: original.time(), kind, content, carried: None }
            }

            /// `None` for a kind that this version does not know, and for what breaks the store's
            /// rules. Either way the entry stays in its log and is passed on.
            pub fn of(store: StoreId, entry: &Entry) -> Option<Self> {
                let bytes = entry.content.bytes()?.get(SALT_BYTES..)?;
                let payload = match (entry.kind, store) {
                    $(($kind, StoreId::$store) => Self::$name(decode(bytes).ok()?),)*
                    _ => return None,
                };
                payload.is_within_limits().then_some(payload)
            }
        }
    };
}

payloads! {
    1, SOCIAL, Post(Post);
    2, SOCIAL, PostDeletion(ItemId);
    3, SOCIAL, PublicField(Edit);
    /// The same content as the recipient's `Received`, so both sides give it one id.
    16, PRIVATE, Sent(Message);
    17, PRIVATE, Received(Message);
    18, PRIVATE, Marks(Marks);
    19, PRIVATE, PrivateField(Edit);
    20, PRIVATE, Addition(Member);
    21, PRIVATE, Removal(Removal);
    22, PRIVATE, Places(Places);
    23, PRIVATE, Keeping(Keeping);
}

pub const KIND_POST: u16 = 1;
pub const KIND_SENT: u16 = 16;
pub const KIND_RECEIVED: u16 = 17;

impl Payload {
    pub fn edit(field: Field, value: &impl Serialize) -> Self {
        let edit = Edit { name: field.name(), value: encode(value) };
        if field.store() == StoreId::SOCIAL { Self::PublicField(edit) } else { Self::PrivateField(edit) }
    }

    pub fn into_attachments(self) -> Vec<Attachment> {
        match self {
            Self::Post(post) => post.attachments,
            Self::Sent(message) | Self::Received(message) => message.attachments,
            _ => Vec::new(),
        }
    }

    fn is_within_limits(&self) -> bool {
        let body_fits = |text: &str, files: &[Attachment]| {
            text.len() <= MAX_TEXT_BYTES
                && files.len() <= MAX_ATTACHMENTS
                && files.iter().all(Attachment::fits)
        };
        match self {
            Self::Post(post) => body_fits(&post.text, &post.attachments),
            Self::Sent(message) | Self::Received(message) => body_fits(&message.text, &message.attachments),
            Self::PublicField(edit) | Self::PrivateField(edit) => edit.name.len() <= MAX_NAME_BYTES,
            Self::Marks(marks) => marks.ids.len() <= MAX_MARKED_IDS,
            Self::Places(places) => places.posts.len() <= MAX_MARKED_IDS,
            Self::Keeping(keeping) => keeping.blobs.len() <= MAX_MARKED_IDS,
            Self::PostDeletion(_) | Self::Addition(_) | Self::Removal(_) => true,
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Post {
    pub text: String,
    /// The author's wall clock, for showing only.
    pub created_at: u64,
    pub attachments: Vec<Attachment>,
}

/// Where posts that were dated ahead stand in this person's timeline. The earliest time given for each counts.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Places {
    pub author: Did,
    pub posts: Vec<(ItemId, Time)>,
}

/// The link with this seal key holds these files, and keeps each until another link says so later.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Keeping {
    pub by: ExchangeKey,
    pub blobs: Vec<Hash>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Attachment {
    pub name: String,
    /// Of the plaintext.
    pub size: u64,
    /// Of the ciphertext, an age file.
    pub blob: Hash,
    /// The age identity that opens this one file.
    pub key: Secret,
    /// A JPEG, or empty.
    #[serde(with = "serde_bytes")]
    pub thumbnail: Vec<u8>,
}

/// The most that the ciphertext of a file of `size` bytes takes: a header, and a tag for each 64 KiB.
pub fn ciphertext_limit(size: u64) -> u64 {
    size.saturating_add(size / 4096 + 4096)
}

impl Attachment {
    fn fits(&self) -> bool {
        self.name.len() <= MAX_NAME_BYTES
            && self.thumbnail.len() <= MAX_THUMBNAIL_BYTES
            && self.size < 1 << 53
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Message {
    pub from: Did,
    pub to: Did,
    /// The sender's wall clock, for showing only.
    pub sent_at: u64,
    /// With a notice or an amendment, what a version that does not know it shows.
    pub text: String,
    /// A message of this conversation, or a post by either person.
    pub reply_to: Option<ItemId>,
    pub attachments: Vec<Attachment>,
    /// An encoded [`Notice`], or empty.
    #[serde(with = "serde_bytes")]
    pub notice: Vec<u8>,
    pub amendment: Trailing<Amendment>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Notice {
    TrusteeInvitation,
    TrusteeAcceptance(VerifyingKey),
    /// Signed by a device of the old identity.
    Moved(Signed<Move>),
    Verdict(Signed<Verdict>),
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Amendment {
    /// Each person's latest counts, and an empty one shows nothing.
    Reaction(String),
    /// The new text is the message's own from this byte on. The author's latest counts.
    Edit { start: u32 },
    /// By the author. It outlasts every edit.
    Retraction,
}

impl Message {
    pub fn blank(from: Did, to: Did, sent_at: u64) -> Self {
        Self {
            from,
            to,
            sent_at,
            text: String::new(),
            reply_to: None,
            attachments: Vec::new(),
            notice: Vec::new(),
            amendment: Trailing(None),
        }
    }

    /// A message that carries one is shown only by version 1.
    pub fn verdict(&self) -> Option<Signed<Verdict>> {
        if let Ok(Notice::Verdict(verdict)) = decode(&self.notice) { Some(verdict) } else { None }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Move {
    pub from: Did,
    pub to: Did,
}

impl Statement for Move {
    const DOMAIN: Domain = Domain::Move;
}

/// Facts about messages of one conversation. They only accumulate, so their order is of no account.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Marks {
    pub with: Did,
    pub mark: Mark,
    pub ids: Vec<ItemId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Mark {
    /// This person read it, and the sender is or is not to be told.
    Seen {
        owes_receipt: bool,
    },
    ReceiptSent,
    /// Stored by the recipient's device that has this seal key.
    Delivered {
        by: ExchangeKey,
    },
    /// The recipient read it.
    Read,
    Deleted,
    /// It came in a letter from the sender's device that has this seal key.
    Brought {
        by: ExchangeKey,
        /// This device's wall clock, if any of them was new to it.
        news_at: Option<u64>,
    },
}

/// Sets one field. The edit with the greatest [`ItemId`] wins.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Edit {
    pub name: String,
    #[serde(with = "serde_bytes")]
    pub value: Vec<u8>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Field {
    DisplayName,
    Bio,
    Status,
    Avatar,
    /// The secret that names the gossip topic for this person's announcements.
    Topic,
    ApproveFollowers,
    ReadReceipts,
    Relays,
    PhraseConfirmed,
    /// When a set last changed, by which a courier tells the newer of two audiences.
    SetsChanged,
    /// The device that is to hold every file, if any.
    FileKeeper,
    /// It has committed to keeping a file, so that others may have dropped theirs.
    HasKeptFiles(DeviceId),
    DeviceName(DeviceId),
    DeviceKind(DeviceId),
    RemovalReason(DeviceId),
    CourierName(DeviceId),
    CourierPass,
    /// The seal keys of the links that a device had had when it was last reported stolen.
    StolenLinks(DeviceId),
    /// The same when it was last reported lost.
    LostLinks(DeviceId),
    /// A device's new signing key over the one that it gave up in a refill, all of whose entries are to count.
    Refilled(DeviceId),
    /// The keys of a device's sealed databases, wrapped to a recovery's keeper; and as the keeper gave them back.
    WrappedKeys(DeviceId),
    UnwrappedKeys(DeviceId),
    /// The keeper keys whose secrets that device holds.
    KeeperKeys(DeviceId),
    Nickname(Did),
    /// The name that a person gave on their card or when they connected.
    GivenName(Did),
    /// The card by which they were followed, so that a sibling can find them.
    Card(Did),
    /// The couriers that it named, and how that person's identity log ended here at the time.
    CardCouriers(Did),
    Muted(Did),
    /// In place of [`Self::ReadReceipts`].
    ReadReceiptsFor(Did),
    Pinned(Did),
    /// When the conversation had last been active, if it was put away.
    Archived(Did),
    MarkedUnread(Did),
    /// From when to when they were blocked, by this person's clocks.
    PastBlocks(Did),
    /// The last message whose notification was dismissed, and when.
    Dismissed(Did),
    /// Since when this person has followed them, or not.
    FollowedSince(Did),
    /// Whether they follow this person, and since when, as they last said.
    TheirFollowing(Did),
    /// A pairwise identity, by its own DID.
    Pairwise(Did),
    /// The name that a pairwise identity gives, in place of the profile's.
    ShownName(Did),
    /// The pairwise identity by which a private contact knows this person.
    KnownAs(Did),
    /// The keys that this person holds as their trustee, the latest last.
    TrusteeSecrets(Did),
}

impl Field {
    pub fn store(self) -> StoreId {
        match self {
            Self::DisplayName | Self::Bio | Self::Status | Self::Avatar | Self::Topic => StoreId::SOCIAL,
            _ => StoreId::PRIVATE,
        }
    }

    /// Whether the field of that name is only ever shown. A change to it has no bearing on who gets what.
    pub fn is_label(name: &str) -> bool {
        const LABELS: [&str; 9] = [
            "archived",
            "courier_name",
            "device_kind",
            "device_name",
            "dismissed",
            "marked_unread",
            "muted",
            "nickname",
            "pinned",
        ];
        name.split_once('/').is_some_and(|(kind, _)| LABELS.contains(&kind))
    }

    pub fn name(self) -> String {
        match self {
            Self::DisplayName => "display_name".into(),
            Self::Bio => "bio".into(),
            Self::Status => "status".into(),
            Self::Avatar => "avatar".into(),
            Self::Topic => "topic".into(),
            Self::ApproveFollowers => "approve_followers".into(),
            Self::ReadReceipts => "read_receipts".into(),
            Self::Relays => "relays".into(),
            Self::PhraseConfirmed => "phrase_confirmed".into(),
            Self::SetsChanged => "sets_changed".into(),
            Self::FileKeeper => "file_keeper".into(),
            Self::HasKeptFiles(device) => format!("has_kept_files/{device}"),
            Self::DeviceName(device) => format!("device_name/{device}"),
            Self::DeviceKind(device) => format!("device_kind/{device}"),
            Self::RemovalReason(device) => format!("removal_reason/{device}"),
            Self::StolenLinks(device) => format!("stolen_links/{device}"),
            Self::LostLinks(device) => format!("lost_links/{device}"),
            Self::CourierPass => "courier_pass".into(),
            Self::CourierName(host) => format!("courier_name/{host}"),
            Self::Refilled(device) => format!("refilled/{device}"),
            Self::WrappedKeys(device) => format!("wrapped_keys/{device}"),
            Self::UnwrappedKeys(device) => format!("unwrapped_keys/{device}"),
            Self::KeeperKeys(device) => format!("keeper_keys/{device}"),
            Self::Nickname(did) => of_person("nickname", did),
            Self::GivenName(did) => of_person("given_name", did),
            Self::Card(did) => of_person("card", did),
            Self::CardCouriers(did) => of_person("card_couriers", did),
            Self::Dismissed(did) => of_person("dismissed", did),
            Self::PastBlocks(did) => of_person("past_blocks", did),
            Self::ReadReceiptsFor(did) => of_person("read_receipts_for", did),
            Self::Pinned(did) => of_person("pinned", did),
            Self::Archived(did) => of_person("archived", did),
            Self::MarkedUnread(did) => of_person("marked_unread", did),
            Self::Muted(did) => of_person("muted", did),
            Self::FollowedSince(did) => of_person("followed_since", did),
            Self::TheirFollowing(did) => of_person("their_following", did),
            Self::Pairwise(did) => of_person("pairwise", did),
            Self::ShownName(did) => of_person("shown_name", did),
            Self::KnownAs(did) => of_person("known_as", did),
            Self::TrusteeSecrets(did) => of_person("trustee_secrets", did),
        }
    }
}

/// In hex, since base58 would take longer than looking the field up.
fn of_person(field: &str, did: Did) -> String {
    let mut name = String::with_capacity(field.len() + 1 + 2 * did.0.len());
    name.extend([field, "/"]);
    data_encoding::HEXLOWER.encode_append(&did.0, &mut name);
    name
}

/// A set of people, in which a concurrent addition beats a removal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Set(pub u16);

impl Set {
    pub const FOLLOWS: Self = Self(1);
    pub const BLOCKS: Self = Self(2);
    /// May read the `social` store.
    pub const APPROVED_FOLLOWERS: Self = Self(3);
    /// Were refused as followers, and are not approved without the person's say.
    pub const REFUSED_FOLLOWERS: Self = Self(4);
    /// Their messages are no request.
    pub const ACCEPTED: Self = Self(5);
    /// A thief wrote to them. They are kept in touch with, so that they learn of it.
    pub const WARNED: Self = Self(6);
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Member {
    pub set: Set,
    pub did: Did,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Removal {
    pub member: Member,
    /// The additions that its device had seen.
    pub additions: Vec<ItemId>,
}

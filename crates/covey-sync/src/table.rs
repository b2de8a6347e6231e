//! Who gets what. Each kind of peer has one table, whose first row that fits a person decides. If none
//! does, the peer is not even to learn that this side knows them.

use self::{About::*, Also::*, If::*};

pub struct Table {
    pub rows: &'static [Row],
    pub also: &'static [Also],
}

/// Whom it is about and when it fits; then whether the peer gets their identity log and addresses, gets
/// their posts, may give their posts, swaps their private store, and swaps their apps' certificates and logs.
#[derive(Clone, Copy)]
pub struct Row(pub About, pub If, pub If, pub If, pub If, pub If, pub If);

/// Until a device has proved that it is listed, and for as long as it has expired.
#[rustfmt::skip]
pub const UNPROVEN: Table = Table { also: &[], rows: &[
    //  about   when      identity  posts out  posts in   private  apps
    Row(Both,   Yes,      Yes,      No,        No,        No,      No),
] };

/// Both hold `encrypt`.
#[rustfmt::skip]
pub const SIBLING: Table = Table { also: &[Requests, Mail], rows: &[
    Row(Me,     Yes,      Yes,      Yes,       Yes,       Yes,     Yes),
    Row(Others, Yes,      Yes,      Yes,       Followed,  No,      Yes),
] };

/// One of the two does not: a courier, or a device that only posts.
#[rustfmt::skip]
pub const LIMITED_SIBLING: Table = Table { also: &[Requests, Mail, Audience], rows: &[
    Row(Me,     Yes,      Yes,      Yes,       Yes,       No,      No),
    Row(Others, Served,   Yes,      No,        No,        No,      No),
] };

/// A contact also gives a person's own posts back, which is how they survive a total loss.
#[rustfmt::skip]
pub const CONTACT: Table = Table { also: &[Mail, Introduction], rows: &[
    Row(Me,     Yes,      Yes,      Reader,    Reader,    No,      No),
    Row(Them,   Yes,      Yes,      Yes,       Followed,  No,      No),
] };

/// An app of this person at either end. Only that app's logs pass.
#[rustfmt::skip]
pub const OWN_APP: Table = Table { also: &[Network], rows: &[
    Row(Me,     Yes,      Yes,      No,        No,        No,      Yes),
    Row(Others, Member,   Yes,      No,        No,        No,      Yes),
    Row(Others, Told,     No,       No,        No,        No,      Yes),
] };

/// The same app of another person, or their device for this one's apps. Only the logs of the stores that the two share pass.
#[rustfmt::skip]
pub const OTHERS_APP: Table = Table { also: &[Stores], rows: &[
    Row(Both,   Sharing,  Yes,      No,        No,        No,      Yes),
    Row(Others, Fellow,   Yes,      No,        No,        No,      Yes),
    Row(Others, Relayed,  No,       No,        No,        No,      Yes),
] };

#[derive(Clone, Copy)]
pub enum About {
    /// The identity that this side speaks for.
    Me,
    /// The peer's.
    Them,
    Both,
    Others,
}

#[derive(Clone, Copy)]
pub enum If {
    Yes,
    No,
    /// This person follows them.
    Followed,
    /// The peer's person follows, and is approved.
    Reader,
    /// They are an ordinary contact or a follower: no private contact, and no pairwise identity.
    Served,
    /// The peer is proven, and the app has had to do with them. It is to learn of none of Covey's contacts.
    Member,
    /// The peer is proven, and has told of them.
    Told,
    /// The two share a store, or the peer shows a ticket to one, or one of its people has moved to the peer's.
    Sharing,
    /// The peer is proven, and reads a store in which they have a part. In Covey they must have used its app.
    Fellow,
    /// The peer is proven, may pass anyone's logs into a store, and has told of them.
    Relayed,
}

/// What passes besides people's logs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Also {
    /// To the primary, for new keys or to leave.
    Requests,
    /// Letters, and the envelopes that a courier holds.
    Mail,
    /// Whom to serve, from the one that holds `encrypt`.
    Audience,
    /// This person's name, and whether they follow, from a device that holds `encrypt`.
    Introduction,
    /// From Covey to the apps on its device.
    Network,
    /// Which stores the two share, or ask to.
    Stores,
}

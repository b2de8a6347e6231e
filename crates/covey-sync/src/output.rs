//! What a session asks of its driver, and what it tells it.

use std::time::Instant;

use covey_core::{
    DeviceId, Did, ExchangeKey,
    address::Whereabouts,
    app::{Installation, InstallationRecord, NetworkChoice, Ticket},
    entry::{Head, LogId},
    identity::{Certificate, EpochRecord, Identity},
    payload::Payload,
    signing::Signed,
    snapshot::KnownAddresses,
    wire::{
        mail::Envelope,
        sync::{Audience, Frame, Introduction, Mail},
    },
};

use crate::admission::{Admitted, Append};

/// To be done in order, and to the end, before the session is asked for the next.
pub enum Task {
    Send(Frame),
    Read(Read),
    /// Begin a transaction, make the [`Write`]s that `Session::decide` gives for this, commit, and call
    /// `Session::committed`.
    Store(Intake),
    /// Keep what an own device or app says that it holds, by which copies are counted while it is off.
    KeepVector(Vec<(LogId, Head)>),
    Duty(Duty),
}

/// From the snapshot that the session was shown when it asked.
pub enum Read {
    /// For `Session::batch_read`.
    Batch(BatchRange),
    /// For `Session::payload_read`.
    Payload(LogId, u64),
    /// For `Session::envelope_read`: the oldest that is held for the peer past this number.
    Envelope(u64),
    /// For `Session::missing_read`: up to this many payloads that are absent and not deleted.
    Missing(usize),
}

/// The first entries past `after` and up to `until` that end at a signature or at `cut`.
#[derive(Clone, Copy)]
pub struct BatchRange {
    pub log: LogId,
    pub after: u64,
    pub until: u64,
    pub cut: Option<u64>,
    /// It shows the peer a head, and does not extend what the peer holds.
    pub(crate) is_evidence: bool,
}

/// What may change the store. `Session::decide` says how, once a transaction has begun.
pub enum Intake {
    Batch(Box<Admitted>),
    Epoch(Did, Box<EpochRecord>),
    Addresses(Did, Vec<Signed<Whereabouts>>),
    Installation(Box<InstallationRecord>, Option<Signed<Whereabouts>>),
    Introduction(Introduction),
    Audience(Audience),
    /// The identity log of someone whom this person has followed by their card.
    Guest,
    /// Nothing that another commit could change speaks against these.
    Decided(Vec<Write>),
}

pub enum Write {
    Identity(Identity),
    Addresses(Did, KnownAddresses),
    Installation(Box<Installation>),
    Append(Append),
    Payload(LogId, u64, Vec<u8>),
    /// Entries of this device's own.
    Own(Vec<Payload>),
    /// The same, for a change in the name of the peer's person, or in whether they follow. Those are limited across sessions.
    Following(Vec<Payload>),
    Audience(Audience),
    /// As a courier, if it fits the quotas.
    HoldEnvelope(Envelope),
    ReleaseEnvelope(u64),
    /// The seal keys of the removed devices that the peer has heard of.
    RemovalsHeard(Vec<ExchangeKey>),
    /// This device now knows who is blocked.
    FirstSyncDone,

    DropRedundantPreview,
}

/// Work that needs more than a store: Olm, the keystore, the primary's hand, or an app's ledger.
pub enum Duty {
    /// Plan a letter by `Session::letters_to` for each of these devices of `to`, then seal and send them.
    WriteLetters {
        to: Did,
        devices: Vec<Certificate>,
        /// The peer has the identity log that lists the keys with which this side seals.
        knows_keys: bool,
    },
    /// Open it as from `mail.sender`, store it with `Session::keep_guest`, and answer by `Session::reply`.
    OpenMail(Mail),
    /// The primary is there, so the keys that were asked for are to be made now.
    SwitchKeys,
    /// As the primary: begin a change to the identity log, and make the one that `Session::grant` gives.
    Grant,
    /// A sibling is or was just there, which also confirms its link.
    NoteSeen,
    /// A sibling has filled this device, whose database was replaced.
    FinishRefill,
    /// After a recovery: cut earlier keys at what is held, if `Session::brought_history` still holds.
    Adopt,
    /// In an app: grant the peer's person the role of this ticket.
    Redeem(Ticket),
}

/// What the primary does for the peer.
pub enum Grant {
    Revoke,

    Certify(Box<Certificate>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Event {
    /// The two came to trust each other, or stopped.
    Presence,
    /// Of a sibling's entries, since the two last agreed.
    Progress {
        done: u64,
        total: u64,
    },
    Complete {
        items: u64,
    },
    /// That device, or the courier for it, has taken a letter that asks it to send again.
    ResetTaken(DeviceId),
    /// A contact said whether they follow, and whether this person may read.
    Introduced,

    /// In an app: the network that its Covey is on.
    Network(NetworkChoice),
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Status {
    /// The peer's certificate, while each side takes the other for a listed device.
    pub mutual: Option<Certificate>,
    /// A round has finished, so what comes now is news.
    pub is_live: bool,
    /// The highest number of `Session::begin_round` whose round has finished, and that was given up.
    pub finished: u64,
    pub abandoned: u64,
    /// Entries stored here or confirmed there: in all, since the two last agreed, and still to move.
    pub moved: u64,
    pub done: u64,
    pub remaining: u64,
    /// Whether a contact has let this person read their posts, if they have said.
    pub lets_me_read: Option<bool>,
    /// `Session::poll` has something to look at.
    pub has_work: bool,
    /// So has `Session::poll_chore`.
    pub has_chore: bool,
    /// When to call `Session::handle_timeout`.
    pub deadline: Option<Instant>,
}

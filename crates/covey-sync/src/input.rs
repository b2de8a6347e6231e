//! What a session is told: who is at its ends, and how things stand here at each step.

use std::time::Instant;

use covey_core::{
    DeviceId, Did, Hash,
    app::{AppId, NetworkChoice},
    circle::Circle,
    encoding::encode,
    identity::{Certificate, DeviceKeys, SpeakingKeys},
    snapshot::Snapshot,
};

use crate::shelf::Shelf;

/// What the transport agreed on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Protocol {
    Siblings,
    Contacts,
    Apps,
    /// Between the devices of two people whose apps share a store.
    Members,
}

impl Protocol {
    pub const fn alpn(self) -> &'static [u8] {
        match self {
            Self::Siblings => b"covey/device-sync/1",
            Self::Contacts => b"covey/contact/1",
            Self::Apps => b"covey/app/1",
            Self::Members => b"covey/members/1",
        }
    }

    pub fn of_alpn(alpn: &[u8]) -> Option<Self> {
        [Self::Siblings, Self::Contacts, Self::Apps, Self::Members].into_iter().find(|it| it.alpn() == alpn)
    }
}

/// What holds for a whole connection.
#[derive(Clone)]
pub struct Ends {
    pub protocol: Protocol,
    /// The person whose database this is.
    pub me: Did,
    /// Whom this side speaks for: that person, or one of their pairwise identities.
    pub persona: Did,
    pub own_device: DeviceId,
    /// Whose device the peer claims to be.
    pub did: Did,
    pub device: DeviceId,
    /// The one app whose stores may pass, if either end is an app.
    pub app: Option<AppId>,
    /// Known to this connection's two ends and no one else.
    pub secret: [u8; 32],
    /// The network that this side is on.
    pub network: NetworkChoice,
}

impl Ends {
    pub fn is_sibling(&self) -> bool {
        self.is_own_person() && self.app.is_none()
    }

    /// Nothing passes but apps' logs, and what vouches for them.
    pub fn is_for_apps(&self) -> bool {
        self.app.is_some() || self.protocol == Protocol::Members
    }

    pub fn is_own_person(&self) -> bool {
        self.did == self.me && self.persona == self.me
    }

    pub(crate) fn includes(&self, did: Did) -> bool {
        did == self.did || did == self.persona
    }

    /// What this side signs to show that it holds a key now, on this connection.
    pub(crate) fn own_challenge(&self) -> Hash {
        self.challenge(self.persona, self.own_device)
    }

    pub(crate) fn their_challenge(&self) -> Hash {
        self.challenge(self.did, self.device)
    }

    fn challenge(&self, did: Did, device: DeviceId) -> Hash {
        Hash::of("covey 1 challenge", &[&self.secret, &encode(&(did, device))])
    }
}

/// The keys with which one identity speaks on this device.
#[derive(Clone)]
pub struct Voice {
    pub keys: SpeakingKeys,
    /// Until the identity log lists `keys` in their place.
    pub previous: Option<SpeakingKeys>,
    /// `keys` as a certificate would list them. Apps and pairwise identities never ask for one.
    pub public: Option<DeviceKeys>,
}

impl Voice {
    pub fn of(keys: SpeakingKeys) -> Self {
        Self { keys, previous: None, public: None }
    }

    pub fn all(&self) -> impl Iterator<Item = &SpeakingKeys> {
        [&self.keys].into_iter().chain(&self.previous)
    }

    /// The device is listed by keys that it no longer has, and so can ask for no others.
    pub fn is_locked_out(&self, view: &Snapshot) -> bool {
        let may_return = view.identity(view.me).is_some_and(|it| it.current().may_return(view.device));
        view.has_unlisted_keys()
            && self.listed(view, view.me, view.device).is_none()
            && (view.is_primary() || !may_return)
    }

    /// The keys that others know a device by, which during a rotation are still the old ones.
    pub fn listed(
        &self,
        view: &Snapshot,
        did: Did,
        device: DeviceId,
    ) -> Option<(Certificate, &SpeakingKeys)> {
        let certificate = *view.identity(did)?.device(&device)?;
        Some((certificate, self.all().find(|keys| keys.signing.public() == certificate.signing_key())?))
    }
}

/// This side as it is at one step.
#[derive(Clone, Copy)]
pub struct Here<'a> {
    pub view: &'a Snapshot,
    pub voice: &'a Voice,
    /// The stores of the app that this side is; or, between members, those of all of this person's apps.
    pub shelf: Option<&'a Shelf>,
    /// Whether the disk has room for more from this peer's [`Source`].
    pub has_room: bool,
    /// It has just started, and may be an old copy whose next event would fork the identity log.
    pub is_listening: bool,
    /// Unix milliseconds, for what expires.
    pub now: u64,
    /// For deadlines.
    pub instant: Instant,
}

/// Who is charged for what a session brings.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Source {
    /// A sibling, or one of this person's apps.
    Own(DeviceId),
    Person(Did),
    /// All together, since anyone can make up more of them.
    Strangers,
}

impl Source {
    pub fn of(ends: &Ends, view: &Snapshot, shelf: Option<&Shelf>) -> Self {
        let (circle, did) = (Circle::of(view), ends.did);
        if did == view.me {
            Self::Own(ends.device)
        } else if circle.has_accepted(did) || circle.is_served(did) || shelf.is_some_and(|it| it.names(did)) {
            Self::Person(did)
        } else {
            Self::Strangers
        }
    }
}

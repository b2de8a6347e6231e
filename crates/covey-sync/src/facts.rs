//! Who the peer is, as far as it has shown, and which table therefore applies to it.

use covey_core::{
    Did, Error, ErrorKind, Result,
    app::{AppId, Installation, Ticket, User},
    circle::Circle,
    entry::StoreId,
    failures::protocol,
    identity::{Certificate, Identity},
    snapshot::Snapshot,
};

use crate::{
    heard::Heard,
    input::{Ends, Here, Protocol},
    shelf::{OpenStore, Shelf},
    table::{self, Also, Table},
};

/// All that a rule may look at, for one step.
pub struct Facts<'a> {
    pub ends: &'a Ends,
    pub heard: &'a Heard,
    pub here: &'a Here<'a>,
    pub view: &'a Snapshot,
    /// The peer's certificate, if it is listed, has not expired, and has proved its signing key. For an
    /// app, it is that of the device that the app runs on.
    pub peer: Option<Certificate>,
}

impl<'a> Facts<'a> {
    pub fn new(ends: &'a Ends, heard: &'a Heard, here: &'a Here<'a>) -> Self {
        let facts = Self { ends, heard, here, view: here.view, peer: None };
        let peer = ends.app.as_ref().map_or_else(|| facts.proven_device(), |app| facts.proven_host(app));
        Self { peer: peer.filter(|it| !it.has_expired(here.now)).copied(), ..facts }
    }

    pub fn table(&self) -> &'static Table {
        match (self.ends.is_own_person(), &self.ends.app, self.peer) {
            (true, Some(_), _) => &table::OWN_APP,
            (false, ..) if self.ends.is_for_apps() => &table::OTHERS_APP,
            (.., None) => &table::UNPROVEN,
            (false, _, Some(_)) => &table::CONTACT,
            (true, None, Some(peer))
                if peer.capabilities.common(self.view.capabilities()).may_read(StoreId::PRIVATE) =>
            {
                &table::SIBLING
            }
            (true, None, Some(_)) => &table::LIMITED_SIBLING,
        }
    }

    pub fn passes(&self, what: Also) -> bool {
        self.table().also.contains(&what)
    }

    /// Whether it may concern people other than those at its two ends.
    pub fn carries_others(&self) -> bool {
        self.ends.is_own_person() || self.here.shelf.is_some()
    }

    /// On the disk, or as a guest.
    pub fn identity(&self, did: Did) -> Option<&'a Identity> {
        self.view.identity(did).or(self.heard.guest.as_ref().filter(|_| did == self.ends.did))
    }

    /// The claim in its greeting is true, or once was. Until then it learns nothing about that person.
    pub fn is_identified(&self) -> bool {
        let Ends { did, device, app, .. } = self.ends;
        self.ends.is_own_person()
            || (app.is_some() && self.view.installations(*did).any(|it| it.certificate.endpoint == *device))
            || self.identity(*did).is_some_and(|identity| identity.has_listed(*device))
    }

    /// A blocked person is refused before they hear anything, and as soon as they are blocked.
    pub fn check_welcome(&self) -> Result<()> {
        let ends = self.ends;
        let is_expected = match (ends.protocol, &ends.app, self.here.shelf) {
            (Protocol::Apps, Some(app), Some(shelf)) => shelf.app() == Some(app),
            (Protocol::Members, None, Some(shelf)) => {
                shelf.app().is_none() && !ends.is_own_person() && self.view.holds_private()
            }
            (Protocol::Apps, Some(_), None) => ends.is_own_person() && self.view.holds_private(),
            (Protocol::Siblings, None, None) => ends.is_own_person(),
            (Protocol::Contacts, None, None) => !ends.is_own_person(),
            _ => false,
        };
        if !is_expected || ends.device == ends.own_device {
            return Err(protocol("the wrong protocol for that identity or app"));
        }
        // Whoever has seen its phrase can speak for it.
        if self.view.former(ends.did).is_some() {
            return Err(Error::new(ErrorKind::Blocked, "This identity was given up in a move."));
        }
        // A refusal would tell a stranger who claims to be someone whether that someone is blocked.
        let is_too_early = || ends.persona == ends.me && !self.is_identified();
        let is_admitted = || match ends.protocol {
            Protocol::Contacts => Circle::of(self.view).admits(ends.persona, ends.did),
            Protocol::Members => !Circle::of(self.view).is_blocked(ends.did),
            Protocol::Siblings | Protocol::Apps => true,
        };
        if is_admitted() || is_too_early() {
            return Ok(());
        }
        Err(Error::new(ErrorKind::Blocked, "This person is not admitted."))
    }

    /// The peer holds the same identity log of `did`.
    pub fn agrees_on(&self, did: Did) -> bool {
        let theirs = self.heard.have(did).and_then(|have| have.identity);
        theirs.is_some() && theirs == self.view.identity(did).map(|identity| identity.digest(false))
    }

    /// A rival charter may list this device by a key that it has since wiped.
    pub fn signs_as_primary(&self) -> bool {
        let Self { view, here, .. } = self;
        !here.is_listening
            && view.check_primary().is_ok()
            && here.voice.listed(view, view.me, view.device).is_some()
    }

    /// The peer is the primary of `did`, or an app on it, and so may fetch what a cut hides.
    pub fn peer_collects(&self, did: Did) -> bool {
        let primary = self.view.identity(did).map(Identity::primary);
        did == self.ends.did && self.peer.is_some_and(|peer| Some(peer.device()) == primary)
    }

    /// An open store is shared with whoever shows that they know its id.
    pub fn shares(&self, store: &OpenStore) -> bool {
        let is_open = store.ledger.genesis().open_to.is_some();
        store.names(self.ends.did)
            || store.inviter() == Some(self.ends.did)
            || (is_open && self.heard.stores.contains_key(&store.id))
    }

    /// Whether a store names them, or names someone who says that they have moved to them.
    pub fn follows_moves_of(&self, did: Did) -> bool {
        let Some(shelf) = self.here.shelf else { return false };
        let mut people = self.view.people().map(|(person, _)| person);
        shelf.names(did)
            || people.any(|person| self.view.moves_of(person).any(|to| to == did) && shelf.names(person))
    }

    /// Whether that app's certificates and logs may pass at all.
    pub fn covers(&self, app: &AppId) -> bool {
        match (self.ends.protocol, &self.ends.app) {
            (Protocol::Members, _) => {
                self.stores().any(|store| store.listing.genesis.app == *app && self.shares(store))
            }
            (_, only) => only.as_ref().is_none_or(|only| only == app),
        }
    }

    pub fn stores(&self) -> impl Iterator<Item = &'a OpenStore> + use<'a> {
        self.here.shelf.into_iter().flat_map(Shelf::stores)
    }

    /// The peer's ticket to a store, if one of this person's apps made it and it is still good.
    pub fn ticket_for(&self, store: &OpenStore) -> Option<Ticket> {
        let (view, signed) = (self.view, self.heard.stores.get(&store.id)?.as_ref()?);
        let issuer =
            view.installation(view.me, &signed.unverified().ok()?.issuer).filter(|it| view.is_active(it))?;
        let ticket = signed.verify(&issuer.certificate.signing).ok()?;
        let is_good = ticket.store == store.id
            && ticket.expires_at > self.here.now
            && !store.ledger.has_used(ticket.nonce);
        let user = User::Person(self.ends.did);
        let is_due = store.ledger.role(user) < Some(ticket.role)
            && store.ledger.changed_at(user) < Some(ticket.made_at);
        (is_good && is_due).then_some(ticket)
    }

    /// A device that the owner kept in a recovery may have had to wipe its signing key. Its endpoint key does then.
    fn proven_device(&self) -> Option<&'a Certificate> {
        let identity = self.identity(self.ends.did)?;
        let listed = identity.device(&self.ends.device)?;
        let is_returning = || self.ends.is_sibling() && identity.current().may_return(self.ends.device);
        let may_take_part = !self.ends.is_for_apps() || listed.capabilities.may_read(StoreId::PRIVATE);
        (may_take_part && (self.heard.has_proved(&listed.signing_key()) || is_returning())).then_some(listed)
    }

    /// The device that the peer is, or runs on. Only a certificate that holds ties an app to one.
    fn proven_host(&self, app: &AppId) -> Option<&'a Certificate> {
        let (ends, identity) = (self.ends, self.view.identity(self.ends.did)?);
        if let Some(device) = identity.device(&ends.device) {
            let serves_this_app = ends.is_own_person()
                && self.here.shelf.is_some()
                && device.capabilities.may_read(StoreId::PRIVATE);
            return (serves_this_app && self.heard.has_proved(&device.signing_key())).then_some(device);
        }
        let mut proven =
            self.heard.proven_keys().iter().filter_map(|key| self.view.installation(ends.did, key));
        let is_this = |it: &&Installation| {
            it.certificate.endpoint == ends.device && it.certificate.app == *app && it.is_active(identity)
        };
        proven.find(is_this)?.host(identity)
    }
}

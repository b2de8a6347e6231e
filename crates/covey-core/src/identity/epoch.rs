//! One charter, the chain that follows it, and the device list that they fold to.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use super::{
    Certificate, Change, Cut, Event, Former, Lineage, OlderIdentity, PrivateHeads, SignedCharter, Successor,
    VerifiedCharter, identifiers_of,
};
use crate::{
    DeviceId, Did, ExchangeKey, Hash, Invalid, VerifyingKey,
    address::Addresses,
    encoding::{decode, encode},
    entry::{Head, StoreId},
    limits::{MAX_COURIERS, MAX_CUT_STORES, MAX_DEVICES, MAX_EPOCH_BYTES},
    require,
    signing::{Domain, Signed, SigningKey},
};

/// An epoch as it is stored and sent.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct EpochRecord {
    pub charter: SignedCharter,
    pub events: Vec<Signed<Event>>,
    /// A validly signed rival of one of the events.
    pub fork: Option<Signed<Event>>,
    pub private_heads: Vec<PrivateHeads>,
}

impl From<SignedCharter> for EpochRecord {
    fn from(charter: SignedCharter) -> Self {
        Self { charter, events: Vec::new(), fork: None, private_heads: Vec::new() }
    }
}

/// What a signing key's log in one store is worth.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Standing {
    Writing,
    /// It counts up to here.
    Cut(Head),
    /// It may no longer write, and its cut is not known yet: keep what is held, take no more.
    AwaitingCut,
}

impl Standing {
    pub fn cut(self) -> Option<Head> {
        if let Self::Cut(cut) = self { Some(cut) } else { None }
    }
}

/// What an event did, for telling the owner.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Happening {
    Linked(Box<Certificate>),
    Rotated(DeviceId),
    CapabilitiesChanged(DeviceId),
    Revoked(DeviceId),
    HandedOver(DeviceId),
    CutMoved(VerifyingKey),
    Imported(OlderIdentity),
    NewPhrase,
}

#[derive(Clone, Debug)]
struct Link {
    event: Signed<Event>,
    hash: Hash,
    signer: VerifyingKey,
}

#[derive(Clone, Debug)]
pub struct Epoch {
    signed: SignedCharter,
    start: VerifiedCharter,
    chain: Vec<Link>,
    size: usize,
    fork: Option<Signed<Event>>,
    primary: Certificate,
    devices: BTreeMap<DeviceId, Certificate>,
    certificates: Vec<Certificate>,
    cuts: BTreeMap<VerifyingKey, Cut>,
    private_heads: BTreeMap<Hash, PrivateHeads>,
    app_cuts: BTreeMap<VerifyingKey, Hash>,
    rest_is_cut: bool,
    undone: BTreeMap<(VerifyingKey, StoreId), bool>,
    /// The signing key that each had when the wait began, or nothing once it has ended.
    awaited: BTreeMap<DeviceId, Option<VerifyingKey>>,
    keeper: Option<ExchangeKey>,
    successor: Option<Successor>,
    moved_to: Option<Did>,
    lineage: Option<(Signed<Lineage>, Vec<Former>)>,
    couriers: Option<Vec<(DeviceId, Addresses)>>,
    history: Vec<(u64, Happening)>,
}

impl Epoch {
    pub(super) fn begin(signed: SignedCharter) -> Result<Self, Invalid> {
        let start = signed.verify()?;
        let terms = start.charter.terms.clone();
        let primary = terms.devices.iter().find(|certificate| certificate.device() == terms.primary);
        let mut epoch = Self {
            size: signed.by_phrase.size(),
            primary: *primary.ok_or(Invalid::Rule("a charter does not list its primary"))?,
            signed,
            successor: start.successor.clone(),
            start,
            chain: Vec::new(),
            fork: None,
            devices: BTreeMap::new(),
            certificates: Vec::new(),
            cuts: BTreeMap::new(),
            private_heads: BTreeMap::new(),
            app_cuts: BTreeMap::new(),
            rest_is_cut: false,
            undone: BTreeMap::new(),
            awaited: BTreeMap::new(),
            keeper: None,
            moved_to: None,
            lineage: None,
            couriers: None,
            history: Vec::new(),
        };
        require(epoch.size <= MAX_EPOCH_BYTES, Invalid::Limit("device changes"))?;
        terms.devices.into_iter().try_for_each(|certificate| epoch.list(certificate))?;
        Ok(epoch)
    }

    pub fn start(&self) -> &VerifiedCharter {
        &self.start
    }

    pub fn signed_charter(&self) -> &SignedCharter {
        &self.signed
    }

    pub fn primary(&self) -> &Certificate {
        &self.primary
    }

    pub fn devices(&self) -> &BTreeMap<DeviceId, Certificate> {
        &self.devices
    }

    /// Every certificate that this epoch has held, oldest first.
    pub fn certificates(&self) -> &[Certificate] {
        &self.certificates
    }

    /// With the time that the primary gave each.
    pub fn history(&self) -> &[(u64, Happening)] {
        &self.history
    }

    pub fn proofs(&self) -> impl Iterator<Item = &OlderIdentity> {
        self.history.iter().filter_map(|(_, happening)| {
            if let Happening::Imported(older) = happening { Some(older) } else { None }
        })
    }

    pub fn has_forked(&self) -> bool {
        self.fork.is_some()
    }

    pub fn rest_is_cut(&self) -> bool {
        self.rest_is_cut
    }

    /// The devices that a recovery kept, until they have come back with their history.
    pub fn awaited(&self) -> impl Iterator<Item = DeviceId> {
        self.awaited.iter().filter(|(_, key)| key.is_some()).map(|(device, _)| *device)
    }

    pub fn has_ever_awaited(&self, device: DeviceId) -> bool {
        self.awaited.contains_key(&device)
    }

    /// A thief may have made it wipe the signing key that is listed, so its endpoint key is proof enough.
    pub fn may_return(&self, device: DeviceId) -> bool {
        let listed = self.devices.get(&device).map(Certificate::signing_key);
        listed.is_some() && self.awaited.get(&device) == Some(&listed)
    }

    pub fn keeper(&self) -> Option<ExchangeKey> {
        self.keeper
    }

    pub fn moved_to(&self) -> Option<Did> {
        self.moved_to
    }

    /// `None` if this epoch leaves them as they were.
    pub fn couriers(&self) -> Option<&[(DeviceId, Addresses)]> {
        self.couriers.as_deref()
    }

    pub(super) fn lineage(&self) -> Option<&(Signed<Lineage>, Vec<Former>)> {
        self.lineage.as_ref()
    }

    /// The phrase in use, if trustees gave it.
    pub fn successor(&self) -> Option<&Successor> {
        self.successor.as_ref()
    }

    /// Of the phrase in use. New links, backups and pairwise identities are wrapped to it.
    pub fn recovery_exchange_key(&self) -> ExchangeKey {
        self.successor().map_or(self.start.charter.recovery_exchange_key, |it| it.succession.key.exchange)
    }

    pub fn undone(&self, key: VerifyingKey, store: StoreId) -> Option<bool> {
        self.undone.get(&(key, store)).copied()
    }

    /// The commitment of the cut of an app's signing key.
    pub fn app_cut(&self, key: &VerifyingKey) -> Option<Hash> {
        self.app_cuts.get(key).copied()
    }

    /// Of what is signed.
    pub fn size(&self) -> usize {
        self.size
    }

    /// With what lies beside the chain, and so outside its limit.
    pub(super) fn stored_size(&self) -> usize {
        let takeover = self.signed.by_trustees.as_ref().map_or(0, |takeover| encode(takeover).len());
        self.size + takeover + self.fork.as_ref().map_or(0, Signed::size)
    }

    pub fn event_count(&self) -> usize {
        self.chain.len()
    }

    pub fn head(&self) -> Hash {
        self.hash_before(self.chain.len())
    }

    /// How many events the epoch had when `head` ended it, and the primary's key then.
    pub(super) fn primary_after(&self, head: Hash) -> Option<(usize, VerifyingKey)> {
        let count = (0..=self.chain.len()).rfind(|count| self.hash_before(*count) == head)?;
        Some((count, self.chain.get(count).map_or(self.primary.signing_key(), |next| next.signer)))
    }

    pub fn record(&self, with_private_heads: bool) -> EpochRecord {
        EpochRecord {
            charter: self.signed.clone(),
            events: self.chain.iter().map(|link| link.event.clone()).collect(),
            fork: self.fork.clone(),
            private_heads: self.private_heads.values().filter(|_| with_private_heads).cloned().collect(),
        }
    }

    /// Changes whenever [`Self::record`] has something new for the same audience.
    pub fn digest(&self, with_private_heads: bool) -> Hash {
        let known: Vec<_> = self.private_heads.keys().filter(|_| with_private_heads).collect();
        Hash::of("covey 1 epoch digest", &[&encode(&(self.head(), known))])
    }

    pub(super) fn cut_keys(&self) -> impl Iterator<Item = VerifyingKey> {
        self.cuts.keys().copied()
    }

    /// `None` where this epoch says nothing about the key.
    pub(super) fn standing(&self, key: &VerifyingKey, store: StoreId) -> Option<Standing> {
        let mut listed = self.devices.values().filter(|certificate| certificate.signing_key() == *key);
        if listed.any(|certificate| certificate.capabilities.may_write(store)) {
            return Some(Standing::Writing);
        }
        let Some(cut) = self.cuts.get(key) else {
            return self.rest_is_cut.then_some(Standing::Cut(Head::default()));
        };
        if store == StoreId::SOCIAL {
            return Some(Standing::Cut(cut.social));
        }
        Some(self.private_heads.get(&cut.private).map_or(Standing::AwaitingCut, |private| {
            let head = private.heads.iter().find(|(id, _)| *id == store);
            Standing::Cut(head.map(|(_, head)| *head).unwrap_or_default())
        }))
    }

    pub(super) fn append(&mut self, key: &SigningKey, change: &Change, now: u64) -> Result<(), Invalid> {
        let version = self.chain.len() as u32 + 1;
        let event = Event { version, previous: self.head(), issued_at: now, change: encode(change) };
        self.accept(Signed::new(&event, key))
    }

    /// Says whether anything was new. After an error the epoch must be dropped.
    pub(super) fn merge(&mut self, record: EpochRecord) -> Result<bool, Invalid> {
        let before = (self.digest(true), self.has_forked());
        for (index, event) in record.events.into_iter().enumerate() {
            match self.chain.get(index) {
                None => self.accept(event)?,
                Some(link) if link.hash == event.hash() => {}
                Some(_) => {
                    self.keep_evidence(event)?;
                    break;
                }
            }
        }
        if let Some(rival) = record.fork {
            // The sender's rival may be this node's own event, or lie on a branch that is not held here.
            let _ = self.keep_evidence(rival);
        }
        self.learn_private_heads(record.private_heads);
        Ok(before != (self.digest(true), self.has_forked()))
    }

    /// Keeps those that a cut in force commits to.
    pub(super) fn learn_private_heads(&mut self, heads: Vec<PrivateHeads>) {
        let wanted: BTreeSet<_> = self.cuts.values().map(|cut| cut.private).collect();
        let offered = heads.into_iter().filter(|private| private.heads.len() <= MAX_CUT_STORES);
        self.private_heads.extend(offered.map(|private| (private.commitment(), private)));
        self.private_heads.retain(|commitment, _| wanted.contains(commitment));
    }

    fn hash_before(&self, index: usize) -> Hash {
        index.checked_sub(1).map_or(self.start.hash, |previous| self.chain[previous].hash)
    }

    fn keep_evidence(&mut self, rival: Signed<Event>) -> Result<(), Invalid> {
        require(rival.size() <= MAX_EPOCH_BYTES, Invalid::Limit("device changes"))?;
        let index = (rival.unverified()?.version as usize).wrapping_sub(1);
        let link = self.chain.get(index).ok_or(Invalid::Rule("an event is out of order"))?;
        let forks =
            rival.verify(&link.signer)?.previous == self.hash_before(index) && rival.hash() != link.hash;
        require(forks, Invalid::Rule("an event is out of order"))?;
        self.fork.get_or_insert(rival);
        Ok(())
    }

    fn accept(&mut self, signed: Signed<Event>) -> Result<(), Invalid> {
        require(self.size + signed.size() <= MAX_EPOCH_BYTES, Invalid::Limit("device changes"))?;
        let signer = self.primary.signing_key();
        let event = signed.verify(&signer)?;
        let is_next = event.version as usize == self.chain.len() + 1 && event.previous == self.head();
        require(is_next, Invalid::Rule("an event is out of order"))?;
        if let Ok(change) = decode(&event.change) {
            let happening = self.apply(change)?;
            self.history.extend(happening.map(|happening| (event.issued_at, happening)));
        }
        self.size += signed.size();
        self.chain.push(Link { hash: signed.hash(), event: signed, signer });
        Ok(())
    }

    fn apply(&mut self, change: Change) -> Result<Option<Happening>, Invalid> {
        Ok(match change {
            Change::Certify(certificate) => {
                let device = certificate.device();
                let before =
                    self.devices.get(&device).filter(|old| old.seal() == certificate.seal()).copied();
                self.list(*certificate)?;
                Some(match before {
                    None => Happening::Linked(certificate),
                    Some(old) if old.keys != certificate.keys => Happening::Rotated(device),
                    Some(_) => Happening::CapabilitiesChanged(device),
                })
            }
            Change::Revoke(device) => {
                require(device != self.primary.device(), Invalid::Rule("the primary cannot be revoked"))?;
                self.devices.remove(&device).ok_or(Invalid::Rule("the device is not listed"))?;
                self.awaited.entry(device).and_modify(|key| *key = None);
                Some(Happening::Revoked(device))
            }
            Change::HandOver(device) => {
                let heir = self.devices.get(&device).filter(|certificate| certificate.may_be_primary());
                self.primary = *heir.ok_or(Invalid::Rule("the device cannot be the primary"))?;
                Some(Happening::HandedOver(device))
            }
            Change::Cut(cut) => self.cuts.insert(cut.key, cut).map(|_| Happening::CutMoved(cut.key)),
            Change::CutApp(key, commitment) => {
                self.app_cuts.insert(key, commitment);
                None
            }
            Change::Undo(key, store, is_undone) => {
                self.undone.insert((key, store), is_undone);
                None
            }
            Change::Awaited(device, is_awaited) => {
                let listed = self.devices.get(&device).filter(|_| is_awaited);
                self.awaited.insert(device, listed.map(Certificate::signing_key));
                None
            }
            Change::Keeper(key) => {
                self.keeper.get_or_insert(key);
                None
            }
            // Version 1 keeps any of these, so one that does not hold has no effect and is no error.
            Change::NewPhrase(succession) => {
                let is_later = |new: &Successor| {
                    let is_above = |old: &Successor| new.order > old.order;
                    new.did == self.start.did
                        && new.order >= self.start.order
                        && self.successor().is_none_or(is_above)
                };
                let successor = succession.verify().ok().filter(is_later);
                successor.map(|new| self.successor = Some(new)).map(|()| Happening::NewPhrase)
            }
            Change::MovedTo(did, keeper) => {
                (self.moved_to, self.keeper) = (Some(did), Some(keeper));
                None
            }
            Change::MovedFrom(signed) => {
                let formers = Lineage::formers_of(self.start.did, &signed);
                self.lineage = self.lineage.take().or(formers.map(|formers| (signed, formers)));
                None
            }
            Change::Couriers(mut hosts) => {
                hosts.retain(|(_, addresses)| addresses.check_limits().is_ok());
                hosts.truncate(MAX_COURIERS);
                self.couriers = Some(hosts);
                None
            }
            Change::CutTheRest => {
                self.rest_is_cut = true;
                None
            }
            Change::AlsoKnownAs(older) => {
                require(
                    identifiers_of(&older.key).contains(&older.identifier),
                    Invalid::Rule("not that key's name"),
                )?;
                older.key.verify(Domain::AlsoKnownAs, &self.start.did.0, &older.proof)?;
                Some(Happening::Imported(older))
            }
        })
    }

    fn list(&mut self, certificate: Certificate) -> Result<(), Invalid> {
        let device = certificate.device();
        let others = || self.devices.values().filter(|other| other.device() != device);
        require(others().count() < MAX_DEVICES, Invalid::Limit("devices"))?;
        certificate.keys.verify()?;
        let is_unique = others().all(|other| other.signing_key() != certificate.signing_key());
        require(is_unique, Invalid::Rule("two devices share a signing key"))?;
        if device == self.primary.device() {
            require(certificate.may_be_primary(), Invalid::Rule("the primary must keep its capabilities"))?;
            self.primary = certificate;
        }
        self.devices.insert(device, certificate);
        self.certificates.push(certificate);
        Ok(())
    }
}

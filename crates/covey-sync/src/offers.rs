//! Sending what the peer lacks of one person.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use covey_core::{
    Did, Hash, VerifyingKey,
    address::Whereabouts,
    app::InstallationRecord,
    counting::offers_until,
    entry::{Batch, LogId},
    identity::Standing,
    signing::Signed,
    snapshot::KnownAddresses,
    wire::sync::{Frame, Have, Held},
};

use crate::{
    facts::Facts,
    heard::Heard,
    input::Ends,
    installations::installation_passes,
    output::{BatchRange, Read, Task},
    scope::Scope,
};

/// With the digest of the identity log that the peer held then: a record that it had no place for is sent again.
type ToldInstallation = (InstallationRecord, Option<Signed<Whereabouts>>, Option<Hash>);

/// The last of each thing that was sent, so that only changes are.
#[derive(Default)]
pub struct Offers {
    haves: HashMap<Did, Have>,
    identities: HashMap<Did, (Option<Hash>, Option<Hash>)>,
    addresses: HashMap<Did, Vec<Signed<Whereabouts>>>,
    installations: BTreeMap<(Did, VerifyingKey), ToldInstallation>,
    evidence: BTreeSet<LogId>,
    /// How far each log has been sent, which runs ahead of what the peer has confirmed.
    cursors: BTreeMap<LogId, u64>,
}

impl Offers {
    /// Nothing was sent but each log up to there.
    pub fn after(cursors: BTreeMap<LogId, u64>) -> Self {
        Self { cursors, ..Self::default() }
    }

    /// The last that was sent of that person's addresses and apps.
    pub fn last_said(&self, did: Did) -> impl Iterator<Item = Frame> {
        let installations =
            self.installations.range((did, VerifyingKey([0; 32]))..=(did, VerifyingKey([0xff; 32])));
        let installations =
            installations.map(|(_, told)| Frame::Installation(Box::new(told.0.clone()), told.1.clone()));
        installations.chain(self.addresses.get(&did).map(|signed| Frame::Addresses(did, signed.clone())))
    }

    pub fn last_have(&self, did: Did) -> Option<&Have> {
        self.haves.get(&did)
    }

    pub fn has_sent_identity(&self, did: Did) -> bool {
        self.identities.contains_key(&did)
    }

    /// The peer may have dropped or stripped whatever came while it did not trust this side. One that is
    /// not trusted itself cannot have an identity log sent twice.
    pub fn start_over(&mut self, ends: &Ends, is_mutual: bool) {
        self.haves.retain(|did, _| ends.includes(*did));
        self.identities.retain(|_, _| !is_mutual);
        self.addresses.clear();
        self.installations.clear();
        self.cursors.clear();
    }

    pub fn rewind(&mut self, logs: &BTreeSet<LogId>) {
        self.cursors.retain(|log, _| !logs.contains(log));
    }

    /// The logs of which the peer has not confirmed all that was sent.
    pub fn unconfirmed(&self, heard: &Heard) -> BTreeSet<LogId> {
        self.cursors.iter().filter(|(log, sent)| **sent > heard.head(log).seq).map(|(log, _)| *log).collect()
    }

    /// The identity log first, then addresses, then a batch of each log.
    pub fn person(&mut self, facts: &Facts<'_>, is_mutual: bool, did: Did, tasks: &mut Vec<Task>) {
        let Some(scope) = Scope::of(facts, did) else { return };
        let (mine, theirs) = (scope.have(), facts.heard.have(did));
        let digests = (mine.identity, mine.private_identity);
        if let Some((identity, theirs)) = scope.identity().zip(theirs) {
            let differs = theirs.identity != mine.identity
                || (scope.private && theirs.private_identity.is_some_and(|it| Some(it) != digests.1));
            if differs && self.identities.insert(did, digests) != Some(digests) {
                let records = identity.records(scope.private).into_iter();
                tasks.extend(records.map(|record| Task::Send(Frame::Epoch(did, Box::new(record)))));
            }
        }
        if let Some(theirs) = theirs.filter(|_| scope.apps) {
            self.installations(facts, theirs, is_mutual && scope.gives_identity, tasks);
        }
        if self.haves.get(&did) != Some(&mine) {
            self.haves.insert(did, mine.clone());
            tasks.push(Task::Send(Frame::Have(mine)));
        }
        let Some(theirs) = theirs.filter(|_| is_mutual) else { return };
        // Two people's apps tell each other of their own devices alone, so that those can meet.
        let has_use = facts.ends.app.is_none() || did == facts.ends.me || facts.ends.is_own_person();
        let is_listed = |known: &&KnownAddresses| {
            has_use && scope.identity().is_some_and(|it| it.device(&known.whereabouts.device).is_some())
        };
        let addresses: Vec<_> =
            facts.view.addresses(did).filter(is_listed).filter_map(|known| known.signed.clone()).collect();
        if self.addresses.get(&did).map_or(&[][..], Vec::as_slice) != addresses {
            self.addresses.insert(did, addresses.clone());
            tasks.push(Task::Send(Frame::Addresses(did, addresses)));
        }
        // Backwards, so that the private store comes before the social one: it says who is blocked.
        tasks.extend(theirs.logs().rev().filter_map(|(log, held)| self.log(facts, &scope, log, held)));
    }

    /// Says whether more of the log is due.
    pub fn note_read(&mut self, range: BatchRange, batch: Option<&Batch>) -> bool {
        let sent = batch.map_or(range.until, |batch| range.after + batch.entries.len() as u64);
        self.cursors.extend((!range.is_evidence).then_some((range.log, sent)));
        sent < range.until
    }

    /// The signed last entry of a log, by which the peer sees that its own branch differs.
    pub fn evidence(&mut self, facts: &Facts<'_>, log: LogId) -> Option<Task> {
        let until = facts.view.log(&log).head.seq;
        let may_show =
            (1..=gives_until(facts, &log)).contains(&until) && facts.view.standing(&log) == Standing::Writing;
        (may_show && self.evidence.insert(log)).then(|| {
            Task::Read(Read::Batch(BatchRange { log, after: until - 1, until, cut: None, is_evidence: true }))
        })
    }

    fn log(&mut self, facts: &Facts<'_>, scope: &Scope<'_>, log: LogId, theirs: &Held) -> Option<Task> {
        let head = facts.view.log(&log).head;
        if head.seq == theirs.head.seq {
            return if head == theirs.head { None } else { self.evidence(facts, log) };
        }
        let standing = facts.view.standing(&log);
        let offered = offers_until(standing, head, facts.peer_collects(log.owner));
        let until = offered.min(theirs.until).min(scope.gives_until(&log));
        let (after, cut) = (
            self.cursors.get(&log).copied().unwrap_or(0).max(theirs.head.seq),
            standing.cut().map(|cut| cut.seq),
        );
        (after < until).then_some(Task::Read(Read::Batch(BatchRange {
            log,
            after,
            until,
            cut,
            is_evidence: false,
        })))
    }

    /// Without `all`, only those of the two ends, by which each proves itself or learns of its revocation.
    fn installations(&mut self, facts: &Facts<'_>, theirs: &Have, all: bool, tasks: &mut Vec<Task>) {
        for installation in facts.view.installations(theirs.did) {
            let certificate = &installation.certificate;
            if !installation_passes(facts, certificate, all) {
                continue;
            }
            let known = facts.view.known_addresses(theirs.did, certificate.endpoint).filter(|_| all);
            let telling = (
                installation.record().clone(),
                known.and_then(|known| known.signed.clone()),
                theirs.identity,
            );
            if self.installations.insert((theirs.did, certificate.signing), telling.clone()).as_ref()
                != Some(&telling)
            {
                tasks.push(Task::Send(Frame::Installation(Box::new(telling.0), telling.1)));
            }
        }
    }
}

/// One that the peer has asked for, if it counts and the peer may have it.
pub fn payload(facts: &Facts<'_>, log: LogId, seq: u64) -> Option<Task> {
    let until = facts.view.log(&log).shown.min(gives_until(facts, &log));
    (1..=until).contains(&seq).then_some(Task::Read(Read::Payload(log, seq)))
}

fn gives_until(facts: &Facts<'_>, log: &LogId) -> u64 {
    Scope::of(facts, log.owner).map_or(0, |scope| scope.gives_until(log))
}

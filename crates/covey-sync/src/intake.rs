//! What to write of what a peer has sent. Asked again inside the transaction, since the store may have moved on.

use covey_core::{
    Did, Invalid, Result,
    entry::{LogId, StoreId},
    identity::{Capabilities, EpochRecord, Identity},
    snapshot::Local,
    wire::{mail::Envelope, sync::Audience},
};

use crate::{
    admission::takes_until,
    facts::Facts,
    input::Protocol,
    installations::installation_writes,
    introductions::{check_room_for, guest_writes, introduction_writes},
    output::{Intake, Write},
    scope::Scope,
    table::Also,
    usage::AppUsage,
};

/// Whether this side would store entries of `log` from the peer now.
pub fn wants(facts: &Facts<'_>, log: &LogId) -> bool {
    facts.peer.is_some()
        && facts.here.has_room
        && Scope::of(facts, log.owner).is_some_and(|scope| scope.takes(log))
        && AppUsage::of(facts.view, facts.here.shelf, log.owner).has_room_for(log)
}

/// For all but a batch or writes that are decided, which are not to be copied.
pub fn writes_for(facts: &Facts<'_>, intake: &Intake) -> Result<Vec<Write>> {
    let Facts { ends, view, peer, .. } = facts;
    Ok(match intake {
        Intake::Epoch(did, record) => {
            Vec::from_iter(newer_identity(facts, *did, record)?.map(Write::Identity))
        }
        Intake::Addresses(did, signed) => {
            let Some(identity) = view.identity(*did).filter(|_| Scope::of(facts, *did).is_some()) else {
                return Ok(Vec::new());
            };
            view.newer_addresses(identity, signed.clone())?
                .into_iter()
                .map(|it| Write::Addresses(*did, it))
                .collect()
        }
        Intake::Installation(record, whereabouts) => {
            installation_writes(facts, record, whereabouts.as_ref())?
        }
        Intake::Introduction(introduction) => introduction_writes(facts, introduction)?,
        Intake::Guest => guest_writes(facts)?.into_iter().filter(|it| !matches!(it, Write::Own(_))).collect(),
        Intake::Audience(audience) => {
            let known: Audience = view.local(Local::Audience).unwrap_or_default();
            let may_tell =
                ends.is_sibling() && peer.is_some_and(|it| it.capabilities.include(Capabilities::FULL));
            let is_possible = audience.as_of.0 <= view.own_identity()?.version();
            let is_news = may_tell && is_possible && audience.as_of >= known.as_of && *audience != known;
            Vec::from_iter(is_news.then(|| Write::Audience(audience.clone())))
        }
        Intake::Batch(_) | Intake::Decided(_) => Vec::new(),
    })
}

pub fn wants_payload(facts: &Facts<'_>, log: &LogId, seq: u64) -> bool {
    (log.owner == facts.view.me || seq <= takes_until(facts.view, log, false)) && wants(facts, log)
}

/// A courier holds what comes from its sender's own device, and is for or from one of its siblings.
pub fn holds_for_others(facts: &Facts<'_>, envelope: &Envelope) -> bool {
    let is_for_this_person =
        facts.view.identity(facts.ends.me).is_some_and(|me| me.device(&envelope.to).is_some());
    facts.view.capabilities().is_courier()
        && envelope.from == facts.ends.device
        && (is_for_this_person || facts.ends.is_sibling())
}

/// Their identity log is not on the disk, and may not go there yet.
pub fn is_guest(facts: &Facts<'_>, did: Did) -> bool {
    did == facts.ends.did && facts.ends.protocol == Protocol::Contacts && facts.view.identity(did).is_none()
}

/// What `did`'s identity log is with `record`, if that is anything new and may be kept.
pub fn newer_identity(facts: &Facts<'_>, did: Did, record: &EpochRecord) -> Result<Option<Identity>> {
    let is_in_scope = Scope::of(facts, did).is_some();
    if let Some(former) = facts.view.former(did) {
        // Only the log as it stood at the move is kept, in the place of any other.
        let is_pinned = |identity: &Identity| identity.current().head() == former.head;
        let merged = Identity::merged(facts.identity(did).filter(|it| is_pinned(it)), did, record.clone());
        return Ok(merged.ok().flatten().filter(|it| is_in_scope && is_pinned(it)));
    }
    // A member who has moved calls under a name that no store knows yet, and shows the old one's word for it.
    let may_show_a_move = || facts.passes(Also::Stores) && facts.follows_moves_of(did);
    if !is_in_scope {
        let merged = may_show_a_move().then(|| Identity::merged(facts.identity(did), did, record.clone()));
        let moved = merged.and_then(Result::ok).flatten().filter(|it| it.current().moved_to().is_some());
        return Ok(moved.filter(|it| check_room_for(facts, it).is_ok()));
    }
    let mut record = record.clone();
    if !record.private_heads.is_empty() && !keeps_private_heads(facts, did, &record) {
        record.private_heads.clear();
    }
    let is_the_peers = did == facts.ends.did;
    let identity = match Identity::merged(facts.identity(did), did, record) {
        // One contact's upgrade must not part this device from the sibling that passes it on.
        Err(Invalid::NewerVersion) if !is_the_peers => None,
        merged => merged?,
    };
    match identity.as_ref().map_or(Ok(()), |identity| check_room_for(facts, identity)) {
        // A third person's size is not the peer's fault.
        Err(_) if !is_the_peers => Ok(None),
        checked => checked.map(|()| identity),
    }
}

/// A cut commits to them, so they need no trust. They may be in the very record that lists the sender's
/// new key, or that gives this device `encrypt`.
fn keeps_private_heads(facts: &Facts<'_>, did: Did, record: &EpochRecord) -> bool {
    let Facts { ends, view, .. } = facts;
    let Some(mut own) = view.identity(did).filter(|_| did == ends.me && ends.is_sibling()).cloned() else {
        return false;
    };
    own.merge(record.clone()).is_ok()
        && own.device(&ends.own_device).is_some_and(|it| it.capabilities.may_read(StoreId::PRIVATE))
}

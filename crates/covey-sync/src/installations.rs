//! Apps' certificates, on their way into the store.

use covey_core::{
    Result,
    address::Whereabouts,
    app::{AppCertificate, InstallationRecord},
    limits::{MAX_INSTALLATIONS, MAX_MEMBERS_INSTALLATIONS},
    signing::Signed,
    snapshot::KnownAddresses,
};

use crate::{facts::Facts, output::Write, scope::Scope};

/// Without `all`, only those of the two ends.
pub fn installation_passes(facts: &Facts<'_>, certificate: &AppCertificate, all: bool) -> bool {
    let is_an_end = [facts.ends.device, facts.ends.own_device].contains(&certificate.endpoint);
    (all || is_an_end) && facts.covers(&certificate.app)
}

pub fn installation_writes(
    facts: &Facts<'_>,
    record: &InstallationRecord,
    whereabouts: Option<&Signed<Whereabouts>>,
) -> Result<Vec<Write>> {
    let (Facts { view, peer, .. }, claimed) = (facts, record.certificate.unverified()?);
    let passes = Scope::of(facts, claimed.did).is_some_and(|scope| scope.apps)
        && installation_passes(facts, &claimed, peer.is_some());
    let Some(person) = view.person(claimed.did).filter(|_| passes) else { return Ok(Vec::new()) };
    let known = person.apps.get(&claimed.signing);
    let everyones = || view.people().map(|(_, person)| person.apps.iter().count()).sum::<usize>();
    let has_room = claimed.did == view.me
        || (person.apps.iter().count() < MAX_INSTALLATIONS && everyones() < MAX_MEMBERS_INSTALLATIONS);
    // A removed device could sign certificates without end.
    let may_be_new = has_room && (peer.is_some() || person.identity.device(&claimed.device).is_some());
    if known.is_none() && !may_be_new {
        return Ok(Vec::new());
    }
    let newer = view.newer_installation(record.clone())?;
    let is_installed = newer.as_ref().or(known).is_some_and(|it| it.certificate == claimed);
    let mut writes = Vec::from_iter(newer.map(|it| Write::Installation(Box::new(it))));
    if let Some(signed) = whereabouts.filter(|_| peer.is_some() && is_installed) {
        let (told, held) = (signed.unverified()?, view.known_addresses(claimed.did, claimed.endpoint));
        if told.device == claimed.endpoint && held.is_none_or(|held| held.whereabouts.serial < told.serial) {
            writes.push(Write::Addresses(claimed.did, KnownAddresses::open(signed.clone())?));
        }
    }
    Ok(writes)
}

//! How a stranger becomes a contact, and what follows from what they say about following.

use covey_core::{
    Result,
    circle::Circle,
    entry::StoreId,
    failures::protocol,
    identity::{Identity, Standing},
    limits::{MAX_PEOPLE, MAX_UNCHOSEN_BYTES, MAX_UNCHOSEN_IDENTITY_BYTES},
    payload::{Field, Member, Payload, Set},
    wire::sync::{Following, Introduction},
};

use crate::{facts::Facts, output::Write};

pub fn introduction_writes(facts: &Facts<'_>, introduction: &Introduction) -> Result<Vec<Write>> {
    let (view, did, following) = (facts.view, facts.ends.did, introduction.following);
    let (is_known, circle) = (view.person(did).is_some(), Circle::of(view));
    if !view.may_write(StoreId::PRIVATE) || !(is_known || following.follows) {
        return Ok(Vec::new());
    }
    let mut writes = guest_writes(facts)?;
    // A pairwise identity has no profile to bring a new name. Several devices might not agree on one.
    let is_renamed = |given: String| {
        let has_one_device = view.identity(did).is_some_and(|it| it.devices().count() == 1);
        given != introduction.name
            && !introduction.name.is_empty()
            && has_one_device
            && circle.has_accepted(did)
    };
    let naming = || vec![Payload::edit(Field::GivenName(did), &introduction.name)];
    match view.field(Field::GivenName(did)).map(is_renamed) {
        None if is_known => writes.push(Write::Own(naming())),
        Some(true) => writes.push(Write::Following(naming())),
        _ => {}
    }
    // A follower is always on the list. A device that is behind may put one back on it, until it catches up.
    let known = circle.their_following(did);
    let has_changed =
        following.follows != known.follows && (following.follows || following.since >= known.since);
    // Also without a change, since a cut may have hidden the approval alone.
    let approves = following.follows && !circle.is_approved(did) && circle.approves_unasked(did);
    if has_changed || approves {
        let mut payloads = circle.preamble(did, facts.here.now);
        let since = following.since.max(known.since);
        payloads.push(Payload::edit(Field::TheirFollowing(did), &Following { since, ..following }));
        if approves {
            payloads.push(Payload::Addition(Member { set: Set::APPROVED_FOLLOWERS, did }));
        }
        writes.push(Write::Following(payloads));
    }
    Ok(writes)
}

/// The peer says once that it follows. This side may not have been able to write then, or a cut has hidden its note since.
pub fn unkept_following(facts: &Facts<'_>) -> Option<Introduction> {
    let said = facts.heard.introduction.as_ref().filter(|it| it.following.follows)?;
    let is_latest = said.following.since >= Circle::of(facts.view).their_following(facts.ends.did).since;
    let is_due = |writes: Vec<Write>| writes.iter().any(|it| matches!(it, Write::Following(_)));
    // A key that only a losing epoch has listed is cut until it is listed again, and the note would be due for ever.
    let would_count =
        facts.view.standing(&facts.view.own_log(StoreId::PRIVATE, facts.view.own_key)) == Standing::Writing;
    let nameless = Introduction { name: String::new(), ..said.clone() };
    (is_latest && would_count && introduction_writes(facts, &nameless).is_ok_and(is_due))
        .then(|| said.clone())
}

/// This person has followed the guest by their card.
pub fn is_chosen_guest(facts: &Facts<'_>) -> bool {
    let Facts { ends, view, heard, .. } = facts;
    heard.guest.is_some()
        && view.person(ends.did).is_none()
        && facts.is_identified()
        && Circle::of(view).contacts(ends.persona).contains(&ends.did)
}

/// A stranger's identity log and addresses, and last the entries that go with them.
pub fn guest_writes(facts: &Facts<'_>) -> Result<Vec<Write>> {
    let (Facts { ends, view, heard, .. }, did) = (facts, facts.ends.did);
    let Some(guest) = heard.guest.as_ref().filter(|_| view.person(did).is_none()) else {
        return Ok(Vec::new());
    };
    // Two strangers may have been shown the same private card.
    facts.check_welcome()?;
    check_room_for(facts, guest)?;
    let mut payloads = Vec::new();
    if ends.persona != ends.me {
        payloads.push(Payload::edit(Field::KnownAs(did), &ends.persona));
        // Whoever was handed a private card was chosen.
        payloads.push(Payload::Addition(Member { set: Set::ACCEPTED, did }));
    }
    payloads.extend(heard.introduction.as_ref().map(|it| Payload::edit(Field::GivenName(did), &it.name)));
    let addresses = view.newer_addresses(guest, heard.guest_addresses.clone())?.into_iter();
    let addresses = addresses.map(|known| Write::Addresses(did, known));
    Ok(addresses.chain([Write::Identity(guest.clone()), Write::Own(payloads)]).collect())
}

/// People whom this person did not choose share one budget, since anyone can make up more of them.
pub fn check_room_for(facts: &Facts<'_>, identity: &Identity) -> Result<()> {
    let (Facts { ends, view, here, .. }, circle, did) = (facts, Circle::of(facts.view), identity.did());
    // A person who is known may always revoke a device.
    if view.person(did).is_none() && !here.has_room {
        return Err(protocol("a new person, and no room on the disk"));
    }
    let is_member = here.shelf.is_some_and(|shelf| shelf.names(did));
    if ends.is_sibling() || did == ends.persona || circle.has_accepted(did) || is_member {
        return Ok(());
    }
    let others = view.people().filter(|(other, _)| *other != did && !circle.has_accepted(*other));
    let (count, bytes) = others.fold((0, identity.size()), |(count, bytes), (_, person)| {
        (count + 1, bytes + person.identity.size())
    });
    if identity.size() > MAX_UNCHOSEN_IDENTITY_BYTES || count >= MAX_PEOPLE || bytes > MAX_UNCHOSEN_BYTES {
        return Err(protocol("more than a stranger may leave here"));
    }
    Ok(())
}

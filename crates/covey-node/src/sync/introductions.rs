//! How a stranger becomes a contact, and what two people tell each other about following.

use covey_core::{
    entry::StoreId,
    identity::Identity,
    limits::MAX_NAME_BYTES,
    payload::{Field, Member, Payload, Set},
    wire::sync::{Following, Introduction},
};
use covey_store::{Snapshot, Writer};

use super::{Session, inbound::newer_addresses};
use crate::{
    api::Result,
    failures::protocol,
    limits::{MAX_PEOPLE, MAX_UNCHOSEN_BYTES, MAX_UNCHOSEN_IDENTITY_BYTES},
    runtime::{locked, now},
};

impl Session {
    pub(super) fn introduction(&self, view: &Snapshot) -> Introduction {
        let circle = self.account.circle(view);
        let since = view.field(Field::FollowedSince(self.did)).unwrap_or_default();
        Introduction {
            name: view.field(Field::DisplayName).unwrap_or_default(),
            following: Following { follows: circle.follows(self.did), since },
            // A pairwise identity has no posts to wait for.
            lets_you_read: circle.may_read(self.did)
                || circle.approves_unasked(self.did)
                || self.persona.did != view.me,
        }
    }

    pub(super) async fn take_introduction(&self, introduction: Introduction) -> Result<()> {
        self.allow_update()?;
        if introduction.name.len() > MAX_NAME_BYTES || self.is_sibling() {
            return Err(protocol("a malformed introduction"));
        }
        locked(&self.heard).introduction = Some(introduction.clone());
        self.account.host.changed(&[crate::api::Topic::People]);
        let (account, did, following) = (&self.account, self.did, introduction.following);
        let mut writer = account.store.begin(now()).await?;
        let is_known = writer.snapshot().person(did).is_some();
        if !account.may_write(writer.snapshot(), StoreId::PRIVATE) || !(is_known || following.follows) {
            return Ok(());
        }
        let mut payloads = self.keep_guest(&mut writer).await?;
        let (view, circle) = (writer.snapshot(), account.circle(writer.snapshot()));
        if is_known && view.field::<()>(Field::GivenName(did)).is_none() {
            payloads.push(Payload::edit(Field::GivenName(did), &introduction.name));
        }
        // A follower is always on the list. A device that is behind may put one back on it, until it catches up.
        let known = circle.their_following(did);
        let differs =
            following.follows != known.follows && (following.follows || following.since >= known.since);
        if differs && account.peers.allows_follow_change(did) {
            payloads.extend(circle.preamble(did));
            payloads.push(Payload::edit(
                Field::TheirFollowing(did),
                &Following { since: following.since.max(known.since), ..following },
            ));
            if following.follows && !circle.is_approved(did) && circle.approves_unasked(did) {
                payloads.push(Payload::Addition(Member { set: Set::APPROVED_FOLLOWERS, did }));
            }
        }
        account.write_in(&mut writer, payloads).await?;
        Ok(writer.commit().await?)
    }

    /// Stores the identity log of someone whom this person has followed by their card.
    pub(super) async fn keep_guest_if_chosen(&self) -> Result<()> {
        let view = self.account.view();
        let is_guest = view.person(self.did).is_none() && self.is_identified(&view);
        if is_guest
            && self.app.is_none()
            && self.account.circle(&view).contacts(self.persona.did).contains(&self.did)
        {
            let mut writer = self.account.store.begin(now()).await?;
            self.keep_guest(&mut writer).await?;
            writer.commit().await?;
        }
        Ok(())
    }

    /// People whom this person did not choose share one budget, since anyone can make up more of them.
    pub(super) fn check_room_for(&self, view: &Snapshot, identity: &Identity) -> Result<()> {
        let (circle, did) = (self.account.circle(view), identity.did());
        // A person who is known may always revoke a device.
        if view.person(did).is_none() && !self.has_room(view) {
            return Err(protocol("a new person, and no room on the disk"));
        }
        let is_member = self.account.shelf.as_ref().is_some_and(|shelf| shelf.any(|store| store.names(did)));
        if self.is_sibling() || did == self.persona.did || circle.has_accepted(did) || is_member {
            return Ok(());
        }
        let others = view.people().filter(|(other, _)| *other != did && !circle.has_accepted(*other));
        let (count, bytes) = others.fold((0, identity.size()), |(count, bytes), (_, person)| {
            (count + 1, bytes + person.identity.size())
        });
        if identity.size() > MAX_UNCHOSEN_IDENTITY_BYTES || count >= MAX_PEOPLE || bytes > MAX_UNCHOSEN_BYTES
        {
            return Err(protocol("more than a stranger may leave here"));
        }
        Ok(())
    }

    /// Stores a stranger's identity log, and gives the payloads that go with it.
    pub async fn keep_guest(&self, writer: &mut Writer) -> Result<Vec<Payload>> {
        let (guest, addresses, introduction) = {
            let heard = locked(&self.heard);
            (heard.guest.clone(), heard.guest_addresses.clone(), heard.introduction.clone())
        };
        let Some(guest) = guest.filter(|_| writer.snapshot().person(self.did).is_none()) else {
            return Ok(Vec::new());
        };
        // Two strangers may have been shown the same private card.
        self.check_welcome(writer.snapshot())?;
        self.check_room_for(writer.snapshot(), &guest)?;
        for known in newer_addresses(writer.snapshot(), &guest, addresses)? {
            writer.save_addresses(self.did, known).await?;
        }
        writer.save_identity(guest).await?;
        let mut payloads = Vec::new();
        if self.persona.did != self.account.did {
            payloads.push(Payload::edit(Field::KnownAs(self.did), &self.persona.did));
            // Whoever was handed a private card was chosen.
            payloads.push(Payload::Addition(Member { set: Set::ACCEPTED, did: self.did }));
        }
        payloads.extend(
            introduction.map(|introduction| Payload::edit(Field::GivenName(self.did), &introduction.name)),
        );
        Ok(payloads)
    }
}

//! How a stranger becomes a contact, and what two people tell each other about following.

use covey_core::entry::StoreId;
use covey_core::{
    limits::MAX_NAME_BYTES,
    payload::{Field, Member, Payload, Set},
};
use covey_store::{Snapshot, Writer};

use super::{Session, inbound::newer_addresses, wire::Introduction};
use crate::{
    account::Following,
    api::Result,
    failures::protocol,
    limits::MAX_PEOPLE,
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
        if following.since > circle.their_following(did).since {
            payloads.extend(circle.preamble(did));
            payloads.push(Payload::edit(Field::TheirFollowing(did), &following));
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
        let is_guest = view.person(self.did).is_none() && locked(&self.heard).guest.is_some();
        if is_guest && self.account.circle(&view).contacts(self.persona.did).contains(&self.did) {
            let mut writer = self.account.store.begin(now()).await?;
            self.keep_guest(&mut writer).await?;
            writer.commit().await?;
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
        if writer.snapshot().people().count() >= MAX_PEOPLE {
            return Err(protocol("one person too many"));
        }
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

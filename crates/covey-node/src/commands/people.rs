//! Contact cards, follows, followers and blocks.

use std::sync::Arc;

use covey_core::{
    Did,
    code::{Card, Code},
    entry::StoreId,
    payload::{Field, Payload, Set},
    wire::sync::Following,
};
use covey_store::Snapshot;
use tokio::time::timeout;

use super::{codes::misplaced, input};
use crate::{
    Node,
    account::{Account, Persona, new_topic},
    api::{Contact, ContactCard, Follower, Named, Person, Result},
    failures::{self, invalid, not_allowed, unknown_person},
    limits::DIAL_TIMEOUT,
    runtime::now,
};

/// A card is a QR code too, so it names only a few devices and addresses.
const CARD_DEVICES: usize = 4;
const CARD_ADDRESSES: usize = 4;
const CARD_NAME_CHARACTERS: usize = 24;

impl Node {
    pub async fn get_contact_card(&self, private: Option<bool>) -> Result<ContactCard> {
        let account = self.host.account()?;
        let mut persona = account.persona.clone();
        if private == Some(true) {
            self.host.network()?;
            let mut writer = account.store.begin(now()).await?;
            let did = account.new_pairwise(&mut writer).await?;
            writer.commit().await?;
            persona = account.persona_of(did).ok_or_else(failures::shutting_down)?;
            let mut network = persona.network.clone();
            let _ = timeout(DIAL_TIMEOUT, async { network.wait_for(Option::is_some).await.is_ok() }).await;
        }
        Ok(ContactCard { uri: Code::Contact(account.card(&persona).await).to_string() })
    }

    pub async fn follow(&self, card: String, private: Option<bool>) -> Result<Contact> {
        let account = self.host.account()?;
        let card = match Code::find(&card)? {
            Code::Contact(card) => card,
            other => return Err(misplaced(&other)),
        };
        let (did, mut writer) = (card.did, account.store.begin(now()).await?);
        let view = account.view();
        let (circle, mut payloads) = (account.circle(&view), Vec::new());
        if private == Some(true) && !circle.is_private(did) {
            if view.person(did).is_some() || circle.has_accepted(did) {
                return Err(not_allowed(
                    "This person knows you already, so they cannot become a private contact. Follow them in the ordinary way.",
                ));
            }
            payloads.push(Payload::edit(Field::KnownAs(did), &account.new_pairwise(&mut writer).await?));
        }
        payloads.extend(account.following(&view, did, true).await?);
        payloads.extend(card_payloads(&card));
        account.write_in(&mut writer, payloads).await?;
        writer.commit().await?;
        account.peers.hurry(did);
        Ok(Contact { did: did.to_string() })
    }

    pub async fn follow_back(&self, did: String) -> Result<()> {
        let (account, did) = self.known_person(&did)?;
        account.write(account.following(&account.view(), did, true).await?).await.map(drop)
    }

    pub async fn unfollow(&self, did: String) -> Result<()> {
        let (account, did) = self.other_person(&did)?;
        let view = account.view();
        if view.is_in(Set::FOLLOWS, did) {
            account.write(account.following(&view, did, false).await?).await?;
        }
        Ok(())
    }

    pub async fn block(&self, did: String) -> Result<()> {
        let (account, did) = self.other_person(&did)?;
        let mut payloads = account.set_change(Set::BLOCKS, did, true).await?;
        payloads.push(new_topic());
        account.write(payloads).await.map(drop)
    }

    pub async fn unblock(&self, did: String) -> Result<()> {
        let (account, did) = self.other_person(&did)?;
        account.write(account.set_change(Set::BLOCKS, did, false).await?).await.map(drop)
    }

    pub async fn set_muted(&self, did: String, muted: bool) -> Result<()> {
        let (account, did) = self.known_person(&did)?;
        account.write(vec![Payload::edit(Field::Muted(did), &muted)]).await.map(drop)
    }

    pub async fn set_nickname(&self, did: String, nickname: String) -> Result<()> {
        let (account, did) = self.known_person(&did)?;
        account
            .write(vec![Payload::edit(Field::Nickname(did), &input::checked_name(&nickname)?)])
            .await
            .map(drop)
    }

    pub async fn get_person(&self, did: String) -> Result<Person> {
        let account = self.host.account()?;
        account.describe_person(&account.view(), input::did(&did)?).await
    }

    pub async fn list_follows(&self) -> Result<Vec<Person>> {
        self.list_people(|view| view.members(Set::FOLLOWS).collect()).await
    }

    pub async fn list_blocks(&self) -> Result<Vec<Person>> {
        self.list_people(|view| view.members(Set::BLOCKS).collect()).await
    }

    pub async fn list_followers(&self) -> Result<Vec<Person>> {
        let following = |view: &Snapshot| {
            view.fields_by_person::<Following>(Field::TheirFollowing)
                .into_iter()
                .filter(|(_, it)| it.follows)
                .map(|(did, _)| did)
                .collect()
        };
        let mut people = self.list_people(following).await?;
        people.retain(|person| person.follower != Follower::No);
        Ok(people)
    }

    pub async fn set_follower_approval(&self, did: String, approved: bool) -> Result<()> {
        let (account, did) = self.known_person(&did)?;
        let mut payloads = account.set_change(Set::APPROVED_FOLLOWERS, did, approved).await?;
        payloads.extend(account.membership(Set::REFUSED_FOLLOWERS, did, !approved).await?);
        payloads.extend((!approved).then(new_topic));
        account.write(payloads).await.map(drop)
    }

    pub(super) fn other_person(&self, did: &str) -> Result<(Arc<Account>, Did)> {
        let (account, did) = (self.host.account()?, input::did(did)?);
        if did == account.did {
            return Err(invalid("That is you. Pick someone else."));
        }
        Ok((account, did))
    }

    pub(super) fn known_person(&self, did: &str) -> Result<(Arc<Account>, Did)> {
        let (account, did) = self.other_person(did)?;
        if account.knows(&account.view(), did) { Ok((account, did)) } else { Err(unknown_person()) }
    }

    async fn list_people(&self, pick: impl Fn(&Snapshot) -> Vec<Did>) -> Result<Vec<Person>> {
        let account = self.host.account()?;
        let (view, mut people) = (account.view(), Vec::new());
        for did in pick(&view) {
            people.push(account.describe_person(&view, did).await?);
        }
        people.sort_by_cached_key(|person| (person.name.to_lowercase(), person.did.clone()));
        Ok(people)
    }
}

pub fn card_payloads(card: &Card) -> [Payload; 2] {
    [Payload::edit(Field::Card(card.did), card), Payload::edit(Field::GivenName(card.did), &card.name)]
}

impl Account {
    pub(crate) async fn card(&self, persona: &Persona) -> Card {
        let own = match persona.current_network() {
            Some(network) => network.settled_addresses().await,
            None => Default::default(),
        };
        let view = self.view();
        // Couriers first: they are the ones that are always on.
        let mut others: Vec<_> = view
            .identity(persona.did)
            .into_iter()
            .flat_map(|it| it.devices())
            .filter(|it| it.device() != persona.device)
            .collect();
        others.sort_by_key(|listed| {
            (
                listed.capabilities.may_write(StoreId::SOCIAL),
                std::cmp::Reverse(view.sibling(listed.device()).last_seen_at),
            )
        });
        let others = others
            .into_iter()
            .map(|listed| (listed.device(), view.addresses_of(persona.did, listed.device())));
        let mut devices: Vec<_> =
            [(persona.device, own)].into_iter().chain(others).take(CARD_DEVICES).collect();
        devices.iter_mut().for_each(|(_, addresses)| addresses.direct.truncate(CARD_ADDRESSES));
        let name = input::abridge(
            &view.field::<String>(Field::DisplayName).unwrap_or_default(),
            CARD_NAME_CHARACTERS,
        );
        Card { did: persona.did, name: input::checked_name(&name).unwrap_or_default(), devices }
    }

    pub(super) fn knows(&self, view: &Snapshot, did: Did) -> bool {
        let is_pairwise = view.field::<()>(Field::Pairwise(did)).is_some();
        !is_pairwise
            && (view.person(did).is_some()
                || view.field::<()>(Field::GivenName(did)).is_some()
                || self.circle(view).has_accepted(did))
    }

    pub(super) async fn set_change(&self, set: Set, did: Did, is_member: bool) -> Result<Vec<Payload>> {
        let mut payloads = self.circle(&self.view()).preamble(did);
        payloads.extend(self.membership(set, did, is_member).await?);
        Ok(payloads)
    }

    pub(super) async fn following(&self, view: &Snapshot, did: Did, follows: bool) -> Result<Vec<Payload>> {
        if did == self.did || view.field::<()>(Field::Pairwise(did)).is_some() {
            return Err(invalid("This is your own card. Give it to someone else, and use theirs here."));
        }
        if follows && self.circle(view).is_blocked(did) {
            return Err(super::messages::blocked());
        }
        let mut payloads = self.set_change(Set::FOLLOWS, did, follows).await?;
        payloads.push(Payload::edit(Field::FollowedSince(did), &view.clock.next(now())));
        Ok(payloads)
    }

    pub(super) async fn named(&self, view: &Snapshot, did: Did) -> Result<Named> {
        Ok(Named { did: did.to_string(), name: self.name_of(view, did).await? })
    }

    async fn describe_person(&self, view: &Snapshot, did: Did) -> Result<Person> {
        let circle = self.circle(view);
        let follower = match () {
            () if !circle.their_following(did).follows
                || circle.is_blocked(did)
                || view.is_in(Set::REFUSED_FOLLOWERS, did) =>
            {
                Follower::No
            }
            () if circle.is_approved(did) => Follower::Approved,
            () => Follower::Requested,
        };
        let is_refused = self
            .peers
            .trusted()
            .iter()
            .any(|session| session.did == did && session.lets_me_read() == Some(false));
        let moved_from = match if circle.has_accepted(did) { None } else { self.moved_from(did).await? } {
            Some(old) => Some(self.named(view, old).await?),
            None => None,
        };
        Ok(Person {
            did: did.to_string(),
            name: self.name_of(view, did).await?,
            nickname: view.field(Field::Nickname(did)).unwrap_or_default(),
            profile: self.profile(did).await?,
            following: view.is_in(Set::FOLLOWS, did),
            awaiting_their_approval: circle.follows(did) && is_refused,
            follower,
            muted: view.field(Field::Muted(did)).unwrap_or(false),
            blocked: circle.is_blocked(did),
            private: circle.is_private(did),
            safety_number: circle.known_as(did).safety_number(did),
            moved_from,
        })
    }
}

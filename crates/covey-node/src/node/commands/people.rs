//! Contact cards, follows, followers and blocks.

use std::{collections::BTreeSet, sync::Arc};

use covey_core::{
    Did, Error, Result,
    circle::Circle,
    code::Code,
    encoding::Trailing,
    failures::{self, invalid, misplaced, not_allowed, unknown_person},
    limits::{DIAL_TIMEOUT, MAX_NAME_BYTES},
    payload::{Field, Payload, Set},
    snapshot::Snapshot,
    text::folded,
    wire::courier::CardCouriers,
    wire::sync::Following,
};
use covey_runtime::now;
use covey_store::Store;
use tokio::time::timeout;

use super::posts::profile;
use crate::{
    account::Account,
    api::{Contact, ContactCard, Follower, Named, Person},
    blocks,
    contacts::{self, card_payloads, knows, membership, moved_from, set_change},
    input,
    names::{device_name, name_of},
    node::Node,
    pairwise::{Pairwise, new_pairwise},
    roster::new_topic,
};

impl Node {
    pub async fn get_contact_card(
        &self,
        private: Option<bool>,
        shown_name: Option<String>,
    ) -> Result<ContactCard> {
        let (account, shown_name) = (self.home.account()?, checked_shown_name(private, shown_name)?);
        let mut persona = account.persona.clone();
        if private == Some(true) {
            self.host.station.network()?;
            let mut writer = account.store.begin(now()).await?;
            let did = new_pairwise(&account.author, &mut writer, shown_name).await?;
            writer.commit().await?;
            persona = account.personas.of(did).ok_or_else(failures::shutting_down)?;
            let mut network = persona.networks.clone();
            let _ = timeout(DIAL_TIMEOUT, async { network.wait_for(Option::is_some).await.is_ok() }).await;
        }
        let view = account.view();
        let hosts = view.identity(persona.did).map(|it| it.couriers().to_vec()).filter(|it| !it.is_empty());
        let couriers = hosts.map(|hosts| CardCouriers { hosts, pass: view.field(Field::CourierPass) });
        Ok(ContactCard {
            uri: Code::Contact(contacts::card(&account.store, &persona).await, Trailing(couriers))
                .to_string(),
        })
    }

    pub async fn follow(
        &self,
        card: String,
        private: Option<bool>,
        shown_name: Option<String>,
    ) -> Result<Contact> {
        let (account, shown_name) = (self.home.account()?, checked_shown_name(private, shown_name)?);
        let (card, couriers) = match Code::find(&card)? {
            Code::Contact(card, Trailing(couriers)) => (card, couriers),
            other => return Err(misplaced(&other)),
        };
        let (did, mut writer) = (card.did, account.store.begin(now()).await?);
        let view = account.view();
        let (circle, mut payloads) = (Circle::of(&view), Vec::new());
        if private == Some(true) && !circle.is_private(did) {
            if view.person(did).is_some() || circle.has_accepted(did) {
                return Err(not_allowed(
                    "This person knows you already, so you cannot show them a separate identity. Add them in the ordinary way.",
                ));
            }
            let persona = new_pairwise(&account.author, &mut writer, shown_name).await?;
            payloads.push(Payload::edit(Field::KnownAs(did), &persona));
        } else {
            payloads
                .extend(shown_name.map(|name| Payload::edit(Field::ShownName(circle.known_as(did)), &name)));
        }
        payloads.extend(contacts::following(&account.store, did, true).await?);
        payloads.extend(card_payloads(&card));
        let known = view.identity(did).map(|it| it.current().head());
        payloads.extend(couriers.map(|it| Payload::edit(Field::CardCouriers(did), &(it, known))));
        account.author.write_in(&mut writer, payloads).await?;
        writer.commit().await?;
        account.peers.hurry(did);
        Ok(Contact { did: did.to_string() })
    }

    pub async fn follow_back(&self, did: String) -> Result<()> {
        let (account, did) = self.known_person(&did)?;
        account.author.write(contacts::following(&account.store, did, true).await?).await.map(drop)
    }

    pub async fn unfollow(&self, did: String) -> Result<()> {
        let (account, did) = self.other_person(&did)?;
        let view = account.view();
        if view.is_in(Set::FOLLOWS, did) {
            account.author.write(contacts::following(&account.store, did, false).await?).await?;
        }
        Ok(())
    }

    pub async fn block(&self, did: String) -> Result<()> {
        let (account, did) = self.other_person(&did)?;
        let mut payloads = set_change(&account.store, Set::BLOCKS, did, true).await?;
        payloads.push(new_topic());
        account.author.write(payloads).await.map(drop)
    }

    pub async fn unblock(&self, did: String) -> Result<()> {
        let (account, did) = self.other_person(&did)?;
        let mut payloads = set_change(&account.store, Set::BLOCKS, did, false).await?;
        payloads.extend(blocks::ending(&account.store, did).await?);
        account.author.write(payloads).await.map(drop)
    }

    pub async fn set_muted(&self, did: String, muted: bool) -> Result<()> {
        let (account, did) = self.known_person(&did)?;
        account.author.write(vec![Payload::edit(Field::Muted(did), &muted)]).await.map(drop)
    }

    pub async fn set_read_receipts(&self, did: String, on: bool) -> Result<()> {
        let (account, did) = self.known_person(&did)?;
        account.author.write(vec![Payload::edit(Field::ReadReceiptsFor(did), &on)]).await.map(drop)
    }

    pub async fn set_shown_name(&self, did: String, name: String) -> Result<()> {
        let ((account, did), name) = (self.known_person(&did)?, input::checked_name(&name)?);
        let view = account.view();
        let persona = Circle::of(&view).known_as(did);
        let holder = view.field::<Pairwise>(Field::Pairwise(persona)).ok_or_else(not_private)?.holder;
        let older = view.older_devices();
        if let Some(old) =
            view.own_identity()?.devices().find(|it| it.seal() == holder && older.contains(&it.device()))
        {
            return Err(not_allowed(format!(
                "“{}” holds this private contact, and its Covey is too old to show another name. Update it first.",
                device_name(&view, old.device())
            )));
        }
        account.author.write(vec![Payload::edit(Field::ShownName(persona), &name)]).await.map(drop)
    }

    /// By their nickname or their own name.
    pub async fn search_people(&self, query: String) -> Result<Vec<Named>> {
        let (account, words) = (self.home.account()?, input::search_words(&query)?);
        let (view, mut found) = (account.view(), Vec::new());
        let sets = [Set::FOLLOWS, Set::ACCEPTED, Set::APPROVED_FOLLOWERS]
            .into_iter()
            .flat_map(|set| view.members(set));
        let mut known: BTreeSet<Did> = sets.collect();
        known.extend(account.store.conversation_list().await?.iter().map(|it| it.last.peer));
        for did in known.into_iter().filter(|did| *did != view.me && !Circle::of(&view).is_blocked(*did)) {
            let (person, own) = (
                named(&account.store, &view, did).await?,
                account.store.field_of::<String>(did, Field::DisplayName).await?,
            );
            let own =
                own.or_else(|| view.field(Field::GivenName(did))).filter(|it| it.len() <= MAX_NAME_BYTES);
            let names = folded(&format!("{} {}", person.name, own.unwrap_or_default()));
            found.extend(words.iter().all(|word| names.contains(word)).then_some(person));
        }
        found.sort_by_cached_key(|person| folded(&person.name));
        Ok(found)
    }

    pub async fn set_nickname(&self, did: String, nickname: String) -> Result<()> {
        let (account, did) = self.known_person(&did)?;
        account
            .author
            .write(vec![Payload::edit(Field::Nickname(did), &input::checked_name(&nickname)?)])
            .await
            .map(drop)
    }

    pub async fn get_person(&self, did: String) -> Result<Person> {
        let account = self.home.account()?;
        describe_person(&account, &account.view(), input::did(&did)?).await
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
        let mut payloads = set_change(&account.store, Set::APPROVED_FOLLOWERS, did, approved).await?;
        payloads.extend(membership(&account.store, Set::REFUSED_FOLLOWERS, did, !approved).await?);
        payloads.extend((!approved).then(new_topic));
        account.author.write(payloads).await.map(drop)
    }

    pub(super) fn other_person(&self, did: &str) -> Result<(Arc<Account>, Did)> {
        let (account, did) = (self.home.account()?, input::did(did)?);
        if did == account.did {
            return Err(invalid("That is you. Pick someone else."));
        }
        Ok((account, did))
    }

    pub(super) fn known_person(&self, did: &str) -> Result<(Arc<Account>, Did)> {
        let (account, did) = self.other_person(did)?;
        if knows(&account.view(), did) { Ok((account, did)) } else { Err(unknown_person()) }
    }

    async fn list_people(&self, pick: impl Fn(&Snapshot) -> Vec<Did>) -> Result<Vec<Person>> {
        let account = self.home.account()?;
        let (view, mut people) = (account.view(), Vec::new());
        for did in pick(&view) {
            people.push(describe_person(&account, &view, did).await?);
        }
        people.sort_by_cached_key(|person| (folded(&person.name), person.did.clone()));
        Ok(people)
    }
}

fn checked_shown_name(private: Option<bool>, name: Option<String>) -> Result<Option<String>> {
    match name.as_deref().map(input::checked_name).transpose()?.filter(|name| !name.is_empty()) {
        Some(_) if private != Some(true) => Err(not_private()),
        name => Ok(name),
    }
}

fn not_private() -> Error {
    not_allowed("Only a private contact can be shown another name. Everyone else sees your profile's.")
}

pub async fn named(store: &Store, view: &Snapshot, did: Did) -> Result<Named> {
    Ok(Named { did: did.to_string(), name: name_of(store, view, did).await? })
}

async fn describe_person(account: &Account, view: &Snapshot, did: Did) -> Result<Person> {
    let circle = Circle::of(view);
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
    let is_refused = account
        .peers
        .trusted()
        .iter()
        .any(|session| session.ends.did == did && session.status().lets_me_read == Some(false));
    let moved_from = match if circle.has_accepted(did) {
        None
    } else {
        moved_from(&account.store, did).await?.map(|old| old.did())
    } {
        Some(old) => Some(named(&account.store, view, old).await?),
        None => None,
    };
    Ok(Person {
        did: did.to_string(),
        name: name_of(&account.store, view, did).await?,
        nickname: view.field(Field::Nickname(did)).unwrap_or_default(),
        profile: profile(&account.store, did).await?,
        following: view.is_in(Set::FOLLOWS, did),
        awaiting_their_approval: circle.follows(did) && is_refused,
        follower,
        muted: view.field(Field::Muted(did)).unwrap_or(false),
        blocked: circle.is_blocked(did),
        read_receipts: circle.gets_read_receipts(did),
        private: circle.is_private(did),
        shown_name: view.field(Field::ShownName(circle.known_as(did))).unwrap_or_default(),
        safety_number: circle.known_as(did).safety_number(did),
        moved_from,
    })
}

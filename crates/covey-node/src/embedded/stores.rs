//! What an app does with its stores: subscribing, writing, inviting.

use std::{collections::BTreeMap, sync::Arc};

use covey_core::{
    Did, VerifyingKey,
    app::{
        Genesis, Invitation, KIND_OPERATION, KIND_ROLE_CHANGE, Ledger, Position, Role, RoleChange, Ticket,
        User,
    },
    code::{Card, Code},
    encoding::encode,
    entry::{Content, Entry, LogId, StoreId},
    limits::{MAX_APP_STORES, MAX_DEVICES},
    signing::Signed,
};
use covey_store::{Changes, Local, Snapshot};
use tokio::sync::mpsc::UnboundedReceiver;

use super::{AppNode, Listing, OpenStore, Shelf};
use crate::{
    account::{Account, append_entries},
    api::{Error, ErrorKind, Result, Topic},
    failures::{invalid, no_access, not_allowed, not_found},
    limits::INVITATION_LIFETIME,
    runtime::{log_failure, now},
};

pub(super) fn not_subscribed() -> Error {
    not_found("This app does not subscribe to that store on this device. Open it first.")
}

/// Takes a time after all that `ledger` holds.
pub(super) fn next_entry(ledger: &Ledger, kind: u16, payload: &[u8]) -> Entry {
    let content = Content::salted(payload, &mut rand::rng());
    Entry { time: ledger.next_time(now()), kind, content, carried: None }
}

fn role_change(
    ledger: &Ledger,
    me: Did,
    user: User,
    role: Option<Role>,
    invitation: Option<[u8; 16]>,
) -> Result<Entry> {
    let change = RoleChange { user, role, seen: ledger.seen_of(user), invitation };
    if !change.is_open_to(ledger.role(User::Person(me)), ledger.role(user)) {
        return Err(not_allowed(
            "Only an admin or an owner can do this, and only for roles below their own.",
        ));
    }
    Ok(next_entry(ledger, KIND_ROLE_CHANGE, &encode(&change)))
}

impl AppNode {
    pub fn read<T>(&self, id: StoreId, read: impl FnOnce(&OpenStore) -> T) -> Result<T> {
        self.account()?.shelf()?.with(id, read).ok_or_else(not_subscribed)
    }

    /// With whether this device subscribes to each.
    pub fn listings(&self) -> Result<Vec<(Listing, bool)>> {
        let account = self.account()?;
        let shelf = account.shelf()?;
        let listings = shelf.listings(account.did).into_iter();
        Ok(listings.map(|(id, listing)| (listing, shelf.with(id, |_| ()).is_some())).collect())
    }

    /// Also lists it for the person's other devices.
    pub async fn subscribe(&self, mut listing: Listing) -> Result<StoreId> {
        let (account, id) = (self.account()?, listing.genesis.id());
        listing.genesis.check().map_err(|error| invalid(format!("There can be no such store: {error}.")))?;
        let (shelf, mut writer) = (account.shelf()?, account.store.begin(now()).await?);
        let known = shelf.listings(account.did).remove(&id);
        listing.invitation = listing.invitation.or(known.as_ref().and_then(|known| known.invitation.clone()));
        let mut subscriptions = Shelf::subscriptions(writer.snapshot());
        if !subscriptions.contains(&listing) {
            subscriptions.retain(|other| other.genesis != listing.genesis);
            subscriptions.push(listing.clone());
            if subscriptions.len() >= MAX_APP_STORES {
                let message =
                    format!("An app syncs up to {MAX_APP_STORES} stores. Unsubscribe from one first.");
                return Err(Error::new(ErrorKind::TooLarge, message));
            }
            writer.set_local(Local::Subscriptions, &subscriptions).await?;
        }
        writer.commit().await?;
        if known.as_ref() != Some(&listing) && account.check_access(&account.view()).is_ok() {
            let catalogue = shelf.catalogue(account.did).genesis.id();
            account
                .append(catalogue, |ledger| Ok(next_entry(ledger, KIND_OPERATION, &encode(&listing))))
                .await?;
        }
        account.refresh_shelf(false).await.map(|()| id)
    }

    pub async fn join(&self, link: &str) -> Result<StoreId> {
        let invitation = match Code::find(link)? {
            Code::Invitation(invitation) if invitation.genesis.app == *self.app() => invitation,
            Code::Invitation(other) => {
                let message = format!("This invitation is for the app {}. Open it there.", other.genesis.app);
                return Err(Error::new(ErrorKind::CodeMisplaced, message));
            }
            other => return Err(crate::commands::misplaced(&other)),
        };
        // Anyone can work out the genesis of a personal store, and must not become its inviter by that.
        let me = self.person()?;
        let is_personal =
            invitation.genesis == Genesis::personal(self.app().clone(), me, &invitation.genesis.name);
        let is_member = self.read(invitation.genesis.id(), |store| store.names(me) && store.lets_read(me));
        let is_own = invitation.card.did == me || is_personal || is_member == Ok(true);
        let listing =
            Listing { genesis: invitation.genesis.clone(), invitation: (!is_own).then_some(invitation) };
        self.subscribe(listing).await
    }

    /// What is held of it stays on the disk.
    pub async fn unsubscribe(&self, id: StoreId) -> Result<()> {
        let account = self.account()?;
        let mut writer = account.store.begin(now()).await?;
        let mut subscriptions = Shelf::subscriptions(writer.snapshot());
        subscriptions.retain(|listing| listing.genesis.id() != id);
        writer.set_local(Local::Subscriptions, &subscriptions).await?;
        writer.commit().await?;
        account.refresh_shelf(false).await
    }

    pub async fn write(&self, id: StoreId, payload: &[u8]) -> Result<Position> {
        self.account()?.append(id, |ledger| Ok(next_entry(ledger, KIND_OPERATION, payload))).await
    }

    /// An entry for another key to sign.
    pub fn draft(&self, id: StoreId, payload: &[u8]) -> Result<Entry> {
        self.read(id, |store| next_entry(&store.ledger, KIND_OPERATION, payload))
    }

    pub async fn carry(&self, id: StoreId, entry: Entry) -> Result<Position> {
        if entry.carried.as_ref().is_none_or(|carried| carried.verify(id, &entry).is_err()) {
            return Err(invalid(
                "This operation's signature does not hold for this store. Have it signed again.",
            ));
        }
        self.account()?.append(id, |_| Ok(entry)).await
    }

    pub async fn set_role(&self, id: StoreId, user: User, role: Option<Role>) -> Result<()> {
        let account = self.account()?;
        account.append(id, |ledger| role_change(ledger, account.did, user, role, None)).await.map(drop)
    }

    /// Without a role, the link serves only those who have one already, as all do in an open store.
    pub async fn invite(&self, id: StoreId, role: Option<Role>) -> Result<String> {
        let account = self.account()?;
        account.check_access(&account.view())?;
        let (genesis, own_role) = self.read(id, |store| {
            (store.listing.genesis.clone(), store.ledger.role(User::Person(account.did)))
        })?;
        if role.is_some() && (own_role < Some(Role::Admin) || role >= own_role) {
            return Err(not_allowed(
                "Only an admin or an owner can invite, and only to a role below their own.",
            ));
        }
        let here = (account.device, self.node.host.network()?.settled_addresses().await);
        let view = account.view();
        let others =
            view.installations(view.me).filter(|it| view.is_active(it)).map(|it| it.certificate.endpoint);
        let others: BTreeMap<_, _> =
            others.map(|endpoint| (endpoint, view.addresses_of(view.me, endpoint))).collect();
        let devices =
            [here].into_iter().chain(others.into_iter().filter(|(other, _)| *other != account.device));
        let card = Card { did: view.me, name: String::new(), devices: devices.take(MAX_DEVICES).collect() };
        let made_at = self.read(id, |store| store.ledger.next_time(now()))?;
        let expires_at = now() + INVITATION_LIFETIME.as_millis() as u64;
        let ticket = role.map(|role| Ticket {
            store: id,
            role,
            nonce: rand::random(),
            expires_at,
            made_at,
            issuer: view.own_key,
        });
        let ticket = ticket.map(|ticket| Signed::new(&ticket, &account.persona.signing_key()));
        Ok(Code::Invitation(Invitation { genesis, card, ticket }).to_string())
    }

    /// Of what this person has written in it.
    pub async fn copies(&self, id: StoreId) -> Result<u32> {
        let account = self.account()?;
        Ok(account.holdings().await?.copies(&account.view(), |log| log.store == id))
    }
}

impl Account {
    pub(super) fn shelf(&self) -> Result<&Shelf> {
        self.shelf.as_ref().ok_or_else(no_access)
    }

    pub(super) fn check_access(&self, view: &Snapshot) -> Result<()> {
        if view.local::<VerifyingKey>(Local::ForkedKey) == Some(view.own_key) {
            let message = "This app's folder was copied or restored from an older copy, so it has stopped writing. \
                           Ask Covey for access again: nothing is lost.";
            return Err(Error::new(ErrorKind::CopiedFolder, message));
        }
        let message =
            "This app's access was revoked, or its device was unlinked. Ask Covey for access again.";
        let own = self.installation(view).filter(|own| view.is_active(own));
        own.map(drop).ok_or_else(|| Error::new(ErrorKind::Unlinked, message))
    }

    /// On disk when it returns. An entry that the store holds already is not written again.
    pub(super) async fn append(
        &self,
        id: StoreId,
        make: impl FnOnce(&Ledger) -> Result<Entry>,
    ) -> Result<Position> {
        let mut writer = self.store.begin(now()).await?;
        self.check_access(writer.snapshot())?;
        self.refresh_shelf(false).await?;
        let made = self.shelf()?.with(id, |store| {
            make(&store.ledger).map(|entry| (store.ledger.contains(&Position::of(self.did, &entry)), entry))
        });
        let ((is_held, entry), view) = (made.ok_or_else(not_subscribed)??, writer.snapshot());
        if !self.app_usage(view, self.did).has_room_for(&LogId {
            owner: self.did,
            store: id,
            key: view.own_key,
        }) {
            return Err(Error::new(
                ErrorKind::TooLarge,
                "This app has stored as much as Covey syncs for one app.",
            ));
        }
        let position = Position::of(self.did, &entry);
        if !is_held {
            append_entries(&mut writer, &self.persona.signing_key(), id, vec![entry]).await?;
        }
        writer.commit().await?;
        self.refresh_shelf(false).await.map(|()| position)
    }

    /// Grants the role that an invitation promised, as an ordinary operation.
    pub(crate) async fn redeem(&self, ticket: Ticket, invitee: Did) -> Result<()> {
        let grant = |ledger: &Ledger| {
            if ledger.has_used(ticket.nonce) {
                return Err(Error::new(
                    ErrorKind::CodeUsed,
                    "This invitation has been used. Ask for another.",
                ));
            }
            role_change(ledger, self.did, User::Person(invitee), Some(ticket.role), Some(ticket.nonce))
        };
        self.append(ticket.store, grant).await.map(drop)
    }

    pub(super) async fn refresh_shelf(&self, anew: bool) -> Result<()> {
        if self.shelf()?.refresh(&self.store, anew).await? {
            // The roles say who gets what.
            self.peers.review_all();
            self.host.changed(&[Topic::Apps]);
        }
        Ok(())
    }

    /// An app's part after each commit.
    pub(crate) async fn keep_shelf(self: Arc<Self>, mut commits: UnboundedReceiver<Changes>) {
        log_failure("reading the stores", self.refresh_shelf(false).await);
        while let Some(changes) = commits.recv().await {
            log_failure("reading the stores", self.refresh_shelf(changes.refilled).await);
            self.peers.notice(&changes, self.did);
            self.host.changed(&[Topic::Status]);
        }
    }
}

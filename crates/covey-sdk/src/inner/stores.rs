//! What an app does with its stores: subscribing, writing, inviting.

use std::{collections::BTreeMap, sync::Arc};

use covey_core::{
    Did, Error, ErrorKind, Result,
    app::{Genesis, Invitation, Ledger, Position, Role, Ticket, User},
    code::{Card, Code},
    encoding::encode,
    entry::{Entry, StoreId},
    failures::{invalid, misplaced, network_not_chosen, not_allowed},
    limits::{INVITATION_LIFETIME, MAX_APP_STORES, MAX_DEVICES},
    signing::Signed,
    snapshot::Local,
};
use covey_replica::{Holdings, Peers, Persona, Replica, append_entries};
use covey_runtime::{blocking, log_failure, now};
use covey_store::Store;
use covey_sync::{AppUsage, Listing, OpenStore};
use tokio::sync::watch;

use super::{
    operations::{operation_for, role_change},
    queue::Queue,
    shelving::{self, Shelving},
};

pub struct Stores {
    store: Store,
    persona: Arc<Persona>,
    peers: Arc<Peers>,
    shelving: Shelving,
    queue: Queue,
    changes: watch::Sender<()>,
}

impl Stores {
    pub fn new(replica: &Replica, shelving: Shelving, queue: Queue, changes: watch::Sender<()>) -> Self {
        let Replica { store, persona, peers, .. } = replica.clone();
        Self { store, persona, peers, shelving, queue, changes }
    }

    pub fn read<T>(&self, id: StoreId, read: impl FnOnce(&OpenStore) -> T) -> Result<T> {
        self.shelving.with(id, read)
    }

    /// With whether this device subscribes to each.
    pub fn listings(&self) -> Vec<(Listing, bool)> {
        self.shelving
            .listings()
            .into_iter()
            .map(|(id, listing)| (listing, self.read(id, |_| ()).is_ok()))
            .collect()
    }

    pub fn personal(&self, name: &str) -> Genesis {
        self.shelving.personal(name)
    }

    /// One that Covey no longer knows goes on writing, as it would with Covey closed.
    pub fn has_access(&self) -> bool {
        self.check_access().is_ok() && self.store.snapshot().local::<()>(Local::UnknownToCovey).is_none()
    }

    pub fn check_access(&self) -> Result<()> {
        let view = self.store.snapshot();
        if view.is_forked() {
            let message = "This app's folder was copied or restored from an older copy, so it has stopped writing. \
                           Ask Covey for access again: nothing is lost.";
            return Err(Error::new(ErrorKind::CopiedFolder, message));
        }
        let message =
            "This app's access was revoked, or its device was unlinked. Ask Covey for access again.";
        let own = view.own_installation().filter(|own| view.is_active(own));
        own.map(drop).ok_or_else(|| Error::new(ErrorKind::Unlinked, message))
    }

    /// Also lists it for the person's other devices.
    pub async fn subscribe(&self, mut listing: Listing) -> Result<StoreId> {
        let id = listing.genesis.id();
        listing.genesis.check().map_err(|error| invalid(format!("There can be no such store: {error}.")))?;
        let mut writer = self.store.begin(now()).await?;
        let known = self.shelving.listings().remove(&id);
        listing.invitation = listing.invitation.or(known.as_ref().and_then(|known| known.invitation.clone()));
        let mut subscriptions = shelving::subscriptions(writer.snapshot());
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
        if known.as_ref() != Some(&listing) && self.check_access().is_ok() {
            let catalogue = self.shelving.catalogue().id();
            self.append(catalogue, |ledger| Ok(operation_for(ledger, &encode(&listing)))).await?;
        }
        self.refresh(false).await.map(|()| id)
    }

    pub async fn join(&self, link: &str) -> Result<StoreId> {
        let invitation = match Code::find(link)? {
            Code::Invitation(invitation) if invitation.genesis.app == self.shelving.catalogue().app => {
                invitation
            }
            Code::Invitation(other) => {
                let message = format!("This invitation is for the app {}. Open it there.", other.genesis.app);
                return Err(Error::new(ErrorKind::CodeMisplaced, message));
            }
            other => return Err(misplaced(&other)),
        };
        // Anyone can work out the genesis of a personal store, and must not become its inviter by that.
        let me = self.persona.did;
        let (view, Genesis { app, name, .. }) = (self.store.snapshot(), &invitation.genesis);
        let mut names = view.formers().iter().map(|it| it.did).chain([me]);
        let is_personal = names.any(|did| invitation.genesis == Genesis::personal(app.clone(), did, name));
        let is_member = self.read(invitation.genesis.id(), |store| store.names(me) && store.lets_read(me));
        let is_own = view.is_or_was(invitation.card.did) || is_personal || is_member == Ok(true);
        let listing =
            Listing { genesis: invitation.genesis.clone(), invitation: (!is_own).then_some(invitation) };
        self.subscribe(listing).await
    }

    /// What is held of it stays on the disk.
    pub async fn unsubscribe(&self, id: StoreId) -> Result<()> {
        let mut writer = self.store.begin(now()).await?;
        let mut subscriptions = shelving::subscriptions(writer.snapshot());
        subscriptions.retain(|listing| listing.genesis.id() != id);
        writer.set_local(Local::Subscriptions, &subscriptions).await?;
        writer.commit().await?;
        self.refresh(false).await
    }

    pub async fn carry(&self, id: StoreId, entry: Entry) -> Result<Position> {
        if entry.carried.as_ref().is_none_or(|carried| carried.verify(id, &entry).is_err()) {
            return Err(invalid(
                "This operation's signature does not hold for this store. Have it signed again.",
            ));
        }
        self.append(id, |_| Ok(entry)).await
    }

    pub async fn set_role(&self, id: StoreId, user: User, role: Option<Role>) -> Result<()> {
        self.append(id, |ledger| role_change(ledger, self.persona.did, user, role, None)).await.map(drop)
    }

    /// Without a role, the link serves only those who have one already, as all do in an open store.
    pub async fn invite(&self, id: StoreId, role: Option<Role>) -> Result<String> {
        self.check_access()?;
        let (genesis, own_role) = self.read(id, |store| {
            (store.listing.genesis.clone(), store.ledger.role(User::Person(self.persona.did)))
        })?;
        if role.is_some() && (own_role < Some(Role::Admin) || role >= own_role) {
            return Err(not_allowed(
                "Only an admin or an owner can invite, and only to a role below their own.",
            ));
        }
        let view = self.store.snapshot();
        let is_announced = |did| view.former(did).is_none() || view.moves_of(did).any(|to| to == view.me);
        if genesis.users.iter().any(|(user, _)| matches!(user, User::Person(did) if !is_announced(*did))) {
            return Err(not_allowed(
                "This store is from before you moved without your primary device, so no one else can tell that it is yours. Copy it into a new store, and share that.",
            ));
        }
        let here = (
            self.persona.device,
            self.persona.current_network().ok_or_else(network_not_chosen)?.settled_addresses().await,
        );
        let others =
            view.installations(view.me).filter(|it| view.is_active(it)).map(|it| it.certificate.endpoint);
        let others: BTreeMap<_, _> =
            others.map(|endpoint| (endpoint, view.addresses_of(view.me, endpoint))).collect();
        let devices =
            [here].into_iter().chain(others.into_iter().filter(|(other, _)| *other != self.persona.device));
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
        let ticket = ticket.map(|ticket| Signed::new(&ticket, &self.persona.signing_key()));
        Ok(Code::Invitation(Invitation { genesis, card, ticket }).to_string())
    }

    /// On disk when it returns. An entry that the store holds already is not written again.
    pub async fn append(&self, id: StoreId, make: impl FnOnce(&Ledger) -> Result<Entry>) -> Result<Position> {
        let mut writer = self.store.begin(now()).await?;
        self.check_access()?;
        self.refresh(false).await?;
        let made = self.read(id, |store| {
            make(&store.ledger)
                .map(|entry| (store.ledger.contains(&Position::of(self.persona.did, &entry)), entry))
        });
        let ((is_held, entry), view) = (made??, writer.snapshot());
        if !AppUsage::of(view, None, view.me).has_room_for(&view.own_log(id, view.own_key)) {
            return Err(Error::new(
                ErrorKind::TooLarge,
                "This app has stored as much as Covey syncs for one app.",
            ));
        }
        let position = Position::of(self.persona.did, &entry);
        if !is_held {
            append_entries(&mut writer, &self.persona.signing_key(), id, vec![entry]).await?;
        }
        writer.commit().await?;
        self.refresh(false).await.map(|()| position)
    }

    /// Grants the role that an invitation promised, as an ordinary operation.
    pub async fn redeem(&self, ticket: Ticket, invitee: Did) -> Result<()> {
        let grant = |ledger: &Ledger| {
            if ledger.has_used(ticket.nonce) {
                return Err(Error::new(
                    ErrorKind::CodeUsed,
                    "This invitation has been used. Ask for another.",
                ));
            }
            role_change(
                ledger,
                self.persona.did,
                User::Person(invitee),
                Some(ticket.role),
                Some(ticket.nonce),
            )
        };
        self.append(ticket.store, grant).await.map(drop)
    }

    /// Of what this person has written in it.
    pub async fn copies(&self, id: StoreId) -> Result<u32> {
        Ok(Holdings::gather(&self.store, &self.peers)
            .await?
            .copies(&self.store.snapshot(), |log| log.store == id))
    }

    pub async fn refresh(&self, anew: bool) -> Result<()> {
        if self.shelving.refresh(&self.store, anew).await? {
            // The roles say who gets what.
            self.peers.review_all();
            self.changes.send_replace(());
        }
        Ok(())
    }

    /// An extension's file goes once its entry is on disk. Taken twice, it is still one operation.
    pub async fn take_queue(&self) -> Result<()> {
        if self.check_access().is_err() {
            return Ok(());
        }
        let queue = self.queue.clone();
        for (path, store, entry) in blocking(move || Ok(queue.waiting())).await? {
            if log_failure("an extension's write", self.append(store, |_| Ok(entry)).await).is_some() {
                let _ = std::fs::remove_file(path);
            }
        }
        Ok(())
    }
}

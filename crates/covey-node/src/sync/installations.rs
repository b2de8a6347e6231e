//! The frames that only apps need: their certificates, their shared stores and their network.

use std::collections::{BTreeMap, HashMap};

use covey_core::{
    Did, Hash, VerifyingKey,
    address::Whereabouts,
    app::{AppCertificate, InstallationRecord, NetworkChoice, Ticket, User},
    entry::StoreId,
    identity::Certificate,
    limits::MAX_INSTALLATIONS,
    signing::Signed,
    wire::sync::{Frame, Have},
};
use covey_store::{KnownAddresses, Snapshot};

use super::{Session, outbound::Outbound};
use crate::{
    api::Result,
    apps::merge_installation,
    embedded::OpenStore,
    limits::MAX_MEMBERS_INSTALLATIONS,
    runtime::{locked, log_failure, now},
};

type Stores = BTreeMap<StoreId, Option<Signed<Ticket>>>;
/// With the digest of the identity log that the peer held then: a record that it had no place for is sent again.
type ToldInstallation = (InstallationRecord, Option<Signed<Whereabouts>>, Option<Hash>);

#[derive(Default)]
pub(super) struct ToldOfApps {
    installations: HashMap<(Did, VerifyingKey), ToldInstallation>,
    stores: Stores,
    network: Option<NetworkChoice>,
}

impl Outbound<'_> {
    /// Without `all`, only those of the two ends, by which each proves itself or learns of its revocation.
    pub async fn offer_installations(&mut self, view: &Snapshot, theirs: &Have, all: bool) -> Result<()> {
        for installation in
            view.installations(theirs.did).filter(|it| self.session.passes(&it.certificate, all))
        {
            let (certificate, record) = (&installation.certificate, installation.record());
            let known = view.known_addresses(theirs.did, certificate.endpoint).filter(|_| all);
            let telling = (record.clone(), known.and_then(|known| known.signed.clone()), theirs.identity);
            let told =
                self.told.apps.installations.insert((theirs.did, certificate.signing), telling.clone());
            if told.as_ref() != Some(&telling) {
                self.send(Frame::Installation(Box::new(telling.0), telling.1)).await?;
            }
        }
        Ok(())
    }

    /// An id lets one into an open store, so it goes only to those who are known to have it.
    pub async fn tell_of_stores(&mut self, view: &Snapshot, peer: Option<&Certificate>) -> Result<()> {
        let session = self.session;
        let Some(shelf) = session.account.shelf.as_ref().filter(|_| !session.is_own_person()) else {
            return Ok(());
        };
        let is_known = view
            .installations(session.did)
            .any(|it| it.certificate.endpoint == session.device && view.is_active(it));
        let stores: Stores = shelf.each(|store| {
            let is_inviter = store.inviter() == Some(session.did);
            let is_on_card =
                is_inviter && store.inviters_apps().any(|(endpoint, _)| *endpoint == session.device);
            let has_the_id =
                is_on_card || ((is_known || peer.is_some()) && (is_inviter || store.involves(session.did)));
            let needs_a_role = is_inviter && !store.names(view.me);
            let ticket =
                store.listing.invitation.as_ref().and_then(|it| it.ticket.clone()).filter(|_| needs_a_role);
            has_the_id.then_some((store.id, ticket))
        });
        if std::mem::replace(&mut self.told.apps.stores, stores.clone()) != stores {
            self.send(Frame::Stores(stores)).await?;
        }
        Ok(())
    }

    /// Covey tells the apps on its device which network to use; an app honours the tickets shown to it.
    pub async fn serve_app(&mut self, peer: &Certificate) -> Result<()> {
        let (session, account) = (self.session, &self.session.account);
        if let Some(shelf) = &account.shelf {
            let tickets: Vec<_> = shelf.each(|store| session.ticket_for(&account.view(), store));
            for ticket in tickets {
                log_failure("honouring an invitation", account.redeem(ticket, session.did).await);
            }
        } else if peer.device() == account.device {
            let choice = account.host.network()?.plan.choice();
            if self.told.apps.network.replace(choice.clone()).as_ref() != Some(&choice) {
                self.send(Frame::Network(choice)).await?;
            }
        }
        Ok(())
    }
}

impl Session {
    pub(super) async fn take_installation(
        &self,
        record: InstallationRecord,
        whereabouts: Option<Signed<Whereabouts>>,
        peer: Option<Certificate>,
    ) -> Result<()> {
        let (claimed, view) = (record.certificate.unverified()?, self.account.view());
        let in_scope = self.scope(&view, peer.as_ref(), claimed.did).is_some_and(|scope| scope.apps);
        let Some(person) =
            view.person(claimed.did).filter(|_| in_scope && self.passes(&claimed, peer.is_some()))
        else {
            return Ok(());
        };
        let is_known = person.apps.get(&claimed.signing).is_some();
        let everyones = || view.people().map(|(_, person)| person.apps.iter().count()).sum::<usize>();
        let has_room = claimed.did == view.me
            || (person.apps.iter().count() < MAX_INSTALLATIONS && everyones() < MAX_MEMBERS_INSTALLATIONS);
        // A removed device could sign certificates without end.
        let may_be_new = has_room && (peer.is_some() || person.identity.device(&claimed.device).is_some());
        if !is_known && !may_be_new {
            return Ok(());
        }
        let is_new = person.apps.merged(&person.identity, record.clone())?.is_some();
        let address = self.newer_address(
            &view,
            &claimed,
            whereabouts.filter(|_| peer.is_some() && (is_known || is_new)),
        )?;
        if is_new || address.is_some() {
            let mut writer = self.account.store.begin(now()).await?;
            merge_installation(&mut writer, record).await?;
            let installed = writer.snapshot().installation(claimed.did, &claimed.signing);
            if let Some(address) = address.filter(|_| installed.is_some_and(|it| it.certificate == claimed)) {
                writer.save_addresses(claimed.did, address).await?;
            }
            writer.commit().await?;
        }
        Ok(())
    }

    pub(super) fn take_stores(&self, stores: Stores) {
        locked(&self.heard).stores = stores;
        self.schedule(|work| work.everything = true);
    }

    pub(super) fn take_network(&self, choice: NetworkChoice, peer: &Certificate) {
        let (host, view) = (self.account.host.clone(), self.account.view());
        let is_own_covey = |own: &AppCertificate| own.device == self.device && own.device == peer.device();
        if self.account.installation(&view).is_some_and(|own| is_own_covey(&own.certificate)) {
            // A change ends this session.
            self.account.host.tasks.spawn(async move {
                log_failure("following Covey's network", host.follow(choice).await);
            });
        }
    }

    /// The peer's ticket to a store, if one of this person's apps made it and it is still good.
    pub(super) fn ticket_for(&self, view: &Snapshot, store: &OpenStore) -> Option<Ticket> {
        let signed = locked(&self.heard).stores.get(&store.id).cloned()??;
        let issuer =
            view.installation(view.me, &signed.unverified().ok()?.issuer).filter(|it| view.is_active(it))?;
        let ticket = signed.verify(&issuer.certificate.signing).ok()?;
        let is_good =
            ticket.store == store.id && ticket.expires_at > now() && !store.ledger.has_used(ticket.nonce);
        let user = User::Person(self.did);
        let is_due = store.ledger.role(user) < Some(ticket.role)
            && store.ledger.changed_at(user) < Some(ticket.made_at);
        (is_good && is_due).then_some(ticket)
    }

    fn passes(&self, certificate: &AppCertificate, is_trusted: bool) -> bool {
        let is_an_end = [self.device, self.persona.device].contains(&certificate.endpoint);
        self.app.as_ref().is_none_or(|app| *app == certificate.app) && (is_trusted || is_an_end)
    }

    fn newer_address(
        &self,
        view: &Snapshot,
        of: &AppCertificate,
        signed: Option<Signed<Whereabouts>>,
    ) -> Result<Option<KnownAddresses>> {
        let Some(claimed) = signed.as_ref().map(Signed::unverified).transpose()? else { return Ok(None) };
        let known = view.known_addresses(of.did, of.endpoint);
        if claimed.device != of.endpoint
            || known.is_some_and(|known| known.whereabouts.serial >= claimed.serial)
        {
            return Ok(None);
        }
        if known.is_some() {
            self.allow_update()?;
        }
        let whereabouts = signed.as_ref().map(Signed::open).transpose()?;
        Ok(whereabouts.map(|whereabouts| KnownAddresses { whereabouts, signed }))
    }
}

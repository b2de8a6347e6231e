//! The new device's side of a link.

use std::sync::Arc;

use covey_core::{
    DeviceId, Error, ErrorKind, Result, Secret,
    address::Addresses,
    entry::StoreId,
    failures::{self, protocol},
    identity::Identity,
    limits::{APPROVAL_TIMEOUT, MAX_DEVICES, MAX_NAME_BYTES, STEP_TIMEOUT},
    snapshot::{KnownAddresses, Local},
    wire::link::{Bundle, Farewell, Message},
};
use covey_net::frames;
use covey_runtime::{locked, log_failure, now};
use covey_store::{
    Store,
    keystore::{Membership, PendingLink},
};
use tokio::{sync::oneshot, time::timeout};

use super::{
    Attempt, Linking, cancelled_here,
    channel::{Channel, out_of_turn},
};
use crate::{
    account::Account,
    api::{Certificate, Event, LinkStep},
    home::sealing::wrap_to_phrases,
    keys::{new_membership, new_speaking_keys, public_keys},
};

impl Linking {
    /// `asks` is set when this device showed the code, which anyone could have scanned.
    pub(super) async fn follow_primary(
        self: &Arc<Self>,
        attempt: &Attempt,
        mut channel: Channel,
        device_name: String,
        asks: bool,
    ) -> Result<Certificate> {
        let waiting = attempt
            .cancelled
            .run_until_cancelled(self.await_bundle(attempt, &mut channel, device_name, asks))
            .await;
        let joining = async {
            let (pending, bundle) = waiting.unwrap_or_else(|| Err(cancelled_here()))?;
            self.link_progress(LinkStep::Transferring, None, None);
            self.admit(pending.membership, bundle, vec![pending.primary]).await
        };
        let outcome = joining.await;
        let failure = outcome.as_ref().err().map(|error| error.kind);
        let is_undecided =
            !channel.heard_farewell && matches!(failure, Some(ErrorKind::Network | ErrorKind::TimedOut));
        if failure.is_none() {
            let _ = channel.send(&Message::Joined).await;
        }
        // With no farewell, so that a primary that has added this device waits for it.
        self.host.tasks.spawn(channel.close(failure.filter(|_| !is_undecided)));
        match outcome {
            Ok(account) => account.devices.describe_certificate(),
            Err(error) if is_undecided && self.host.keyring.keys()?.pending_link.is_some() => {
                match self.resume_pending().await {
                    Ok(Some(account)) => account.devices.describe_certificate(),
                    Ok(None) => Err(error),
                    Err(_) => {
                        let advice = "If the link was approved there, this device finishes by itself when they meet within a minute.";
                        Err(Error::new(
                            ErrorKind::LinkInterrupted,
                            format!(
                                "The other device stopped answering. {advice} Otherwise start again with a fresh code."
                            ),
                        ))
                    }
                }
            }
            Err(error) => {
                let _ = self.host.keyring.change(|keys| keys.pending_link = None).await;
                Err(error)
            }
        }
    }

    async fn await_bundle(
        self: &Arc<Self>,
        attempt: &Attempt,
        channel: &mut Channel,
        device_name: String,
        asks: bool,
    ) -> Result<(PendingLink, Bundle)> {
        let Message::Welcome { did, recovery_exchange_key, name } = frames::step(channel.receive()).await?
        else {
            return Err(out_of_turn());
        };
        if name.len() > MAX_NAME_BYTES {
            return Err(protocol("an overlong name"));
        }
        let (keys, seal) = (new_speaking_keys(), Secret::random(&mut rand::rng()));
        let (database_key, seal) = (seal.database_key(recovery_exchange_key), seal.exchange_key());
        let request = Message::Request {
            keys: Box::new(public_keys(&self.host.keyring.keys()?.endpoint, &keys, seal)?),
            device_name,
        };
        let membership = new_membership(did, seal, database_key, keys);
        let pending = PendingLink {
            membership,
            primary: (
                channel.device(),
                self.host.station.network()?.observed_addresses(channel.device()).await,
            ),
        };
        channel.send(&request).await?;
        let waiting = async {
            if asks {
                let (consent, consented) = oneshot::channel();
                *locked(&attempt.consent) = Some(consent);
                self.link_progress(LinkStep::ConfirmJoin, Some(&channel.check_code()), Some(&name));
                tokio::select! {
                    _ = consented => {}
                    message = channel.receive() => return Err(message.err().unwrap_or_else(out_of_turn)),
                }
            }
            let saved = pending.clone();
            // An earlier link may just have finished by itself, and the primary would revoke it for this one.
            let transition = self.home.transition().await;
            self.home.check_no_identity()?;
            self.host.keyring.change(move |keys| keys.pending_link = Some(saved)).await?;
            drop(transition);
            channel.expect_bundle();
            channel.send(&Message::Consent).await?;
            self.link_progress(LinkStep::ShowCheckCode, Some(&channel.check_code()), Some(&name));
            let Message::Bundle(bundle) = channel.receive().await? else { return Err(out_of_turn()) };
            Ok(*bundle)
        };
        // The primary's own deadline comes first, so that it is the one to decide.
        let bundle = timeout(APPROVAL_TIMEOUT + STEP_TIMEOUT, waiting)
            .await
            .unwrap_or_else(|_| Err(Farewell::TimedOut.into()))?;
        Ok((pending, bundle))
    }

    /// Joins the identity in `bundle` if it lists this device. `hints` say where siblings were last seen.
    pub(super) async fn admit(
        self: &Arc<Self>,
        membership: Membership,
        bundle: Bundle,
        hints: Vec<(DeviceId, Addresses)>,
    ) -> Result<Arc<Account>> {
        let _transition = self.home.transition().await;
        if let Some(account) =
            self.home.current_account().filter(|account| account.view().seal == membership.seal)
        {
            return Ok(account);
        }
        self.home.check_no_identity()?;
        let is_overtaken =
            self.host.keyring.keys()?.pending_link.is_some_and(|it| it.membership.seal != membership.seal);
        if is_overtaken && self.current().is_some() {
            return Err(failures::not_allowed(
                "Another link is under way on this device. Finish or cancel it.",
            ));
        }
        let is_fresh = !Store::exists(&self.host.keyring.folder().link(membership.seal));
        let database = self.host.keyring.open_database(&membership).await;
        let joining = async {
            let database = database?;
            if let Err(error) =
                fill(&database.store, self.host.keyring.device()?, &membership, bundle, hints).await
            {
                database.store.close().await;
                return Err(error);
            }
            self.home.join(membership.clone(), database).await
        };
        let account = joining.await.inspect_err(|_| {
            if is_fresh {
                let _ = self.host.keyring.folder().delete_link(membership.seal);
            }
        })?;
        // The key was made before the identity log came, for whichever phrase the primary named.
        if is_fresh {
            log_failure("wrapping the database key", wrap_to_phrases(&account.view(), &self.host.keyring));
        }
        log_failure("looking for sealed data", account.salvage.begin().await);
        if let Some(device) = account.devices.describe(&account.view(), account.device) {
            self.host.events.emit(Event::DeviceLinked { device });
        }
        Ok(account)
    }
}

async fn fill(
    store: &Store,
    device: DeviceId,
    membership: &Membership,
    bundle: Bundle,
    hints: Vec<(DeviceId, Addresses)>,
) -> Result<()> {
    let mut writer = store.begin(now()).await?;
    let known = writer.snapshot().identity(membership.did).map(|known| known.records(true));
    let mut identity = Identity::from_records(bundle.identity)?;
    for record in known.into_iter().flatten() {
        identity.merge(record)?;
    }
    if identity.did() != membership.did
        || identity.device(&device).is_none_or(|listed| listed.seal() != membership.seal)
    {
        return Err(failures::not_allowed(
            "The other device's identity does not list this one. Start the link again.",
        ));
    }
    for (device, addresses) in bundle.hints.into_iter().take(MAX_DEVICES).chain(hints) {
        writer.save_addresses(membership.did, KnownAddresses::hint(device, addresses)).await?;
    }

    let reads_private =
        identity.device(&device).is_some_and(|listed| listed.capabilities.may_read(StoreId::PRIVATE));
    if reads_private && !identity.formers().is_empty() {
        writer.set_local(Local::AwaitingHistory, &()).await?;
    }
    writer.save_identity(identity).await?;
    writer.merge_addresses(membership.did, bundle.addresses).await?;
    match bundle.previews {
        Some(previews) => {
            for (store, entries) in StoreId::BUILT_IN.into_iter().zip(previews) {
                writer.add_preview(store, entries).await?;
            }
        }
        None if reads_private => writer.set_local(Local::AwaitingFirstSync, &()).await?,
        None => {}
    }
    Ok(writer.commit().await?)
}

//! From a code to a Noise channel, on the side that shows it and on the side that scans it.

use std::sync::Arc;

use covey_core::{
    Error, ErrorKind, Result, Secret,
    code::{Code, LinkCode, LinkSecret, Shower},
    limits::CODE_LIFETIME,
    noise::{Ends, Initiator, Responder},
    wire::link::{Fate, Knock, Reply},
};
use covey_net::{Unproven, frames, remote};
use covey_runtime::locked;
use iroh::endpoint::Connection;
use tokio::{
    sync::oneshot,
    time::{Instant, timeout_at},
};

use super::{Attempt, Linking, Offer, cancelled_here, channel::Channel};
use crate::{
    alpn,
    api::{Certificate, Event, LinkOffer, LinkStep},
};

impl Linking {
    /// `joining_as` is a new device's name; the primary has none.
    pub async fn show_link_code(self: &Arc<Self>, joining_as: Option<String>) -> Result<LinkOffer> {
        let network = self.host.station.network()?;
        let addresses = network.settled_addresses().await;
        let shower = if joining_as.is_some() { Shower::NewDevice } else { Shower::Primary };
        let (noise_secret, secret) = (Secret::random(&mut rand::rng()), LinkSecret::random(&mut rand::rng()));
        let code = LinkCode {
            device: network.device(),
            secret: secret.clone(),
            addresses,
            noise_key: noise_secret.exchange_key(),
            shower,
        };
        let expires = Instant::now() + CODE_LIFETIME;
        let (linking, attempt) =
            (self.clone(), self.begin(Some(Offer { noise_secret, secret, expires, joining_as })));
        self.host.tasks.spawn(async move {
            if timeout_at(expires, attempt.cancelled.cancelled()).await.is_err()
                && linking.retire_offer(&attempt, Fate::Expired)
            {
                let _ = linking.end_link::<()>(&attempt, Err(Fate::Expired.into()));
            }
        });
        let qr_uri = Code::Link(code).to_string();
        self.host.events.emit(Event::DeviceLinkStarted { qr_uri: qr_uri.clone() });
        Ok(LinkOffer { qr_uri, expires_in: CODE_LIFETIME.as_secs() as u32 })
    }

    /// Returns once the primary has approved.
    pub async fn scan_primary(self: &Arc<Self>, code: LinkCode, device_name: String) -> Result<Certificate> {
        let (linking, attempt) = (self.clone(), self.begin(None));
        let joining = async move {
            let outcome = async {
                linking
                    .follow_primary(&attempt, linking.knock(&attempt, &code).await?, device_name, false)
                    .await
            }
            .await;
            linking.end_link(&attempt, outcome)
        };
        self.host.tasks.finish(joining).await
    }

    /// Returns once this primary is ready for the check code; the link goes on behind it.
    pub async fn scan_new_device(self: &Arc<Self>, code: LinkCode) -> Result<()> {
        let (linking, attempt) = (self.clone(), self.begin(None));
        let (ready, is_ready) = oneshot::channel();
        let leading = async move {
            let outcome = async {
                linking.lead_link(&attempt, linking.knock(&attempt, &code).await?, Some(ready)).await
            }
            .await;
            linking.end_link(&attempt, outcome)
        };
        tokio::select! {
            biased;
            Ok(()) = is_ready => Ok(()),
            ended = self.host.tasks.finish(leading) => ended,
        }
    }

    async fn knock(&self, attempt: &Attempt, code: &LinkCode) -> Result<Channel> {
        let network = self.host.station.network()?;
        self.link_progress(LinkStep::Connecting, None, None);
        let knocking = async {
            let connection = network.dial(code.device, &code.addresses, alpn::LINK).await.map_err(|error| {
                let advice = "If it is on and shows the code, try the other way round: show a code here, and use it there.";
                Error::new(error.kind, format!("The other device could not be reached. {} {advice}", error.message))
            })?;
            let (mut sender, mut receiver) = frames::open(&connection).await?;
            let ends = Ends { scanner: network.device(), shower: code.device };
            let (initiator, handshake) =
                Initiator::start(ends, &code.secret, code.noise_key, &mut rand::rng())?;
            sender.send(&Knock { code: code.noise_key, handshake }).await?;
            let reply = frames::step(receiver.receive::<Reply>()).await??;
            let (noise, proof) = initiator.finish(&reply).map_err(|_| {
                Error::new(
                    ErrorKind::WrongSecret,
                    "This code was changed on its way here. Scan it again, or copy all of it again.",
                )
            })?;
            sender.send_bytes(&proof).await?;
            Ok(Channel::new(self, connection, (sender, receiver), noise))
        };
        attempt.cancelled.run_until_cancelled(knocking).await.unwrap_or_else(|| Err(cancelled_here()))
    }
}

/// Nothing is shown, spent or sent until the scanner has proved the secret.
pub async fn answer(linking: Arc<Linking>, connection: Connection, unproven: Unproven) -> Result<()> {
    let (mut sender, mut receiver) = frames::accept(&connection).await?;
    let knock: Knock = frames::step(receiver.receive()).await?;
    let open = linking.current().and_then(|attempt| Some((locked(&attempt.offer).clone()?, attempt.clone())));
    let open = open.filter(|(offer, _)| {
        offer.noise_secret.exchange_key() == knock.code && Instant::now() < offer.expires
    });
    let Some((offer, attempt)) = open else {
        sender.send(&Reply::Err(linking.fate_of(knock.code))).await?;
        sender.finish().await;
        return Ok(());
    };
    let ends = Ends { scanner: remote(&connection), shower: linking.host.keyring.device()? };
    let (responder, reply) =
        Responder::answer(ends, &offer.secret, &offer.noise_secret, &knock.handshake, &mut rand::rng())?;
    sender.send(&Reply::Ok(reply)).await?;
    let noise = responder.confirm(&frames::step(receiver.receive_bytes()).await?)?;
    let channel = Channel::new(&linking, connection, (sender, receiver), noise);
    if !linking.retire_offer(&attempt, Fate::Used) {
        channel.close(Some(Error::from(linking.fate_of(knock.code)).kind)).await;
        return Ok(());
    }
    drop(unproven);
    // Not tied to this endpoint's life: joining may itself change the relays.
    let work = {
        let linking = linking.clone();
        async move {
            linking.link_progress(LinkStep::Connecting, None, None);
            let outcome = match offer.joining_as {
                Some(name) => linking.follow_primary(&attempt, channel, name, true).await.map(drop),
                None => linking.lead_link(&attempt, channel, None).await,
            };
            linking.end_link(&attempt, outcome)
        }
    };
    linking.host.tasks.finish(work).await
}

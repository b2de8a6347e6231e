//! What a person's node adds to a replica: each duty of a session goes to the part that it is for.

use std::{collections::HashMap, sync::Arc};

use covey_core::{
    DeviceId, Did, Result,
    identity::Certificate,
    snapshot::Snapshot,
    wire::parcel::{Lane, Pairing},
    wire::sync::{Frame, VERSION},
};
use covey_replica::{Duties, Persona, Session, Wanted};
use covey_sync::{Duty, Event as News};
use futures_util::future::BoxFuture;

use super::dialling::wanted_devices;
use crate::{
    api::{Event, SyncProgress, Topic},
    couriers::Books,
    device_list::DeviceList,
    events::Events,
    files::Transfers,
    gossip::Gossip,
    keys::Keys,
    mail::PostOffice,
    primary::Primary,
    recovery::refill::Refilling,
};

#[derive(Clone)]
pub struct NodeDuties {
    pub books: Arc<Books>,
    pub devices: Arc<DeviceList>,
    pub gossip: Arc<Gossip>,
    pub keys: Arc<Keys>,
    pub post_office: Arc<PostOffice>,
    pub primary: Arc<Primary>,
    pub refilling: Arc<Refilling>,
    pub transfers: Arc<Transfers>,
    pub events: Events,
}

impl NodeDuties {
    /// A linked courier gets bare letters only for the devices that may run version 1.
    async fn without_parcel_takers(
        &self,
        session: &Session,
        did: Did,
        devices: Vec<Certificate>,
    ) -> Result<Vec<Certificate>> {
        let mut others = Vec::new();
        for it in devices {
            let key = Pairing { persona: session.ends.persona, did, device: it.device(), lane: Lane::People };
            let by_parcel = it.device() != session.ends.device
                && session.version >= VERSION
                && self.books.takes_parcels(key).await?;
            others.extend((!by_parcel).then_some(it));
        }
        Ok(others)
    }
}

impl Duties for NodeDuties {
    fn wanted(&self, view: &Snapshot, persona: &Persona) -> HashMap<DeviceId, Wanted> {
        wanted_devices(view, persona)
    }

    fn perform<'a>(&'a self, session: &'a Session, duty: Duty) -> BoxFuture<'a, Result<Vec<Frame>>> {
        Box::pin(async move {
            match duty {
                Duty::WriteLetters { to, devices, knows_keys } => {
                    let devices = self.without_parcel_takers(session, to, devices).await?;
                    return self.post_office.write(session, to, devices, knows_keys).await;
                }
                Duty::OpenMail(mail) => return self.post_office.take(session, mail).await,
                Duty::SwitchKeys => self.keys.switch().await?,
                Duty::Grant => self.primary.grant(session).await?,
                Duty::NoteSeen => self.devices.confirm(session.ends.device).await?,
                Duty::FinishRefill => self.refilling.finish().await?,
                Duty::Adopt => self.primary.adopt_history(session).await?,
                // Only an app has stores to let anyone into.
                Duty::Redeem(_) => {}
            }
            Ok(Vec::new())
        })
    }

    fn hear(&self, session: &Session, news: News) {
        let (ends, device_pubkey) = (&session.ends, session.ends.device.to_string());
        match news {
            News::Presence => {
                self.gossip.review(ends.did);
                self.transfers.look_again();
                self.events.changed(&[if ends.is_own_person() { Topic::Devices } else { Topic::People }]);
            }
            News::Progress { done, total } => {
                self.events.emit(Event::DeviceSyncProgress(SyncProgress { device_pubkey, done, total }))
            }
            News::Complete { items } => self.events.emit(Event::DeviceSyncComplete { device_pubkey, items }),
            News::Introduced => self.events.changed(&[Topic::People]),
            News::ResetTaken(device) => self.post_office.note_reset_taken(device),
            News::Network(_) => {}
        }
    }

    fn note_version(&self, session: &Session) {
        self.devices.note_version(session.ends.did, session.ends.device, session.version);
    }

    fn note_own_dial(&self) {
        self.events.changed(&[Topic::Devices]);
    }

    fn note_rollback(&self) {
        self.post_office.note_rollback();
    }
}

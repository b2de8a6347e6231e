//! One identity that this device speaks for, on an endpoint of its own.

use std::sync::{Arc, Mutex};

use covey_core::{
    DeviceId, Did,
    identity::{Certificate, SpeakingKeys},
    signing::SigningKey,
    snapshot::Snapshot,
};
use covey_net::{Network, Networks};
use covey_runtime::locked;
use covey_sync::Voice;

pub struct Persona {
    pub did: Did,
    pub device: DeviceId,
    pub endpoint_key: SigningKey,
    pub networks: Networks,
    voice: Mutex<Arc<Voice>>,
}

impl Persona {
    pub fn new(did: Did, endpoint_key: SigningKey, voice: Voice, networks: Networks) -> Arc<Self> {
        let (device, voice) = (DeviceId(endpoint_key.public().0), Mutex::new(voice.into()));
        Arc::new(Self { did, device, endpoint_key, networks, voice })
    }

    pub fn voice(&self) -> Arc<Voice> {
        locked(&self.voice).clone()
    }

    pub fn set_voice(&self, voice: Voice) {
        *locked(&self.voice) = voice.into();
    }

    pub fn signing_key(&self) -> SigningKey {
        self.voice().keys.signing.clone()
    }

    /// The keys that others know this device by.
    pub fn listed(&self, view: &Snapshot) -> Option<(Certificate, SpeakingKeys)> {
        self.voice()
            .listed(view, self.did, self.device)
            .map(|(certificate, keys)| (certificate, keys.clone()))
    }

    pub fn current_network(&self) -> Option<Arc<Network>> {
        self.networks.borrow().clone()
    }
}

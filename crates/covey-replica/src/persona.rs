//! One identity that this device speaks for, on an endpoint of its own.

use std::sync::{
    Arc, Mutex,
    atomic::{AtomicBool, Ordering},
};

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
    is_listening: AtomicBool,
}

impl Persona {
    pub fn new(did: Did, endpoint_key: SigningKey, voice: Voice, networks: Networks) -> Arc<Self> {
        let (device, voice) = (DeviceId(endpoint_key.public().0), Mutex::new(voice.into()));
        Arc::new(Self { did, device, endpoint_key, networks, voice, is_listening: AtomicBool::new(false) })
    }

    pub fn voice(&self) -> Arc<Voice> {
        locked(&self.voice).clone()
    }

    pub fn set_voice(&self, voice: Voice) {
        *locked(&self.voice) = voice.into();
    }

    /// While it is, sessions add nothing to its identity log.
    pub fn is_listening(&self) -> bool {
        self.is_listening.load(Ordering::SeqCst)
    }

    /// Says whether it was.
    pub fn set_listening(&self, is_listening: bool) -> bool {
        self.is_listening.swap(is_listening, Ordering::SeqCst)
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

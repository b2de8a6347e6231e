//! A lost or stolen device: what friends are told of its messages, and the one decision that undoes its deeds.

mod marks;
mod undoing;

use std::time::{SystemTime, UNIX_EPOCH};

use covey_tests::*;

/// Ada's phone, which is her primary, her laptop, and her friend Bob.
struct Cast {
    phone: Device,
    laptop: Device,
    bob: Device,
    ada: String,
    them: String,
    key: String,
}

impl Cast {
    async fn new(world: &World) -> Self {
        let (phone, bob) = (world.person("phone").await, world.person("bob").await);
        let laptop = world.sibling(&phone, "laptop").await;
        befriend(&phone, &bob).await;
        laptop.sync_with(1).await;
        Self { ada: phone.did().await, them: bob.did().await, key: laptop.key().await, phone, laptop, bob }
    }

    async fn report(&self) {
        self.phone.unlink_device(self.key.clone(), Some(RemovalReason::Compromised)).await.unwrap();
    }

    /// Returns once Bob has the verdict that is in force.
    async fn until_told(&self) {
        until!(self.phone.list_removed_devices().await.unwrap()[0].heard.iter().all(|it| it.heard));
    }

    async fn bob_gets(&self, text: &str) {
        until!(self.bob.messages_with(&self.ada).await.iter().any(|it| it == text));
    }
}

async fn marked(device: &Device, with: &str) -> Vec<String> {
    device.messages(with).await.into_iter().filter(|it| it.disowned).map(|it| it.text).collect()
}

/// A time after all that has been written so far, and before all that will be.
async fn this_moment() -> u64 {
    let now = || SystemTime::now().duration_since(UNIX_EPOCH).unwrap().as_millis() as u64;
    let moment = now() + 1;
    until!(now() > moment);
    moment
}

//! Whether the system says that the connection is metered. So far only NetworkManager is asked.

use std::sync::atomic::Ordering;

use super::Network;
use crate::api::NetworkMode;

impl Network {
    pub fn is_metered(&self) -> bool {
        self.is_metered.load(Ordering::Relaxed)
    }

    /// Calls `changed` whenever the answer does. Returns if the system has none.
    pub async fn follow_metering(&self, changed: impl Fn()) {
        if self.plan.mode != NetworkMode::Loopback {
            listen_to_system(|is_metered| {
                if self.is_metered.swap(is_metered, Ordering::Relaxed) != is_metered {
                    changed();
                }
            })
            .await;
        }
    }
}

#[cfg(target_os = "linux")]
async fn listen_to_system(tell: impl Fn(bool)) -> Option<()> {
    use futures_util::StreamExt;

    const SERVICE: &str = "org.freedesktop.NetworkManager";
    const YES: u32 = 1;
    const GUESS_YES: u32 = 3;
    let bus = zbus::Connection::system().await.ok()?;
    let service = zbus::Proxy::new(&bus, SERVICE, "/org/freedesktop/NetworkManager", SERVICE).await.ok()?;
    // The stream begins with the present value.
    let mut values = service.receive_property_changed::<u32>("Metered").await;
    loop {
        tell(matches!(values.next().await?.get().await, Ok(YES | GUESS_YES)));
    }
}

#[cfg(not(target_os = "linux"))]
async fn listen_to_system(_tell: impl Fn(bool)) -> Option<()> {
    None
}

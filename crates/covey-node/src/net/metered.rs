//! Whether the system says that the connection is metered. So far only NetworkManager is asked.

use std::sync::atomic::Ordering;

use super::Network;
use crate::api::NetworkMode;

impl Network {
    pub fn is_metered(&self) -> bool {
        self.is_metered.load(Ordering::Relaxed)
    }

    pub async fn ask_whether_metered(&self) {
        if self.plan.mode != NetworkMode::Loopback {
            self.is_metered.store(ask_system().await.unwrap_or(false), Ordering::Relaxed);
        }
    }
}

#[cfg(target_os = "linux")]
async fn ask_system() -> Option<bool> {
    const SERVICE: &str = "org.freedesktop.NetworkManager";
    const YES: u32 = 1;
    const GUESS_YES: u32 = 3;
    let bus = zbus::Connection::system().await.ok()?;
    let manager = zbus::Proxy::new(&bus, SERVICE, "/org/freedesktop/NetworkManager", SERVICE).await.ok()?;
    Some(matches!(manager.get_property("Metered").await.ok()?, YES | GUESS_YES))
}

#[cfg(not(target_os = "linux"))]
async fn ask_system() -> Option<bool> {
    None
}

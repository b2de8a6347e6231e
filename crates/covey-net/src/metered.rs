//! Whether the system says that the connection is metered. Linux has NetworkManager to ask, Windows its
//! connection's cost, and a phone's shell tells. macOS is not asked.

#[cfg(target_os = "linux")]
pub async fn listen_to_system(tell: impl Fn(bool)) -> Option<()> {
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

#[cfg(windows)]
pub async fn listen_to_system(tell: impl Fn(bool)) -> Option<()> {
    use windows::Networking::Connectivity::{NetworkCostType, NetworkInformation};

    const INTERVAL: std::time::Duration = std::time::Duration::from_secs(10);

    // With no connection there is no profile, and this fails.
    let is_metered = || -> windows::core::Result<bool> {
        let cost = NetworkInformation::GetInternetConnectionProfile()?.GetConnectionCost()?;
        let is_charged =
            [NetworkCostType::Fixed, NetworkCostType::Variable].contains(&cost.NetworkCostType()?);
        Ok(is_charged || cost.Roaming()? || cost.OverDataLimit()?)
    };
    loop {
        tell(tokio::task::spawn_blocking(is_metered).await.ok()?.unwrap_or(false));
        tokio::time::sleep(INTERVAL).await;
    }
}

/// A fact of the system, so it outlasts every node and network of this process.
#[cfg(any(target_os = "android", target_os = "ios"))]
static TOLD: std::sync::LazyLock<tokio::sync::watch::Sender<bool>> =
    std::sync::LazyLock::new(Default::default);

/// What the phone says of its connection.
#[cfg(any(target_os = "android", target_os = "ios"))]
pub fn set_metered(is_metered: bool) {
    TOLD.send_replace(is_metered);
}

#[cfg(any(target_os = "android", target_os = "ios"))]
pub async fn listen_to_system(tell: impl Fn(bool)) -> Option<()> {
    let mut told = TOLD.subscribe();
    loop {
        let is_metered = *told.borrow_and_update();
        tell(is_metered);
        told.changed().await.ok()?;
    }
}

#[cfg(not(any(windows, target_os = "linux", target_os = "android", target_os = "ios")))]
pub async fn listen_to_system(_tell: impl Fn(bool)) -> Option<()> {
    None
}

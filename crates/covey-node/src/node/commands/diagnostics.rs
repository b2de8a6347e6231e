//! A report for someone who helps. It holds states and counts: no name, key, address or content.

use covey_core::{Result, payload::Set};
use covey_runtime::recent_failures;

use crate::{api::Diagnostics, node::Node};

impl Node {
    pub async fn get_diagnostics(&self) -> Result<Diagnostics> {
        let (status, system) = (self.get_status().await?, [std::env::consts::OS, std::env::consts::ARCH]);
        let alerts: Vec<_> = status.alerts.iter().map(|alert| alert.kind).collect();
        let mut lines = vec![
            format!("Covey {} on {}", env!("CARGO_PKG_VERSION"), system.join(" ")),
            format!("State: {:?}, lock {}, role {}", status.state, shown(status.lock), shown(status.role)),
            format!("Network: {}, relay connected {}", shown(status.network), shown(status.relay_connected)),
            format!("Alerts: {alerts:?}"),
        ];
        if let Some(account) = self.home.current_account() {
            let (view, sync) = (account.view(), self.get_sync_status().await?);
            lines.push(format!(
                "Holds: {} posts, {} messages, {} follows; {} files to come; identity version {}",
                sync.posts,
                sync.messages,
                view.members(Set::FOLLOWS).count(),
                sync.transfers.len(),
                view.own_identity()?.version(),
            ));
            for (device, number) in self.get_linked_devices().await?.into_iter().zip(1..) {
                let progress = sync.devices.iter().find(|it| it.device_pubkey == device.device_pubkey);
                lines.push(format!(
                    "Device {number}: {:?}, primary {}, online {}, route {}, entries left {}",
                    device.role,
                    device.is_primary,
                    device.online,
                    shown(device.route),
                    progress.map_or(0, |progress| progress.total - progress.done),
                ));
            }
        }
        let failures = recent_failures().into_iter();
        lines.extend(failures.map(|(what, kind, count)| format!("Failed {count} times: {what} ({kind:?})")));
        Ok(Diagnostics { text: lines.join("\n") })
    }
}

fn shown(value: Option<impl std::fmt::Debug>) -> String {
    value.map_or("-".into(), |value| format!("{value:?}"))
}

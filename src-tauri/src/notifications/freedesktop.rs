//! Straight over D-Bus, since Tauri's plugin does not say whether a person dismissed a notification or
//! it only timed out.

use std::{collections::HashMap, sync::Arc};

use covey_node::Node;
use futures_util::StreamExt;
use tauri::AppHandle;
use tokio::{sync::Mutex, task::JoinSet};
use zbus::{Proxy, zvariant::Value};

const SERVICE: &str = "org.freedesktop.Notifications";
const DISMISSED_BY_USER: u32 = 2;
const DEFAULT_TIMEOUT: i32 = -1;

/// The server's id for each tag that is showing.
type Showing = Mutex<HashMap<String, u32>>;

pub struct Notifications {
    server: Proxy<'static>,
    showing: Arc<Showing>,
    /// Stops when dropped, and lets go of the node.
    _listener: JoinSet<()>,
}

impl Notifications {
    /// `None` without a session bus.
    pub async fn connect(app: &AppHandle, node: Node) -> Option<Self> {
        let bus = zbus::Connection::session().await.ok()?;
        let server = Proxy::new(&bus, SERVICE, "/org/freedesktop/Notifications", SERVICE).await.ok()?;
        let mut signals = server.receive_all_signals().await.ok()?;
        let (app, showing, mut listener) = (app.clone(), Arc::<Showing>::default(), JoinSet::new());
        let shown = showing.clone();
        listener.spawn(async move {
            while let Some(signal) = signals.next().await {
                take_signal(&shown, &app, &node, &signal).await;
            }
        });
        Some(Self { server, showing, _listener: listener })
    }

    pub async fn show(&self, tag: &str, title: &str, body: &str) {
        // Desktops read a body as markup, and a message must not be able to put a link or a picture there.
        let body = body.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('\0', "");
        let replaced = self.showing.lock().await.get(tag).copied().unwrap_or(0);
        let (actions, hints) = (vec!["default", "Open"], HashMap::<&str, Value>::new());
        let request = ("Covey", replaced, "", title.replace('\0', ""), body, actions, hints, DEFAULT_TIMEOUT);
        match self.server.call("Notify", &request).await {
            Ok(id) => {
                self.showing.lock().await.insert(tag.to_owned(), id);
            }
            Err(error) => tracing::debug!(%error, "a notification was not shown"),
        }
    }

    pub async fn clear(&self, tag: &str) {
        let Some(id) = self.showing.lock().await.remove(tag) else { return };
        if let Err(error) = self.server.call_noreply("CloseNotification", &id).await {
            tracing::debug!(%error, "a notification was not taken back");
        }
    }
}

async fn take_signal(showing: &Showing, app: &AppHandle, node: &Node, signal: &zbus::Message) -> Option<()> {
    let tag_of = async |id: u32| {
        showing.lock().await.iter().find(|(_, shown)| **shown == id).map(|(tag, _)| tag.clone())
    };
    match signal.header().member()?.as_str() {
        "ActionInvoked" => {
            tag_of(signal.body().deserialize::<(u32, String)>().ok()?.0).await?;
            crate::window::raise(app);
        }
        "NotificationClosed" => {
            let (id, reason): (u32, u32) = signal.body().deserialize().ok()?;
            let tag = tag_of(id).await?;
            showing.lock().await.remove(&tag);
            if reason == DISMISSED_BY_USER {
                node.dismiss_notification(tag).await.ok()?;
            }
        }
        _ => {}
    }
    Some(())
}

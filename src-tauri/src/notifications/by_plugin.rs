//! Through Tauri's plugin. Phones can take a notification back; Windows and macOS cannot.

use std::hash::{DefaultHasher, Hash, Hasher};

use tauri::AppHandle;
use tauri_plugin_notification::NotificationExt;

pub struct Notifications(AppHandle);

impl Notifications {
    /// The plugin reports no dismissal, so the node is never told of one.
    pub async fn connect(app: &AppHandle, _node: covey_node::Node) -> Option<Self> {
        #[cfg(desktop)]
        {
            // The plugin keeps every handler, and each change of profile comes here again.
            static LISTENING: std::sync::Once = std::sync::Once::new();
            let clicked = app.clone();
            LISTENING
                .call_once(|| drop(app.notification().on_action(move |_| crate::window::raise(&clicked))));
        }
        Some(Self(app.clone()))
    }

    pub async fn show(&self, tag: &str, title: &str, body: &str) {
        self.clear(tag).await;
        if let Err(error) = self.0.notification().builder().id(id_of(tag)).title(title).body(body).show() {
            tracing::warn!(%error, "a notification was not shown");
        }
    }

    pub async fn clear(&self, tag: &str) {
        if let Err(error) = self.0.notification().remove_active(vec![id_of(tag)]) {
            tracing::debug!(%error, "a notification was not taken back");
        }
    }
}

fn id_of(tag: &str) -> i32 {
    let mut hasher = DefaultHasher::new();
    tag.hash(&mut hasher);
    hasher.finish() as i32
}

//! Carries the node's events to the page and to the system's notifications.

use covey_node::api::{Event, Topic};
use serde::Serialize;
use specta::Type;
use tauri::AppHandle;
use tauri_specta::Event as _;
use tokio::sync::broadcast::{Receiver, error::RecvError};

use crate::notifications;

const EVERY_TOPIC: [Topic; 6] =
    [Topic::Status, Topic::Devices, Topic::People, Topic::Posts, Topic::Messages, Topic::Transfers];

/// One channel for all events keeps them in order.
#[derive(Clone, Serialize, Type, tauri_specta::Event)]
pub struct NodeEvent(Event);

pub async fn forward(app: AppHandle, mut events: Receiver<Event>) {
    loop {
        let event = match events.recv().await {
            Ok(event) => event,
            // What was missed is unknown, so the page reads everything again.
            Err(RecvError::Lagged(_)) => Event::Changed { topics: EVERY_TOPIC.to_vec() },
            Err(RecvError::Closed) => return,
        };
        match &event {
            Event::Notification { tag, title, body } => notifications::show(&app, tag, title, body),
            Event::NotificationCleared { tag } => notifications::clear(&app, tag),
            _ => {}
        }
        if let Err(error) = NodeEvent(event).emit(&app) {
            tracing::warn!(%error, "an event did not reach the page");
        }
    }
}

//! Carries the node's events to the page and to the system's notifications.

use covey_node::{
    Node,
    api::{Event, Topic},
};
use serde::Serialize;
use specta::Type;
use tauri::AppHandle;
use tauri_specta::Event as _;
use tokio::sync::broadcast::{Receiver, error::RecvError};

use crate::notifications::Notifications;

/// One channel for all events keeps them in order.
#[derive(Clone, Serialize, Type, tauri_specta::Event)]
pub struct NodeEvent(Event);

pub async fn forward(app: AppHandle, mut events: Receiver<Event>) {
    loop {
        let event = match events.recv().await {
            Ok(event) => event,
            // What was missed is unknown, so the page reads everything again.
            Err(RecvError::Lagged(_)) => Event::Changed { topics: Topic::ALL.to_vec() },
            Err(RecvError::Closed) => return,
        };
        if let Err(error) = NodeEvent(event).emit(&app) {
            tracing::warn!(%error, "an event did not reach the page");
        }
    }
}

/// A task of its own, so that a slow notification server never holds the page up.
pub async fn notify(app: AppHandle, node: Node, mut events: Receiver<Event>) {
    let Some(notifications) = Notifications::connect(&app, node).await else { return };
    loop {
        match events.recv().await {
            Ok(Event::Notification { tag, title, body }) => notifications.show(&tag, &title, &body).await,
            Ok(Event::NotificationCleared { tag }) => notifications.clear(&tag).await,
            Ok(_) | Err(RecvError::Lagged(_)) => {}
            Err(RecvError::Closed) => return,
        }
    }
}

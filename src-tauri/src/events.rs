//! Carries the node's events to the page, the window and the system's notifications.

use covey_node::{
    Node,
    api::{Event, Topic, Unsent},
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

/// The person wants to quit, and these would wait. `answer_quit` takes their word.
#[derive(Clone, Serialize, Type, tauri_specta::Event)]
pub struct QuitAsked(pub Unsent);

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

/// A request over the socket comes while the window may be in the tray. On a phone, each comes by a link.
#[cfg(desktop)]
pub async fn announce_app_requests(app: AppHandle, node: Node, mut events: Receiver<Event>) {
    let mut announced = Vec::new();
    loop {
        match events.recv().await {
            Ok(Event::Changed { topics }) if topics.contains(&Topic::Apps) => {}
            Err(RecvError::Lagged(_)) => {}
            Ok(_) => continue,
            Err(RecvError::Closed) => return,
        }
        let waiting = node.list_app_requests().await.unwrap_or_default();
        if waiting.iter().any(|request| !announced.contains(request)) {
            crate::window::ask_for_attention(&app);
        }
        announced = waiting;
    }
}

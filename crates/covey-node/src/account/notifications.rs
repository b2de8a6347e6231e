//! One notification for each conversation, which goes when any own device reads, dismisses, deletes or blocks.

use std::collections::BTreeMap;

use covey_core::{
    Did, ItemId, Result, Time,
    circle::Circle,
    payload::Field,
    snapshot::{Changes, Local, Snapshot},
};
use covey_store::Store;

use crate::{
    api::{Event, NotificationContent, ScreenSettings},
    events::Events,
    input::abridge,
    names::name_of,
    verdicts::VerdictsByContact,
};

const BODY_CHARACTERS: usize = 200;

/// The time tells a new dismissal from an old one, since a late message may sort before either.
type Dismissal = Option<(ItemId, Time)>;

#[derive(Default)]
pub struct Notified {
    /// Each one's message, and the dismissal that was known by then.
    showing: BTreeMap<Did, (ItemId, Dismissal)>,
    /// Of how many disowned messages each person's warning told.
    warned: BTreeMap<Did, u64>,
}

impl Notified {
    pub async fn update(&mut self, store: &Store, events: &Events, changes: &Changes) -> Result<()> {
        let (Self { showing, warned }, view) = (self, store.snapshot());
        let dismissal = |peer| -> Dismissal { view.field(Field::Dismissed(peer)) };
        let mut verdicts_read = VerdictsByContact::default();
        for &(peer, id) in &changes.arrived {
            let Some(stored) = store.message(peer, id).await?.filter(|_| !Circle::of(&view).is_blocked(peer))
            else {
                continue;
            };
            let verdicts = verdicts_read.of(store, &view, peer).await?;
            if stored.marks.is_verdict() {
                let count = verdicts.count_disowned(store).await?;
                if warned.insert(peer, count) != Some(count) {
                    warn(store, &view, events, peer, count).await?;
                }
            }
            if !stored.marks.is_unread() || view.field(Field::Muted(peer)).unwrap_or(false) {
                continue;
            }
            let body = match stored.text() {
                _ if !Circle::of(&view).has_accepted(peer) => "Message request".into(),
                _ if verdicts.disown(store, id).await? => from_stolen_device(1),
                _ if content(&view) == NotificationContent::Name => "New message".into(),
                "" => "Attachment".into(),
                text => abridge(text, BODY_CHARACTERS),
            };
            let (title, body) = match content(&view) {
                NotificationContent::Off => continue,
                NotificationContent::Neither => ("Covey".into(), "New message".into()),
                _ => (name_of(store, &view, peer).await?, body),
            };
            events.emit(Event::Notification { tag: peer.to_string(), title, body });
            showing.insert(peer, (id, dismissal(peer)));
        }
        let may_be_dismissed = changes.labels || changes.fields.contains(&view.me);
        for (peer, (id, known)) in showing.clone() {
            let is_dismissed =
                may_be_dismissed && dismissal(peer).is_some_and(|new| Some(new) != known && new.0 >= id);
            let is_gone = changes.conversations.contains(&peer)
                && (!store.has_unread(peer).await? || store.shown_message(peer, id).await?.is_none());
            if is_dismissed || is_gone || Circle::of(&view).is_blocked(peer) {
                showing.remove(&peer);
                events.emit(Event::NotificationCleared { tag: peer.to_string() });
            }
        }
        Ok(())
    }
}

fn content(view: &Snapshot) -> NotificationContent {
    view.local::<ScreenSettings>(Local::ScreenSettings).unwrap_or_default().notifications
}

/// Even of someone who is muted, and whether or not the messages have been read: they may be about to be acted on.
async fn warn(store: &Store, view: &Snapshot, events: &Events, peer: Did, count: u64) -> Result<()> {
    let tag = format!("disowned/{peer}");
    let title = match content(view) {
        NotificationContent::NameAndMessage | NotificationContent::Name => name_of(store, view, peer).await?,
        NotificationContent::Neither | NotificationContent::Off => "Covey".into(),
    };
    events.emit(match count {
        0 => Event::NotificationCleared { tag },
        _ => Event::Notification { tag, title, body: from_stolen_device(count) },
    });
    Ok(())
}

fn from_stolen_device(count: u64) -> String {
    match count {
        1 => "A message to you came from a lost or stolen device. Do not act on it.".into(),
        _ => format!("{count} messages to you came from a lost or stolen device. Do not act on them."),
    }
}

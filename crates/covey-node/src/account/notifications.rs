//! One notification for each conversation, which goes when any own device reads or dismisses it.

use std::collections::BTreeMap;

use covey_core::{Did, ItemId, Result, Time, circle::Circle, payload::Field, snapshot::Changes};
use covey_store::Store;

use crate::{api::Event, events::Events, input::abridge, names::name_of};

const BODY_CHARACTERS: usize = 200;

/// The time tells a new dismissal from an old one, since a late message may sort before either.
type Dismissal = Option<(ItemId, Time)>;

/// The notifications that are showing: each one's message, and the dismissal that was known by then.
#[derive(Default)]
pub struct Notified(BTreeMap<Did, (ItemId, Dismissal)>);

impl Notified {
    pub async fn update(&mut self, store: &Store, events: &Events, changes: &Changes) -> Result<()> {
        let (Self(showing), view) = (self, store.snapshot());
        let dismissal = |peer| -> Dismissal { view.field(Field::Dismissed(peer)) };
        for &(peer, id) in &changes.arrived {
            let is_quiet =
                view.field(Field::Muted(peer)).unwrap_or(false) || Circle::of(&view).is_blocked(peer);
            let stored = store.message(peer, id).await?;
            let Some(stored) = stored.filter(|stored| stored.marks.is_unread() && !is_quiet) else {
                continue;
            };
            let body = match stored.message.text.as_str() {
                _ if !Circle::of(&view).has_accepted(peer) => "Message request".into(),
                "" => "Attachment".into(),
                text => abridge(text, BODY_CHARACTERS),
            };
            events.emit(Event::Notification {
                tag: peer.to_string(),
                title: name_of(store, &view, peer).await?,
                body,
            });
            showing.insert(peer, (id, dismissal(peer)));
        }
        let may_be_dismissed = changes.fields.contains(&view.me);
        for (peer, (id, known)) in showing.clone() {
            let is_dismissed =
                may_be_dismissed && dismissal(peer).is_some_and(|new| Some(new) != known && new.0 >= id);
            if is_dismissed || (changes.conversations.contains(&peer) && !store.has_unread(peer).await?) {
                showing.remove(&peer);
                events.emit(Event::NotificationCleared { tag: peer.to_string() });
            }
        }
        Ok(())
    }
}

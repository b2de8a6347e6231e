//! One notification for each conversation, which goes when any own device reads or dismisses it.

use std::{collections::BTreeMap, sync::Arc};

use covey_core::{
    Did, ItemId, Time,
    entry::StoreId,
    payload::{Field, Payload},
};
use covey_store::Changes;

use super::Account;
use crate::{
    api::{Event, Result},
    commands::abridge,
    runtime::now,
};

const BODY_CHARACTERS: usize = 200;

/// The time tells a new dismissal from an old one, since a late message may sort before either.
type Dismissal = Option<(ItemId, Time)>;

/// The notifications that are showing: each one's message, and the dismissal that was known by then.
#[derive(Default)]
pub(super) struct Notified(BTreeMap<Did, (ItemId, Dismissal)>);

impl Account {
    pub async fn dismiss_notification(self: &Arc<Self>, with: Did) -> Result<()> {
        let (view, (last, _)) = (self.view(), self.store.messages(with, ItemId::LAST, 1).await?);
        if let Some(last) = last.first().filter(|_| self.may_write(&view, StoreId::PRIVATE)) {
            self.write(vec![Payload::edit(Field::Dismissed(with), &(last.id, view.clock.next(now())))])
                .await?;
        }
        Ok(())
    }

    pub(super) async fn notify(&self, changes: &Changes, Notified(showing): &mut Notified) -> Result<()> {
        let view = self.view();
        let dismissal = |peer| -> Dismissal { view.field(Field::Dismissed(peer)) };
        for &(peer, id) in &changes.arrived {
            let is_quiet =
                view.field(Field::Muted(peer)).unwrap_or(false) || self.circle(&view).is_blocked(peer);
            let stored = self.store.message(peer, id).await?;
            let Some(stored) = stored.filter(|stored| stored.marks.is_unread() && !is_quiet) else {
                continue;
            };
            let body = match stored.message.text.as_str() {
                _ if !self.circle(&view).has_accepted(peer) => "Message request".into(),
                "" => "Attachment".into(),
                text => abridge(text, BODY_CHARACTERS),
            };
            self.host.emit(Event::Notification {
                tag: peer.to_string(),
                title: self.name_of(&view, peer).await?,
                body,
            });
            showing.insert(peer, (id, dismissal(peer)));
        }
        let may_be_dismissed = changes.fields.contains(&self.did);
        for (peer, (id, known)) in showing.clone() {
            let is_dismissed =
                may_be_dismissed && dismissal(peer).is_some_and(|new| Some(new) != known && new.0 >= id);
            if is_dismissed || (changes.conversations.contains(&peer) && !self.store.has_unread(peer).await?)
            {
                showing.remove(&peer);
                self.host.emit(Event::NotificationCleared { tag: peer.to_string() });
            }
        }
        Ok(())
    }
}

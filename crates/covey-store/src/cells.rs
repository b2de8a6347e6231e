//! The parts of the views that an entry writes to, and how the other entries that write there are found.

use covey_core::{
    Did, Hash, ItemId,
    amendment::Act,
    encoding::encode,
    entry::StoreId,
    payload::{Mark, Marks, Message, Payload, Set},
};
use serde::Serialize;

/// Within one person's store.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Cell {
    Field(String),
    Member(Set, Did),
    /// A post by its author, or a message by its conversation, with its marks and its deletion.
    Item(Did, ItemId),
    Place(Did, ItemId),
    HeardAt(Did),
    Keepers,
}

#[derive(Serialize)]
pub(crate) enum Subject<'a> {
    Field(&'a str),
    Member(Set, Did),
    Conversation(Did),
    /// A deletion holds whichever conversation it names.
    Deletions,
    Places(Did),
    Keepers,
}

/// A row of `mentions`.
pub(crate) struct Mention {
    pub subject: i64,
    pub earliest: i64,
    pub latest: i64,
    pub news_at: Option<i64>,
}

impl Subject<'_> {
    pub fn number(&self, owner: Did, store: StoreId) -> i64 {
        let Hash([a, b, c, d, e, f, g, h, ..]) =
            Hash::of("covey 1 subject", &[&encode(&(owner, store, self))]);
        i64::from_be_bytes([a, b, c, d, e, f, g, h])
    }
}

/// An id that a peer made up may have any time.
pub(crate) fn time_of(id: &ItemId) -> i64 {
    i64::try_from(id.time().0).unwrap_or(i64::MAX)
}

fn retracted_by(message: &Message) -> Option<ItemId> {
    Act::of(message).filter(|(_, act)| *act == Act::Retract).map(|(target, _)| target)
}

fn news_at(marks: &Marks) -> Option<i64> {
    if let Mark::Brought { news_at: Some(at), .. } = marks.mark { at.try_into().ok() } else { None }
}

pub(crate) fn cells(owner: Did, id: ItemId, payload: &Payload) -> Vec<Cell> {
    let items = |source, ids: &[ItemId]| Vec::from_iter(ids.iter().map(|id| Cell::Item(source, *id)));
    match payload {
        Payload::Post(_) => items(owner, &[id]),
        Payload::PostDeletion(post) => items(owner, &[*post]),
        Payload::Sent(message) => items(message.to, &[id]),
        Payload::Received(message) => items(message.from, &[id, retracted_by(message).unwrap_or(id)]),
        Payload::Marks(marks) => {
            [items(marks.with, &marks.ids), Vec::from_iter(news_at(marks).map(|_| Cell::HeardAt(marks.with)))]
                .concat()
        }
        Payload::PublicField(edit) | Payload::PrivateField(edit) => vec![Cell::Field(edit.name.clone())],
        Payload::Addition(member) => vec![Cell::Member(member.set, member.did)],
        Payload::Removal(removal) => vec![Cell::Member(removal.member.set, removal.member.did)],
        Payload::Places(places) => {
            places.posts.iter().map(|(id, _)| Cell::Place(places.author, *id)).collect()
        }
        Payload::Keeping(_) => vec![Cell::Keepers],
    }
}

/// `None` for a post or a message, which its own id finds.
pub(crate) fn mention(owner: Did, store: StoreId, id: ItemId, payload: &Payload) -> Option<Mention> {
    let about = |subject: Subject<'_>, ids: &[ItemId]| {
        let (earliest, latest) = (ids.iter().min().unwrap_or(&id), ids.iter().max().unwrap_or(&id));
        let (earliest, latest) = (time_of(earliest), time_of(latest));
        Mention { subject: subject.number(owner, store), earliest, latest, news_at: None }
    };
    Some(match payload {
        Payload::Post(_) | Payload::Sent(_) => return None,
        Payload::Received(message) => about(Subject::Conversation(message.from), &[retracted_by(message)?]),
        Payload::PostDeletion(post) => about(Subject::Deletions, &[*post]),
        Payload::Marks(marks) if marks.mark == Mark::Deleted => about(Subject::Deletions, &marks.ids),
        Payload::Marks(marks) => {
            Mention { news_at: news_at(marks), ..about(Subject::Conversation(marks.with), &marks.ids) }
        }
        Payload::PublicField(edit) | Payload::PrivateField(edit) => about(Subject::Field(&edit.name), &[]),
        Payload::Addition(member) => about(Subject::Member(member.set, member.did), &[]),
        Payload::Removal(removal) => about(Subject::Member(removal.member.set, removal.member.did), &[]),
        Payload::Places(places) => {
            about(Subject::Places(places.author), &Vec::from_iter(places.posts.iter().map(|(id, _)| *id)))
        }
        Payload::Keeping(_) => about(Subject::Keepers, &[]),
    })
}

//! What a device did, in the owner's words, and where "since I last had it" begins in its logs.

use covey_core::{
    DeviceId, Error, Result,
    amendment::Act,
    entry::{Chained, Entry, Head, LogId, StoreId},
    payload::{Field, KIND_POST, KIND_RECEIVED, KIND_SENT, Mark, Payload, Set},
    snapshot::{Log, Snapshot},
};
use covey_store::Store;

use crate::{
    input::abridge,
    names::{isolated, name_of},
    retired::retired_logs,
};

const EXCERPT_CHARACTERS: usize = 120;

/// The private fields that a person sets. Covey keeps the others for itself.
const SETTINGS: [(&str, &str); 11] = [
    ("approve_followers", "Changed whether you approve followers"),
    ("read_receipts", "Changed whether you send read receipts"),
    ("relays", "Changed your relays"),
    ("device_name/", "Linked or renamed a device"),
    ("removal_reason/", "Unlinked a device"),
    ("file_keeper", "Changed which device keeps all files"),
    ("shown_name/", "Changed the name that a private contact sees"),
    ("nickname/", "Changed a nickname"),
    ("pinned/", "Pinned or unpinned a chat"),
    ("archived/", "Archived a chat, or took one back"),
    ("muted/", "Muted or unmuted someone"),
];

fn setting(name: &str) -> Option<&'static str> {
    SETTINGS.iter().find(|(start, _)| name.starts_with(start)).map(|(_, description)| *description)
}

/// Whether someone at the device did it, as against what a device notes by itself.
pub fn is_deed(area: StoreId, entry: &Entry) -> bool {
    let is_chosen = |set| [Set::FOLLOWS, Set::BLOCKS, Set::REFUSED_FOLLOWERS].contains(&set);
    match Payload::of(area, entry) {
        Some(Payload::Post(_) | Payload::PostDeletion(_)) => true,
        Some(Payload::Sent(message)) => message.verdict().is_none(),
        Some(Payload::Received(_) | Payload::Places(_) | Payload::Keeping(_)) => false,
        Some(Payload::PublicField(edit)) => edit.name != Field::Topic.name(),
        Some(Payload::PrivateField(edit)) => setting(&edit.name).is_some(),
        Some(Payload::Marks(marks)) => marks.mark == Mark::Deleted,
        Some(Payload::Addition(member)) => is_chosen(member.set),
        Some(Payload::Removal(removal)) => is_chosen(removal.member.set),
        None => [KIND_POST, KIND_SENT].contains(&entry.kind),
    }
}

/// By the writing device's own clock. A message's place in its conversation follows the other person's too.
pub fn claimed_time(area: StoreId, entry: &Entry) -> Option<u64> {
    match Payload::of(area, entry) {
        Some(Payload::Post(post)) => Some(post.created_at),
        Some(Payload::Sent(message)) => Some(message.sent_at),
        _ if [KIND_SENT, KIND_RECEIVED].contains(&entry.kind) => None,
        _ => Some(entry.time.millis()),
    }
}

/// Each log that `device` has stopped writing in `area`, and how many of its entries count and come before `since`.
/// Once one entry is that late, so is all that follows it, whatever date it claims.
pub async fn lines(
    store: &Store,
    view: &Snapshot,
    device: DeviceId,
    area: StoreId,
    since: u64,
) -> Result<Vec<(LogId, u64)>> {
    let (mut lines, mut is_reached) = (Vec::new(), false);
    // A device that was given a lesser role may never have stopped writing in one area.
    for id in retired_logs(view.own_identity()?, device, area).unwrap_or_default() {
        let (log, mut after, mut kept) = (view.log(&id), 0, 0);
        let counted = log.head.seq - view.hidden_in(&id);
        while !is_reached && let page @ [.., last] = store.entries(log, after, counted).await?.as_slice() {
            after = last.chained.head.seq;
            for Chained { entry, head, .. } in page.iter().map(|stored| &stored.chained) {
                match claimed_time(area, entry) {
                    Some(time) if time >= since => is_reached = true,
                    _ if is_reached => {}
                    // With another's clock in it, a late time counts only if nothing earlier follows.
                    None if entry.time.millis() >= since || kept + 1 < head.seq => {}
                    _ => kept = head.seq,
                }
            }
        }
        lines.push((id, kept));
    }
    Ok(lines)
}

/// In an app's log, of its first `count` entries: the last before any that is dated `until` or later.
pub async fn last_before(store: &Store, log: Log, count: u64, until: u64) -> Result<Head> {
    let mut last = Head::default();
    loop {
        let page = store.entries(log, last.seq, count).await?;
        let earlier = page.iter().map(|it| &it.chained).take_while(|it| it.entry.time.millis() < until);
        let Some(end) = earlier.last() else { return Ok(last) };
        last = end.head;
    }
}

fn excerpt(text: &str) -> String {
    isolated(&abridge(text, EXCERPT_CHARACTERS))
}

/// Names a deleted post that an undo would bring back.
pub async fn describe_deed(store: &Store, view: &Snapshot, area: StoreId, entry: &Entry) -> Result<String> {
    if let Some(Payload::PostDeletion(id)) = Payload::of(area, entry)
        && let Some(Payload::Post(post)) = store.written(area, id).await?
    {
        return Ok(format!("Deleted the post “{}”", excerpt(&post.text)));
    }
    describe_write(store, view, area, entry).await
}

pub async fn describe_write(store: &Store, view: &Snapshot, area: StoreId, entry: &Entry) -> Result<String> {
    let name = async |did| Ok::<_, Error>(isolated(&name_of(store, view, did).await?));
    let change = |set, added| match (set, added) {
        (Set::FOLLOWS, true) => "Followed",
        (Set::FOLLOWS, false) => "Unfollowed",
        (Set::BLOCKS, true) => "Blocked",
        (Set::BLOCKS, false) => "Unblocked",
        (Set::ACCEPTED, true) => "Accepted messages from",
        (Set::APPROVED_FOLLOWERS, true) | (Set::REFUSED_FOLLOWERS, false) => "Approved the follower",
        (Set::REFUSED_FOLLOWERS, true) => "Removed the follower",
        _ => "Changed a setting for",
    };
    Ok(match Payload::of(area, entry) {
        Some(Payload::Post(post)) => format!("Posted “{}”", excerpt(&post.text)),
        Some(Payload::PostDeletion(_)) => "Deleted a post".into(),
        Some(Payload::Places(places)) => format!("Noted when posts of {} came", name(places.author).await?),
        Some(Payload::Keeping(_)) => "Noted which files it keeps".into(),
        Some(Payload::PublicField(edit)) if edit.name != Field::Topic.name() => {
            format!("Changed your profile: {}", excerpt(&edit.name.replace('_', " ")))
        }
        Some(Payload::Sent(message)) => {
            let files = Vec::from_iter(message.attachments.iter().map(|file| file.name.as_str())).join(", ");
            let content = excerpt(if message.text.is_empty() { &files } else { &message.text });
            let to = if message.to == view.me { "yourself".into() } else { name(message.to).await? };
            match Act::of(&message).map(|(_, act)| act) {
                Some(Act::React("")) => format!("Took a reaction back in the chat with {to}"),
                Some(Act::React(emoji)) => format!("Reacted with {} in the chat with {to}", excerpt(emoji)),
                Some(Act::Edit(text)) => format!("Edited a message to {to}: “{}”", excerpt(text)),
                Some(Act::Retract) => format!("Deleted a message to {to} for everyone"),
                None if message.to == view.me => format!("Wrote a note to self: “{content}”"),
                None => format!("Wrote to {to}: “{content}”"),
            }
        }
        Some(Payload::Received(message)) => {
            format!("Received from {}: “{}”", name(message.from).await?, excerpt(&message.text))
        }
        Some(Payload::Marks(marks)) => match marks.mark {
            Mark::Deleted => format!("Deleted a message with {}", name(marks.with).await?),
            Mark::Seen { .. } => format!("Read messages from {}", name(marks.with).await?),
            _ => format!("Noted a receipt in the conversation with {}", name(marks.with).await?),
        },
        Some(Payload::Addition(member)) => {
            format!("{} {}", change(member.set, true), name(member.did).await?)
        }
        Some(Payload::Removal(removal)) => {
            format!("{} {}", change(removal.member.set, false), name(removal.member.did).await?)
        }
        Some(Payload::PublicField(edit) | Payload::PrivateField(edit)) => {
            setting(&edit.name).unwrap_or("Changed a setting").into()
        }
        None if entry.content.bytes().is_some() => "Something that this device cannot show".into(),
        None if entry.kind == KIND_POST => "Wrote a post that has been deleted".into(),
        None if entry.kind == KIND_SENT => "Wrote a message that has been deleted".into(),
        None => "Something that has since been deleted".into(),
    })
}

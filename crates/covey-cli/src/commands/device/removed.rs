//! What is left of unlinked devices: their writes elsewhere, and their sealed data at home.

use covey_node::api::{Area, RemovedDevice, Result};

use crate::{
    failure::not_found,
    input::Paging,
    naming::{Known, pick},
    session::Session,
    terminal::{
        Report,
        format::{count, older_ones, or_else, table, time, word},
    },
};

pub async fn list(session: &Session) -> Result<Report> {
    let removed = session.list_removed_devices().await?;
    let lines = or_else(removed.iter().flat_map(describe).collect(), "No device has been unlinked.");
    Ok(Report::view(removed, lines))
}

pub(super) fn describe(device: &RemovedDevice) -> Vec<String> {
    let reason = if device.is_linked {
        "linked".into()
    } else {
        device.reason.as_ref().map_or("removed".into(), word)
    };
    let mut lines = vec![format!("{}: {reason}", known(device))];
    if device.could_read_messages && !device.is_linked {
        lines.push("  Whoever has it may be able to read your messages up to its removal.".into());
    }
    if device.hidden_writes > 0 {
        lines.push(format!("  Hidden: {}; see `covey device writes`.", count(device.hidden_writes, "write")));
    }
    let who =
        |has_heard| device.heard.iter().filter(move |it| it.heard == has_heard).map(|it| it.name.as_str());
    let lists: [(_, Vec<_>); 3] = [
        ("Have heard", who(true).collect()),
        ("Not known to have heard", who(false).collect()),
        (
            "Know you by a separate identity that it held",
            device.private_contacts.iter().map(|it| it.name.as_str()).collect(),
        ),
    ];
    let lists = lists.iter().filter(|(_, names)| !names.is_empty());
    lines.extend(lists.map(|(label, names)| format!("  {label}: {}", names.join(", "))));
    lines
}

pub async fn writes(session: &Session, wanted: &str, area: Area, paging: Paging) -> Result<Report> {
    let device = find(session, wanted).await?;
    let page = session.list_device_writes(device.key, area, Some(paging.limit), paging.before).await?;
    let rows = page.items.iter().rev().map(|write| {
        let standing = if write.counts { "counts" } else { "hidden" };
        [write.position.to_string(), standing.into(), time(write.claimed_at), write.description.clone()]
    });
    let lines = older_ones(page.next.as_ref()).into_iter().chain(table(rows)).collect();
    Ok(Report::view(&page, or_else(lines, "It wrote nothing there, as far as this device knows.")))
}

pub async fn cut(session: &Session, wanted: &str, area: Area, position: u64) -> Result<Report> {
    let device = find(session, wanted).await?;
    session.move_cut(device.key.clone(), area, position).await?;
    let sentence = format!(
        "The {} writes of {device} count up to position {position}; later ones are hidden.",
        word(&area)
    );
    Ok(Report::change((), sentence))
}

pub async fn delete_sealed(session: &Session) -> Result<Report> {
    session.prepare().await?;
    if !session.get_status().await?.has_sealed_data {
        return Err(not_found("This device holds no sealed data, so there is nothing to do."));
    }
    session.confirm("Delete the sealed data for good? Not even your recovery phrase brings it back.").await?;
    session.delete_sealed_data().await?;
    Ok(Report::view((), ["Deleted the sealed data.".into()]))
}

fn known(device: &RemovedDevice) -> Known {
    Known::new(&device.device_pubkey, &device.device_name)
}

pub(super) async fn find(session: &Session, wanted: &str) -> Result<Known> {
    let removed: Vec<_> = session.list_removed_devices().await?.iter().map(known).collect();
    pick(wanted, &removed, "covey device removed")
}

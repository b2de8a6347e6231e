//! The devices that are linked: listing them and changing their standing.

use covey_node::api::{Device, Error, ErrorKind, RemovalReason, Result, Role, Route};

use super::{precautions::check_primary, removed};
use crate::{
    naming::{self, Known, short_key},
    session::Session,
    terminal::{
        Report,
        format::{labels, table, time, word},
        note,
    },
};

pub async fn list(session: &Session) -> Result<Report> {
    let devices = session.get_linked_devices().await?;
    let lines = table(devices.iter().map(row));
    Ok(Report::view(devices, lines))
}

fn row(device: &Device) -> [String; 4] {
    let guest = device.expires_at.map(|end| format!("guest until {}", time(end)));
    let standing = labels([
        (true, if device.is_primary { "primary" } else { "secondary" }),
        (device.role != Role::Full, &word(&device.role)),
        (guest.is_some(), guest.as_deref().unwrap_or_default()),
    ]);
    let presence = match (device.route, device.last_seen_at) {
        _ if device.is_current => "this device".into(),
        (Some(Route::Direct), _) => "online, direct".into(),
        (Some(Route::Relayed), _) => "online, relayed".into(),
        (None, Some(seen)) => format!("last seen {}", time(seen)),
        (None, None) => "not seen yet".into(),
    };
    [short_key(&device.device_pubkey), device.device_name.clone(), standing, presence]
}

pub async fn rename(session: &Session, wanted: &str, name: String) -> Result<Report> {
    let device = naming::device(session, wanted).await?;
    session.rename_device(device.key.clone(), name.clone()).await?;
    Ok(Report::change((), format!("{device} is now called {name}.")))
}

pub async fn revoke(session: &Session, wanted: &str, reason: RemovalReason) -> Result<Report> {
    let device = unlink(session, wanted, reason).await?;
    session.linger().await;
    let next = "`covey device lost` shows what it has done and undoes that, and `covey device removed` who has heard.";
    Ok(Report::change((), format!("Unlinked {device}."))
        .and((reason != RemovalReason::Removed).then(|| next.into())))
}

pub(super) async fn unlink(session: &Session, wanted: &str, reason: RemovalReason) -> Result<Known> {
    session.prepare().await?;
    // A retired device's last writes are worth waiting for, and a thief's are not.
    if reason == RemovalReason::Removed {
        session.catch_up().await;
    }
    check_primary(session).await?;
    let device = match naming::device(session, wanted).await {
        Err(error) if error.kind == ErrorKind::NotFound && reason != RemovalReason::Removed => {
            removed::find(session, wanted).await.or(Err(error))?
        }
        listed => listed?,
    };
    if session.get_linked_devices().await?.iter().any(|it| it.device_pubkey == device.key && it.keeps_files) {
        note(format!("{device} may hold the only copy of files that your other devices have dropped."));
        note("To save them, first choose another with `covey storage keeper`, and leave both on.");
    }
    session
        .confirm(&format!("Unlink {device}? It gets nothing new, and can no longer write as you."))
        .await?;
    session.unlink_device(device.key.clone(), Some(reason)).await?;
    Ok(device)
}

pub async fn promote(session: &Session, wanted: &str, anyway: bool) -> Result<Report> {
    check_primary(session).await?;
    session.prove_owner().await?;
    let device = naming::device(session, wanted).await?;
    session.confirm(&format!("Make {device} the primary? Only it will link and unlink devices.")).await?;
    if anyway {
        session.transfer_primary_anyway(device.key.clone()).await?;
    } else {
        session.transfer_primary(device.key.clone()).await.map_err(or_anyway)?;
    }
    Ok(Report::change((), format!("{device} is the primary, from when it hears of this.")))
}

pub async fn set_role(session: &Session, wanted: &str, role: Role) -> Result<Report> {
    session.prove_owner().await?;
    let device = naming::device(session, wanted).await?;
    session.set_device_role(device.key.clone(), role).await?;
    Ok(Report::change((), format!("{device} now has the role {}.", word(&role))))
}

fn or_anyway(error: Error) -> Error {
    match error.kind {
        ErrorKind::Unreachable | ErrorKind::OnlyCopy => {
            Error::new(error.kind, format!("{} Or add --anyway.", error.message))
        }
        _ => error,
    }
}

pub async fn sign_out(session: &Session, anyway: bool) -> Result<Report> {
    if anyway {
        let copies = session.get_only_copies().await?;
        if !copies.primary_answers {
            note(
                "Your primary does not answer. It may lack what was written here, and goes on listing this device.",
            );
        }
        copies.files.iter().chain(&copies.apps).for_each(|name| note(format!("Only here: {name}")));
        if copies.hidden_writes {
            note("Only here: hidden writes that wait for your word");
        }
        note(
            "What is only here comes back when you link this device again, so this device keeps its key. Run `covey device delete-sealed` before you give it away.",
        );
    }
    session.confirm("Unlink this device? What it holds is sealed, and you can link it again.").await?;
    if anyway {
        session.sign_out_anyway().await?
    } else {
        session.sign_out().await.map_err(or_anyway)?
    };
    Ok(Report::view((), ["Signed out. `covey device delete-sealed` deletes what is left here.".into()]))
}

pub async fn rotate_keys(session: &Session) -> Result<Report> {
    let rotation = session.rotate_device_key().await?;
    let sentence = if rotation.done {
        "This device has new keys."
    } else {
        "Your primary device did not answer. This one gets new keys when the two next meet."
    };
    Ok(Report::change(rotation, sentence))
}

//! Linking over the network. Either side shows the code, and the other is given it.

use std::time::Duration;

use covey_node::api::{Device, Error, ErrorKind, Event, LinkProgress, LinkStep, Result, Role};
use tokio::{
    sync::broadcast::Receiver,
    time::{Instant, interval, sleep},
};

use super::precautions::{check_no_identity, check_primary, warn_of_linking, warn_of_report};
use crate::{
    commands::sync::{await_history, fetch_files, is_online},
    failure::node_gone,
    input,
    naming::Known,
    session::{POLL, Session, next_event},
    terminal::{
        Report,
        format::{check_code, count},
        note, progress, prompt, qr,
    },
};

/// How long a primary that is about to go off stays for the new device to fetch files.
const LINGER: Duration = Duration::from_secs(3);
/// On a terminal, a code that expires is replaced unasked for this long.
const RENEWING: Duration = Duration::from_secs(10 * 60);
const UNFINISHED: &str =
    "The history has not all been copied. It goes on by itself when both devices are on.";

pub async fn link(
    session: &Session,
    code: Option<String>,
    role: Role,
    guest_hours: Option<u32>,
) -> Result<Report> {
    session.prepare().await?;
    check_primary(session).await?;
    session.prove_owner().await?;
    session.listen()?;
    let mut events = session.events();
    match code {
        Some(code) => session.accept_device_link(input::code(session, &code).await?).await?,
        None => show_code(session, &mut events, None).await?,
    }
    let LinkProgress { name, was_reported, .. } = reach(&mut events, LinkStep::AwaitingApproval).await?;
    let name = name.unwrap_or_default();
    note(format!("A device that calls itself “{name}” asks to be linked."));
    if was_reported {
        warn_of_report(&name);
    }
    warn_of_linking(role);
    let device = match approve(session, &mut events, role, guest_hours).await {
        Ok(device) => device,
        Err(error) => return session.cancel_device_link().await.and(Err(error)),
    };
    let is_copied = await_history(session, &mut events, &device.device_pubkey).await?;
    let leaving = Instant::now() + LINGER;
    while session.is_own_node()
        && Instant::now() < leaving
        && is_online(session, &device.device_pubkey).await?
    {
        sleep(POLL).await;
    }
    let report = Report::change(&device, format!("Linked {}.", Known::from(&device)));
    Ok(report.and((!is_copied).then(|| UNFINISHED.into())))
}

async fn approve(
    session: &Session,
    events: &mut Receiver<Event>,
    role: Role,
    guest_hours: Option<u32>,
) -> Result<Device> {
    loop {
        let typed = unless_failed(events, prompt::check_code("Check code on the new device:")).await??;
        loop {
            match session.approve_device_link(typed.clone(), Some(role), guest_hours).await {
                Err(error) if error.kind == ErrorKind::NotConfirmed => {
                    note("The new device is asking whether to join. Say yes there.");
                }
                Err(error) if error.kind == ErrorKind::WrongCheckCode => break note(error.message),
                outcome => return outcome,
            }
        }
    }
}

pub async fn join(session: &Session, code: Option<String>, name: String) -> Result<Report> {
    session.prepare_to_join().await?;
    // A device that was unlinked while it was off may not know yet.
    session.catch_up().await;
    check_no_identity(session).await?;
    session.listen()?;
    let (mut steps, mut history) = (session.events(), session.events());
    match code {
        Some(code) => {
            let code = input::code(session, &code).await?;
            tokio::try_join!(session.link_with_primary(code, name), follow_steps(session, &mut steps))?;
        }
        None => {
            show_code(session, &mut steps, Some(name)).await?;
            follow_steps(session, &mut steps).await?;
        }
    }
    let devices = session.get_linked_devices().await?;
    let this = devices.iter().find(|device| device.is_current).ok_or_else(node_gone)?;
    let primary = devices.iter().find(|device| device.is_primary).ok_or_else(node_gone)?;
    let is_copied = await_history(session, &mut history, &primary.device_pubkey).await?;
    let missing_files = fetch_files(session).await?;
    let (held, owner) = (session.get_sync_status().await?, session.get_profile().await?.display_name);
    let sentence = format!(
        "This device has joined {owner}, and holds {} and {}.",
        count(held.posts, "post"),
        count(held.messages, "message")
    );
    Ok(Report::change(this, sentence).and((!is_copied).then(|| UNFINISHED.into())).and(missing_files))
}

/// The new device's part, from the first contact to the primary's approval.
async fn follow_steps(session: &Session, events: &mut Receiver<Event>) -> Result<()> {
    loop {
        let LinkProgress { step, name, check_code: digits, .. } = next_step(events).await?;
        let name = name.unwrap_or_default();
        match step {
            // Anyone could have scanned the code, so `--yes` does not answer this.
            LinkStep::ConfirmJoin => {
                if unless_failed(events, prompt::agrees(&format!("Join {name}?"))).await? != Some(true) {
                    session.cancel_device_link().await?;
                    let message =
                        "This device did not join. To try again, run `covey device join` and answer y.";
                    return Err(Error::new(ErrorKind::LinkCancelled, message));
                }
                session.confirm_device_link().await?;
            }
            LinkStep::ShowCheckCode => {
                note(format!("Joining {name}. Type this on your primary device."));
                note(format!("Check code: {}", check_code(&digits.unwrap_or_default())));
            }
            LinkStep::Done => return Ok(()),
            _ => {}
        }
    }
}

/// Returns once the other device has used the code.
async fn show_code(
    session: &Session,
    events: &mut Receiver<Event>,
    device_name: Option<String>,
) -> Result<()> {
    let other_command = if device_name.is_some() { "covey device link" } else { "covey device join" };
    let mut asked_at = Instant::now();
    loop {
        let offer = session.start_device_link(device_name.clone()).await?;
        note(format!("Scan this with your other device within {} seconds, or run there:", offer.expires_in));
        note(format!("{other_command} '{}'", offer.qr_uri));
        qr::draw_on_terminal(&offer.qr_uri);
        match count_down(events, offer.expires_in).await {
            Err(error) if error.kind == ErrorKind::CodeExpired && prompt::is_interactive() => {
                if asked_at.elapsed() < RENEWING {
                    continue;
                }
                if prompt::agrees("The code has expired. Show a fresh one?").await != Some(true) {
                    return Err(error);
                }
                asked_at = Instant::now();
            }
            outcome => return outcome,
        }
    }
}

async fn count_down(events: &mut Receiver<Event>, seconds: u32) -> Result<()> {
    let (spinner, mut ticks, started) = (progress::spinner(""), interval(POLL * 4), Instant::now());
    loop {
        tokio::select! {
            step = next_step(events) => return step.map(drop),
            _ = ticks.tick() => {
                let left = u64::from(seconds).saturating_sub(started.elapsed().as_secs());
                spinner.set_message(format!("Waiting for the other device: {left} s left. Ctrl-C cancels."));
            }
        }
    }
}

async fn next_step(events: &mut Receiver<Event>) -> Result<LinkProgress> {
    loop {
        if let Event::DeviceLinkProgress(progress) = next_event(events).await? {
            return progress.error.clone().map_or(Ok(progress), Err);
        }
    }
}

async fn reach(events: &mut Receiver<Event>, step: LinkStep) -> Result<LinkProgress> {
    loop {
        let progress = next_step(events).await?;
        if progress.step == step {
            return Ok(progress);
        }
    }
}

/// A question does not outlast the link that it belongs to.
async fn unless_failed<T>(events: &mut Receiver<Event>, asking: impl Future<Output = T>) -> Result<T> {
    tokio::select! {
        answer = asking => Ok(answer),
        Err(error) = reach(events, LinkStep::Failed) => {
            note("");
            Err(error)
        }
    }
}

//! The two commands that run until they are stopped. Each holds the data folder itself.

use covey_node::{
    Node, Options, OtherProfiles,
    api::{Event, Result, State, Topic},
    rpc,
};

use crate::{
    naming::short_key,
    session::{Session, next_event},
    signals::stop_requested,
    terminal::{
        format::{count, word},
        note,
    },
};

pub async fn over_pipes(options: Options) -> Result<()> {
    let stop = stop_requested();
    let node = Node::start(options.clone()).await?;
    let mut others = others_beside(Some(&node), &options);
    if let Err(error) = rpc::listen_for_apps(&node) {
        note(format!("Other apps cannot ask for access. {error}"));
    }
    tokio::select! {
        () = rpc::serve(&node, tokio::io::stdin(), tokio::io::stdout()) => {}
        () = stop => {}
    }
    tokio::join!(node.shutdown(), others.stop());
    Ok(())
}

pub async fn over_socket(options: &Options) -> Result<()> {
    let stop = stop_requested();
    let session = Session::own(options, false).await?;
    let mut others = others_beside(session.own_node(), options);
    let outcome = tokio::select! {
        outcome = serve(&session, options) => outcome,
        () = stop => Ok(()),
    };
    tokio::join!(session.close(), others.stop());
    outcome.inspect(|()| note("Stopped."))
}

/// Whoever names a profile asks for that one alone.
fn others_beside(node: Option<&Node>, options: &Options) -> OtherProfiles {
    let mut others = OtherProfiles::default();
    node.filter(|_| options.profile.is_none()).inspect(|node| others.run_beside(node));
    others
}

/// This goes to logs, so it names devices by key and says nothing of what anyone wrote.
async fn serve(session: &Session, options: &Options) -> Result<()> {
    session.prepare_any().await?;
    let mut events = session.events();
    session.listen()?;
    let mode = session.get_status().await?.network.as_ref().map(word).unwrap_or_default();
    note(format!("Serving {} in {mode} mode. Ctrl-C stops it.", options.folder()?.display()));
    let mut said = Vec::new();
    say_news(session, &mut said).await?;
    loop {
        match next_event(&mut events).await? {
            Event::DeviceLinked { device } => {
                note(format!("Device {} was linked.", short_key(&device.device_pubkey)));
            }
            Event::DeviceUnlinked { device_pubkey } => {
                note(format!("Device {} was unlinked.", short_key(&device_pubkey)));
            }
            Event::DeviceSyncComplete { device_pubkey, items } if items > 0 => {
                note(format!("Synced {} with device {}.", count(items, "item"), short_key(&device_pubkey)));
            }
            Event::Changed { topics }
                if topics.iter().any(|topic| {
                    matches!(topic, Topic::Status | Topic::Devices | Topic::Apps | Topic::Couriers)
                }) =>
            {
                say_news(session, &mut said).await?;
            }
            _ => {}
        }
    }
}

/// Says what is true now and was not in `said`.
async fn say_news(session: &Session, said: &mut Vec<String>) -> Result<()> {
    let status = session.get_status().await?;
    let guests = session.get_hosting().await.unwrap_or_default().guests.len() as u64;
    let mut facts = vec![match (status.state, status.role) {
        (State::Linked, Some(role)) => format!("This device is linked, with the role {}.", word(&role)),
        (State::Unlinked, _) => "This device was unlinked. `covey device join` links it again.".into(),
        (State::Damaged, _) => {
            "This device's database is damaged. Run `covey check --refill` beside this.".into()
        }
        _ if guests > 0 => "This device has no identity of its own.".into(),
_ => { "This device has no identity yet. Run `covey id init`, `covey device join` or `covey host invite` beside this.".into()
        }
    }];
    if guests > 0 {
        facts.push(format!("It is a courier for {}.", count(guests, "guest")));
    }
    if !status.alerts.is_empty() {
        facts.push(format!("`covey status` has {} for you.", count(status.alerts.len() as u64, "alert")));
    }
    if !session.list_app_requests().await?.is_empty() {
        facts.push("An app asks for access. `covey apps` shows it.".into());
    }
    for device in session.get_linked_devices().await.unwrap_or_default().iter().filter(|it| !it.is_current) {
        let presence = if device.online { "online" } else { "offline" };
        facts.push(format!("Device {} is {presence}.", short_key(&device.device_pubkey)));
    }
    facts.iter().filter(|fact| !said.contains(fact)).for_each(note);
    *said = facts;
    Ok(())
}

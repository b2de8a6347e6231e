//! Choosing couriers, and how they are doing.

use covey_core::{
    DeviceId, Did, Error, ErrorKind, ItemId, Result,
    address::Addresses,
    circle::Circle,
    code::Code,
    failures::{misplaced, not_allowed, not_found},
    identity::Change,
    limits::{MAX_COURIERS, MAX_MARKED_IDS},
    payload::{Field, Payload},
    snapshot::Snapshot,
    wire::courier::{Answer, Ask, Pass},
    wire::parcel::{Lane, Pairing},
};
use covey_net::frames;
use covey_runtime::log_failure;
use covey_store::MessageFilter;

use crate::{
    account::Account,
    api::{Alert, AlertKind, Courier, CourierState, Couriers, Unsent},
    couriers::{Channel, Reach, couriers_of},
    input, names,
    node::Node,
};

impl Node {
    pub async fn list_couriers(&self) -> Result<Couriers> {
        let account = self.home.account()?;
        let (view, older) = (account.view(), account.view().older_devices());
        let devices = view.own_identity()?.devices().map(|it| it.device());
        let must_update =
            devices.filter(|it| older.contains(it)).map(|it| names::device_name(&view, it)).collect();
        Ok(Couriers { couriers: describe_couriers(&account, &view), must_update })
    }

    pub async fn use_courier(&self, invitation: String, name: Option<String>) -> Result<Courier> {
        let (account, name) = (self.home.account()?, input::checked_name(&name.unwrap_or_default())?);
        let invitation = match Code::find(&invitation)? {
            Code::Courier(invitation) => invitation,
            other => return Err(misplaced(&other)),
        };
        let (view, host) = (account.view(), invitation.host);
        view.check_primary()?;
        if host == view.device {
            return Err(not_allowed(
                "This device made that invitation. Show it to the person whom it is for.",
            ));
        }
        with_courier(view.own_identity()?.couriers(), host, &invitation.addresses)?;
        let network = self.host.station.network()?;
        let joining = async {
            let mut channel = Channel::open(&network, host, &invitation.addresses).await?;
            channel.show(view.own_identity()?).await?;
            channel.ask(&Ask::Join(invitation.ticket)).await
        };
        if !matches!(frames::step(joining).await?, Answer::Done) {
            let message =
                "This invitation has been used or withdrawn, or is over a week old. Ask for a new one.";
            return Err(Error::new(ErrorKind::CodeExpired, message));
        }

        let mut roster = account.primary.roster().await?;
        let hosts = with_courier(roster.identity.couriers(), host, &invitation.addresses)?;
        if hosts != roster.identity.couriers() {
            roster.append(&Change::Couriers(hosts))?;
        }
        let named = (!name.is_empty()).then(|| Payload::edit(Field::CourierName(host), &name));
        let has_pass = view.field::<Pass>(Field::CourierPass).is_some();
        let pass = (!has_pass).then(|| Payload::edit(Field::CourierPass, &Pass(rand::random())));
        roster.write(named.into_iter().chain(pass).collect()).await?;
        roster.commit().await?;
        account.siblings.settle_connected().await;
        account.couriers.sync().await;
        let described = describe_couriers(&account, &account.view())
            .into_iter()
            .find(|it| it.device_pubkey == host.to_string());
        described.ok_or_else(no_such_courier)
    }

    pub async fn stop_using_courier(&self, device_pubkey: String) -> Result<()> {
        let (account, host) = (self.home.account()?, input::device(&device_pubkey)?);
        let mut roster = account.primary.roster().await?;
        let (gone, others): (Vec<_>, _) =
            roster.identity.couriers().iter().cloned().partition(|(it, _)| *it == host);
        let (_, addresses) = gone.into_iter().next().ok_or_else(no_such_courier)?;
        roster.append(&Change::Couriers(others))?;
        let identity = roster.identity.clone();
        roster.commit().await?;
        // Devices that are off know only that one, and hear from it where to look instead.
        let telling = async {
            Channel::open(&*self.host.station.network()?, host, &addresses).await?.show(&identity).await
        };
        log_failure("taking leave of a courier", frames::step(telling).await);
        Ok(())
    }

    pub async fn get_unsent(&self) -> Result<Unsent> {
        let Some(account) = self.home.current_account() else { return Ok(Unsent::default()) };
        let (view, mut unsent) = (account.view(), Unsent::default());
        for to in account.store.conversations().await? {
            let mut count = 0;
            if to != view.me && !Circle::of(&view).is_blocked(to) {
                for id in account.store.filtered_ids(to, MessageFilter::Outbox, MAX_MARKED_IDS).await? {
                    count += u64::from(!is_with_courier(&account, &view, to, id).await?);
                }
            }
            if count > 0 {
                unsent.messages += count;
                unsent.to.push(names::name_of(&account.store, &view, to).await?);
            }
        }
        Ok(unsent)
    }
}

pub async fn is_with_courier(account: &Account, view: &Snapshot, to: Did, message: ItemId) -> Result<bool> {
    let persona = Circle::of(view).known_as(to);
    for listed in view.identity(to).into_iter().flat_map(|it| it.devices()) {
        let key = Pairing { persona, did: to, device: listed.device(), lane: Lane::People };
        if account.couriers.books().has_left(key, message).await? {
            return Ok(true);
        }
    }
    Ok(false)
}

pub fn courier_alerts(account: &Account, view: &Snapshot) -> impl Iterator<Item = Alert> + use<> {
    describe_couriers(account, view).into_iter().filter_map(|Courier { device_pubkey, name, state, .. }| {
        let trouble = match state {
            CourierState::Full => "is full. Nothing is lost: the rest waits on this device. Turn on your other devices, or ask for more room.",
            CourierState::SentAway => "no longer keeps a room for you. Nothing is lost. Ask for a new invitation, or stop using it.",
            _ => return None,
        };
        let message = format!("Your courier “\u{2068}{name}\u{2069}” {trouble}");
        Some(Alert::new(format!("courier-{device_pubkey}"), AlertKind::Courier, message))
    })
}

fn describe_couriers(account: &Account, view: &Snapshot) -> Vec<Courier> {
    let describe = |(host, _): (DeviceId, Addresses)| {
        let is_linked = view
            .identity(view.me)
            .and_then(|it| it.device(&host))
            .is_some_and(|it| it.capabilities.is_courier());
        let line = account.couriers.state_of(host).unwrap_or_default();
        let state = match &line.reach {
            _ if host == view.device => CourierState::Here,
            _ if view.older_devices().contains(&host) => CourierState::Outdated,
            _ if line.is_sent_away => CourierState::SentAway,
            Reach::Dialling => CourierState::Connecting,
            Reach::Down(_) => CourierState::Unreachable,
            Reach::Up if line.is_full(view.me) => CourierState::Full,
            Reach::Up => CourierState::Online,
        };
        let unnamed = || format!("Courier {:.6}", host.to_string());
        Courier {
            device_pubkey: host.to_string(),
            name: if is_linked {
                names::device_name(view, host)
            } else {
                view.field(Field::CourierName(host)).unwrap_or_else(unnamed)
            },
            is_linked,
            state,
            reason: if let (Reach::Down(reason), CourierState::Unreachable) = (line.reach, state) {
                Some(reason)
            } else {
                None
            },
            used: line.used_and_room.map(|(used, _)| used),
            room: line.used_and_room.map(|(_, room)| room),
        }
    };
    couriers_of(view, view.me).into_iter().map(describe).collect()
}

/// One that is in use already gets its new addresses.
fn with_courier(
    hosts: &[(DeviceId, Addresses)],
    host: DeviceId,
    addresses: &Addresses,
) -> Result<Vec<(DeviceId, Addresses)>> {
    let mut hosts = hosts.to_vec();
    match hosts.iter_mut().find(|(it, _)| *it == host) {
        Some((_, known)) => known.clone_from(addresses),
        None => hosts.push((host, addresses.clone())),
    }
    if hosts.len() > MAX_COURIERS {
        return Err(Error::new(
            ErrorKind::TooLarge,
            format!("You use {MAX_COURIERS} couriers already. Stop using one first."),
        ));
    }
    Ok(hosts)
}

fn no_such_courier() -> Error {
    not_found(
        "That is not one of your hosted couriers. Pick one from the list; a linked one is unlinked under Devices.",
    )
}

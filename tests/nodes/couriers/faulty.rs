//! A courier that drops, replays, reorders, forges, fills up or vanishes costs time and never data.

use covey_store::depot::Consignment;

use super::*;

type Parcels = Vec<Vec<u8>>;

/// Stops the host, and has `change` say what is to wait for `to` in place of what does. Gives what did.
async fn tamper(
    host: &mut Device,
    room: &str,
    (from, to): (&str, &str),
    change: impl FnOnce(Parcels) -> Parcels,
) -> Parcels {
    let mut db = open_depot(host).await;
    let parcels = parcels_for(&mut db, room, to).await;
    let (to, room) = (to.parse().unwrap(), room.parse().unwrap());
    let waiting = db.waiting_from(from.parse().unwrap()).await.unwrap();
    db.drop_all_for(room, to).await.unwrap();
    let others = db.waiting_from(from.parse().unwrap()).await.unwrap();
    let series = waiting.into_iter().find(|it| !others.contains(it)).unwrap_or_default();
    let now = std::time::UNIX_EPOCH.elapsed().unwrap().as_millis() as u64;
    for sealed in change(parcels.clone()) {
        db.add_parcel(&Consignment { room, sender: (room, from.parse().unwrap()), to, now }, series, &sealed)
            .await
            .unwrap();
    }
    db.close().await;
    host.start().await;
    parcels
}

#[tokio::test]
async fn whatever_a_courier_does_to_parcels_one_more_turn_mends_it() {
    let faults: [fn(Parcels) -> Parcels; 6] = [
        |_| Vec::new(),
        |parcels| parcels[..parcels.len() - 1].to_vec(),
        |parcels| [&parcels[..parcels.len() - 2], &parcels[parcels.len() - 1..]].concat(),
        |parcels| parcels.into_iter().rev().collect(),
        |parcels| [parcels.clone(), parcels].concat(),
        |parcels| {
            parcels
                .into_iter()
                .map(|it| {
                    it.iter().enumerate().map(|(at, byte)| byte ^ u8::from(at == it.len() - 9)).collect()
                })
                .collect()
        },
    ];
    let household = Household::gather(Kind::Hosted).await;
    let (phones, laptops, friends) =
        (household.phone.key().await, household.laptop.key().await, household.friend.key().await);
    let Household { world, mut phone, mut laptop, mut friend, mut courier, me, them } =
        household.part().await;
    let (mut texts, mut old) = (Vec::new(), Vec::new());
    for (round, fault) in faults.into_iter().enumerate() {
        arrive(&mut phone).await;
        for step in 0..3 {
            texts.push(format!("{round}.{step}"));
            send_file(&world, &phone, &them, texts.last().unwrap()).await;
            phone.settle_connections().await.unwrap();
        }
        phone.stop().await;
        // Parcels of earlier rounds are replayed too. The files are dropped each time.
        let waited =
            tamper(&mut courier, &me, (&phones, &laptops), |parcels| [fault(parcels), old.clone()].concat())
                .await;
        old.extend(waited);
        tamper(&mut courier, &me, (&phones, &friends), fault).await;

        turn(&mut laptop).await;
        turn(&mut friend).await;
        turn(&mut phone).await;
        for (device, with) in [(&mut laptop, &them), (&mut friend, &me)] {
            arrive(device).await;
            assert_eq!(device.messages_with(with).await, texts, "{} after fault {round}", device.name);
            for text in &texts[texts.len() - 3..] {
                until!(has_file(device, with, text).await);
            }
            leave(device).await;
        }
    }
}

#[tokio::test]
async fn a_full_courier_is_named_and_passes_a_history_in_turns() {
    let Household { world, mut phone, mut laptop, courier, me, .. } = Household::new(Kind::Hosted).await;
    let large = "large".repeat(70);
    courier.set_guest_room(me.clone(), 16 << 20).await.unwrap();
    arrive(&mut phone).await;
    for number in 0..70 {
        phone.send(&me, &format!("{number} {}", "x".repeat(250_000))).await;
    }
    send_file(&world, &phone, &me, &large).await;
    until!(phone.has_alert(AlertKind::Courier).await);
    assert_eq!(phone.list_couriers().await.unwrap().couriers[0].state, CourierState::Full);
    assert!(courier.get_hosting().await.unwrap().guests[0].used <= 16 << 20);
    leave(&mut phone).await;

    until!({
        arrive(&mut laptop).await;
        let count = laptop.messages(&me).await.len();
        leave(&mut laptop).await;
        turn(&mut phone).await;
        count == 71
    });
    arrive(&mut phone).await;
    assert!(phone.has_alert(AlertKind::Courier).await, "the file has not fitted");
    courier.set_guest_room(me.clone(), 40 << 20).await.unwrap();
    phone.settle_connections().await.unwrap();
    assert!(!phone.has_alert(AlertKind::Courier).await);
    leave(&mut phone).await;
    arrive(&mut laptop).await;
    until!(has_file(&laptop, &me, &large).await);
}

#[tokio::test]
async fn the_second_courier_takes_over_from_one_that_vanishes() {
    let household = Household::gather(Kind::Hosted).await;
    let second = household.world.device("second").await;
    use_host(&household.phone, &second).await;
    let Household { world: _world, mut phone, mut laptop, mut courier, me, .. } = household.part().await;
    arrive(&mut phone).await;
    phone.send(&me, "note").await;
    leave(&mut phone).await;
    courier.kill().await;

    turn(&mut phone).await;
    arrive(&mut laptop).await;
    assert_eq!(laptop.messages_with(&me).await, ["note"]);
    let states: Vec<_> = laptop.list_couriers().await.unwrap().couriers.iter().map(|it| it.state).collect();
    assert_eq!(states, [CourierState::Unreachable, CourierState::Online]);
}

#[tokio::test]
async fn a_file_goes_on_from_where_it_stopped_in_both_directions() {
    let Household { world, mut phone, mut laptop, courier, me, .. } = Household::new(Kind::Hosted).await;
    let text = "0123456789".repeat(20);
    let size = |device: &Device| {
        device
            .files()
            .iter()
            .filter(|(path, _)| path.extension().is_some_and(|it| it == "data"))
            .map(|(_, it)| it.len())
            .sum::<usize>()
    };
    arrive(&mut phone).await;
    send_file(&world, &phone, &me, &text).await;
    until!(size(&courier) > 0);
    phone.kill().await;
    turn(&mut phone).await;

    laptop.start().await;
    until!(size(&laptop) > 0);
    laptop.stop().await;
    laptop.start().await;
    until!(has_file(&laptop, &me, &text).await);
    until_eq!(size(&courier), 0);
}

#[tokio::test]
async fn a_first_message_moves_to_the_recipients_courier_once_that_answers() {
    let world = World::default();
    let (mut ada, mut bo, adas, mut bos) =
        tokio::join!(world.person("ada"), world.person("bo"), world.device("ada's"), world.device("bo's"));
    use_host(&ada, &adas).await;
    use_host(&bo, &bos).await;
    let (me, card) = (ada.did().await, bo.card().await);
    leave(&mut bo).await;
    let them = ada.follow(card, None, None).await.unwrap().did;
    until!(ada.version_of(&them).await > 0);
    bos.stop().await;
    ada.send(&them, "hello").await;
    until!(ada.messages(&them).await[0].with_courier);
    leave(&mut ada).await;

    bos.start().await;
    turn(&mut ada).await;
    arrive(&mut bo).await;
    assert_eq!(bo.messages_with(&me).await, ["hello"]);
}

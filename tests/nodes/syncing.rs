use covey_core::{
    Time,
    entry::{Content, Entry, Head},
    payload::{self, Payload},
};
use covey_tests::{puppet::*, *};
use futures_util::future::join_all;

pub fn post_entry(number: u64, text: &str) -> Entry {
    Payload::Post(payload::Post { text: text.into(), created_at: 0, attachments: Vec::new() })
        .entry(Time(number), &mut rand::rng())
}

#[tokio::test]
async fn three_devices_converge_through_any_sibling() {
    let world = World::default();
    let mut phone = world.person("phone").await;
    let (mut laptop, mut tablet) =
        (world.sibling(&phone, "laptop").await, world.sibling(&phone, "tablet").await);
    let (did, doomed, tablet_key) = (phone.did().await, phone.post("doomed").await, tablet.key().await);
    tablet.sync_with(2).await;
    laptop.sync_with(2).await;
    laptop.stop().await;
    tablet.stop().await;
    phone.post("phone's").await;
    phone.set_profile(Some("Ada".into()), None, None).await.unwrap();
    phone.stop().await;
    tablet.start().await;
    tablet.delete_post(doomed).await.unwrap();
    tablet.post("tablet's").await;
    tablet.set_profile(None, Some("gardener".into()), None).await.unwrap();
    tablet.rename_device(tablet_key, "slate".into()).await.unwrap();

    // The phone and the tablet are never on together.
    laptop.start().await;
    laptop.sync_with(1).await;
    tablet.stop().await;
    phone.start().await;
    phone.sync_with(1).await;
    let settled = async |device: &Device| {
        let profile = device.get_profile().await.unwrap();
        assert_eq!((profile.display_name.as_str(), profile.bio.as_str()), ("Ada", "gardener"));
        assert_eq!(device.posts_by(&did).await, ["phone's", "tablet's"]);
        assert_eq!(device.device_names().await, ["laptop", "phone", "slate"]);
    };
    settled(&phone).await;
    phone.stop().await;
    tablet.start().await;
    tablet.sync_with(1).await;
    settled(&laptop).await;
    settled(&tablet).await;
}

#[tokio::test]
async fn the_device_list_shows_presence_and_progress() {
    let world = World::default();
    let phone = world.person("phone").await;
    join_all((0..500).map(|_| phone.post("history"))).await;
    let mut laptop = world.sibling(&phone, "laptop").await;
    phone.sync_with(1).await;
    assert_eq!(laptop.get_sync_status().await.unwrap().posts, 500);
    laptop.event(|event| matches!(event, Event::DeviceSyncProgress(it) if it.total > 0).then_some(())).await;
    laptop.event(|event| matches!(event, Event::DeviceSyncComplete { .. }).then_some(())).await;
    assert_eq!(phone.get_linked_devices().await.unwrap()[1].route, Some(Route::Direct));

    laptop.stop().await;
    until!(phone.get_linked_devices().await.unwrap()[1].unreachable.is_some());
    let listed = phone.get_linked_devices().await.unwrap().remove(1);
    assert!(!listed.online && listed.last_seen_at.is_some());
    phone.post("later").await;
    assert_eq!(phone.get_sync_status().await.unwrap().devices[0].total, 1);
}

#[tokio::test]
async fn a_cut_transfer_goes_on_where_it_stopped() {
    let world = World::default();
    let mut phone = world.person("phone").await;
    let (puppet, mut head) = (Puppet::sibling_of(&phone).await, Head::default());
    for until in [10, 500, 990, 1000] {
        let mut call = puppet.call(&phone.card().await).await.unwrap();
        let (batch, next) =
            puppet.batch(head, (head.seq..until).map(|number| post_entry(number, "history")).collect());
        assert_eq!(call.their_head(batch.log), Some(head.seq));
        call.say(Frame::Batch(batch)).await;
        assert!(call.settle().await);
        phone.kill().await;
        phone.start().await;
        head = next;
    }
    assert_eq!(phone.get_sync_status().await.unwrap().posts, 1000);
}

#[tokio::test]
async fn a_first_sync_survives_kills_on_both_sides() {
    let world = World::default();
    let mut phone = world.person("phone").await;
    let (did, text) = (phone.did().await, "x".repeat(2000));
    join_all((0..4000).map(|_| phone.post(&text))).await;
    let mut laptop = world.sibling(&phone, "laptop").await;
    laptop.kill().await;
    laptop.start().await;
    until!(laptop.get_sync_status().await.unwrap().posts > 1000);
    phone.kill().await;
    phone.start().await;
    until_eq!(laptop.get_sync_status().await.unwrap().posts, 4000);
    assert_eq!(laptop.posts(&did).await, phone.posts(&did).await);
}

#[tokio::test]
async fn a_device_that_was_off_across_two_rotations_catches_up_from_a_secondary() {
    let world = World::default();
    let mut phone = world.person("phone").await;
    let (laptop, mut tablet, did) =
        (world.sibling(&phone, "laptop").await, world.sibling(&phone, "tablet").await, phone.did().await);
    tablet.sync_with(2).await;
    tablet.stop().await;
    for round in 0..2 {
        for device in [&phone, &laptop] {
            device.post(&format!("{} {round}", device.name)).await;
            assert!(device.rotate_device_key().await.unwrap().done);
        }
    }
    laptop.post("last").await;
    laptop.sync_with(1).await;
    phone.stop().await;
    tablet.skew_clock("+180d");
    tablet.start().await;
    until_eq!(tablet.posts_by(&did).await, ["phone 0", "laptop 0", "phone 1", "laptop 1", "last"]);
    assert_eq!(tablet.get_identity(None).await.unwrap(), laptop.get_identity(None).await.unwrap());
}

#[tokio::test]
async fn nothing_comes_back_with_a_stale_device_or_an_old_backup() {
    let world = World::default();
    let (phone, dull, rude) =
        (world.person("phone").await, world.person("dull").await, world.person("rude").await);
    let (mut stale, me) = (world.sibling(&phone, "stale").await, phone.did().await);
    follow(&phone, &dull).await;
    let (post, note) = (phone.post("regret").await, phone.send(&me, "regret").await);
    stale.sync_with(1).await;
    let stale_key = stale.key().await;
    stale.stop().await;
    phone.export_backup(world.path("old")).await.unwrap();
    phone.delete_post(post).await.unwrap();
    phone.delete_message(me.clone(), note, None).await.unwrap();
    phone.unfollow(dull.did().await).await.unwrap();
    phone.block(rude.did().await).await.unwrap();

    phone.recover(&phone.phrase, Some(world.path("old")), &[&stale_key]).await.unwrap();
    stale.start().await;
    stale.sync_with(1).await;
    for device in [&phone, &stale] {
        let status = device.get_sync_status().await.unwrap();
        assert_eq!(
            (
                status.posts,
                status.messages,
                device.followed().await.len(),
                device.list_blocks().await.unwrap().len()
            ),
            (0, 0, 0, 1)
        );
    }
}

#[tokio::test]
async fn what_a_newer_version_says_is_kept_and_passed_on() {
    let world = World::default();
    let mut phone = world.person("phone").await;
    let (laptop, newer) = (world.sibling(&phone, "laptop").await, Puppet::sibling_of(&phone).await);
    let unknown = Entry {
        time: Time(1),
        kind: 999,
        content: Content::salted(b"a poll", &mut rand::rng()),
        carried: None,
    };
    let mut call = newer.call(&phone.card().await).await.unwrap();
    call.say(Frame::FromTheFuture("hello".into())).await;
    call.say(Frame::Batch(newer.batch(Head::default(), vec![unknown.clone(), post_entry(2, "known")]).0))
        .await;
    until_eq!(laptop.posts_by(&phone.did().await).await, ["known"]);
    phone.stop().await;

    let mut call = newer.call(&laptop.card().await).await.unwrap();
    call.ask_for_everything().await;
    assert!(call.batches().any(|batch| batch.entries.contains(&unknown)));
}

#[tokio::test]
async fn a_withheld_payload_is_fetched_again_and_a_deleted_one_is_not_passed_on() {
    let world = World::default();
    let phone = world.person("phone").await;
    let (puppet, did) = (Puppet::sibling_of(&phone).await, phone.did().await);
    let (kept, deleted) = (post_entry(1, "kept"), post_entry(2, "to be deleted"));
    let deletion = Payload::PostDeletion(deleted.id()).entry(Time(3), &mut rand::rng());
    let (mut batch, _) = puppet.batch(Head::default(), vec![kept.clone(), deleted, deletion]);
    batch.entries[0].content = Content::Absent(kept.content.digest());
    let (log, mut call) = (batch.log, puppet.call(&phone.card().await).await.unwrap());
    call.say(Frame::Batch(batch)).await;
    until!(
        call.settle().await
            && call
                .frames
                .iter()
                .any(|frame| matches!(frame, Frame::Missing(wanted) if wanted == &[(log, 1)]))
    );

    call.say(Frame::Payload(log, 1, post_entry(1, "swapped").content.bytes().unwrap().to_vec())).await;
    call.say(Frame::Payload(log, 1, kept.content.bytes().unwrap().to_vec())).await;
    call.ask_for_everything().await;
    assert_eq!(phone.posts_by(&did).await, ["kept"]);
    assert!(contains(&call.bytes, b"kept") && !contains(&call.bytes, b"to be deleted"));
}

#[tokio::test]
async fn devices_find_each_other_after_one_lost_its_port() {
    let world = World::default();
    let mut phone = world.person("phone").await;
    let (mut laptop, did) = (world.sibling(&phone, "laptop").await, phone.did().await);
    let address = read_card(&laptop.card().await).devices[0].1.direct[0];
    laptop.sync_with(1).await;
    phone.stop().await;
    laptop.stop().await;
    let _squatter = std::net::UdpSocket::bind(address).unwrap();
    laptop.start().await;
    phone.start().await;
    phone.post("found").await;
    until_eq!(laptop.posts_by(&did).await, ["found"]);
}

#[tokio::test]
async fn any_name_leaves_devices_distinguishable() {
    let world = World::default();
    let phone = world.person("phone").await;
    let laptop = world.sibling(&phone, "phone ").await;
    let key = laptop.key().await;
    assert_eq!(phone.device_names().await, ["phone", "phone 2"]);
    for name in ["هاتف أحمد", "👩‍👩‍👧‍👦🏳️‍🌈", "'; DROP TABLE logs;--", &"n".repeat(1000)]
    {
        phone.rename_device(key.clone(), name.into()).await.unwrap();
        until_eq!(laptop.get_linked_devices().await.unwrap()[0].device_name, name);
    }
    refused(phone.rename_device(key.clone(), "n".repeat(100_000)).await, ErrorKind::TooLarge);
    phone.rename_device(key.clone(), " ".into()).await.unwrap();
    assert_eq!(phone.get_linked_devices().await.unwrap()[1].device_name, format!("Device {}", &key[..6]));
}

//! Long work says how far it has come.

use covey_core::snapshot::Local;
use covey_node::{Events, Node, Options};
use covey_store::{Store, keystore::Keystore};
use covey_tests::*;

fn shares(events: impl IntoIterator<Item = Event>, wanted: Work) -> Vec<u64> {
    let share = |event| match event {
        Event::Progress { work, done, total } if work == wanted => Some(100 * done / total),
        _ => None,
    };
    events.into_iter().filter_map(share).collect()
}

#[tokio::test(flavor = "multi_thread")]
async fn a_check_a_backup_a_restore_an_export_and_an_upgrade_go_by_steps_to_the_end() {
    let world = World::default();
    let mut phone = world.person("phone").await;
    std::fs::write(world.path("file"), [1; 400_000]).unwrap();
    phone.create_post("post".into(), Some(vec![world.path("file")]), None).await.unwrap();
    phone.send(&phone.did().await, "note").await;
    phone.check().await.unwrap();
    phone.export_backup(world.path("backup")).await.unwrap();
    phone.bring_back(phone.phrase.clone(), Some(world.path("backup"))).await.unwrap();
    phone.export_history(world.path("")).await.unwrap();
    for work in [Work::Check, Work::Backup, Work::Restore, Work::Export] {
        until_eq!(shares(phone.seen(), work).last().copied(), Some(100));
        assert!(shares(phone.seen(), work)[0] < 100, "{work:?}");
    }

    phone.stop().await;
    let keystore = Keystore::open(&phone.data(), Some(&phone.folder.join("key"))).unwrap().ok().unwrap();
    let member = keystore.contents().membership.clone().unwrap();
    let folder = phone.data().join("links").join(member.seal.to_string());
    let (store, _) =
        Store::open(&folder, &member.database_key, member.did, Default::default()).await.unwrap();
    let mut writer = store.begin(0).await.unwrap();
    writer.set_local(Local::ViewRules, &1_u32).await.unwrap();
    writer.commit().await.unwrap();
    store.close().await;
    let (data_dir, key_file, events) =
        (Some(phone.data()), Some(phone.folder.join("key")), Events::default());
    let (options, mut heard) = (Options { data_dir, key_file, ..Options::default() }, events.subscribe());
    Box::pin(Node::start_with(options, events)).await.unwrap().shutdown().await;
    let steps = shares(std::iter::from_fn(|| heard.try_recv().ok()), Work::Upgrade);
    assert!(matches!(steps[..], [..100, .., 100]), "{steps:?}");
}

//! Devices, backups and trustees that are behind.

use super::*;

async fn guest_of(world: &World, phone: &Device) -> Device {
    let guest = world.device("guest").await;
    let code = show_code(phone, &guest).await;
    let approving = async { phone.approve_device_link(check_code(phone, &guest).await, None, Some(1)).await };
    tokio::try_join!(guest.link_with_primary(code, "guest".into()), approving).unwrap();
    guest
}

#[tokio::test]
async fn a_restored_primary_listens_before_it_revokes_a_guest_again() {
    let world = World::default();
    let (mut phone, copy) = (owner(&world, "phone").await, world.switched_off("copy"));
    let (laptop, me) = (world.sibling(&phone, "laptop").await, phone.did().await);
    guest_of(&world, &phone).await.stop().await;
    phone.stop().await;
    phone.copy_to(&copy);
    phone.skew_clock("+2h");
    phone.start().await;
    until!(!laptop.list_removed_devices().await.unwrap().is_empty());
    phone.sync_with(1).await;
    phone.stop().await;

    copy.copy_to(&phone);
    phone.start().await;
    until_eq!(phone.device_names().await, ["laptop", "phone"]);
    phone.sync_with(1).await;
    phone.rotate_device_key().await.unwrap();
    phone.post("after").await;
    until_eq!(laptop.posts_by(&me).await, ["after"]);
    assert!(
        !phone.has_alert(AlertKind::IdentityFork).await && !laptop.has_alert(AlertKind::IdentityFork).await
    );
}

#[tokio::test]
async fn an_expired_guest_says_so_and_takes_no_write() {
    let world = World::default();
    let mut phone = owner(&world, "phone").await;
    let mut guest = guest_of(&world, &phone).await;
    phone.stop().await;
    guest.post("in time").await;
    guest.skew_clock("+2h");
    guest.restart().await;
    assert!(guest.has_alert(AlertKind::GuestExpired).await);
    refused(guest.create_post("too late".into(), None, None).await, ErrorKind::NotAllowed);
}

#[tokio::test]
async fn a_backup_that_predates_a_choice_of_trustees_brings_a_warning() {
    let world = World::default();
    let (mut phone, ex) = (owner(&world, "phone").await, world.person("ex").await);
    let (me, new) = (phone.did().await, world.device("new").await);
    name_trustees(&phone, &[&ex], 1).await;
    phone.export_backup(world.path("backup")).await.unwrap();
    phone.set_trustees(phone.phrase.clone(), Vec::new(), 0).await.unwrap();
    until_eq!(ex.version_of(&me).await, phone.version_of(&me).await);
    phone.stop().await;

    new.recover(&phone.phrase, Some(world.path("backup")), &[]).await.unwrap();
    until!(new.has_alert(AlertKind::OutdatedTrustees).await);
    new.set_trustees(phone.phrase.clone(), Vec::new(), 0).await.unwrap();
    assert!(!new.has_alert(AlertKind::OutdatedTrustees).await);
}

#[tokio::test]
async fn the_request_carries_a_charter_to_the_trustee_who_missed_it() {
    let world = World::default();
    let (mut phone, mut one, mut two) =
        (owner(&world, "phone").await, world.person("one").await, world.person("two").await);
    let (me, new) = (phone.did().await, world.device("new").await);
    name_trustees(&phone, &[&one, &two], 2).await;
    two.stop().await;
    phone.recover(&phone.phrase, None, &[]).await.unwrap();
    until_eq!(one.version_of(&me).await, phone.version_of(&me).await);
    phone.stop().await;
    let first = approval(&one, &new, &me).await;
    one.stop().await;
    two.start().await;

    let stale = approval(&two, &new, &me).await;
    let refusal = refused(
        new.finish_social_recovery(vec![first.clone(), stale.clone()]).await,
        ErrorKind::NotEnoughApprovals,
    );
    assert!(refusal.contains("identity: two."), "{refusal}");
    new.finish_social_recovery(vec![first, stale, approval(&two, &new, &me).await]).await.unwrap();
    assert!(new.get_status().await.unwrap().phrase_pending);
}

#[tokio::test]
async fn a_backup_knows_where_a_linked_device_is() {
    let world = World::default();
    let mut phone = owner(&world, "phone").await;
    let (laptop, new) = (world.sibling(&phone, "laptop").await, world.device("new").await);
    laptop.sync_with(1).await;
    phone.export_backup(world.path("backup")).await.unwrap();
    phone.stop().await;
    new.recover(&phone.phrase, Some(world.path("backup")), &[&laptop.key().await]).await.unwrap();
    until_eq!(laptop.device_names().await, ["laptop", "new"]);
}

#[tokio::test]
async fn a_folder_from_before_its_new_keys_says_so_and_goes_on_with_the_phrase() {
    let world = World::default();
    let (mut phone, copy) = (owner(&world, "phone").await, world.switched_off("copy"));
    let (friend, me) = (world.person("friend").await, phone.did().await);
    befriend(&phone, &friend).await;
    phone.stop().await;
    phone.copy_to(&copy);
    phone.start().await;
    phone.rotate_device_key().await.unwrap();
    phone.post("new keys").await;
    until_eq!(friend.posts_by(&me).await, ["new keys"]);
    phone.stop().await;

    copy.copy_to(&phone);
    phone.start().await;
    until_eq!(phone.state().await, State::Unlinked);
    assert!(says(&phone, "recovery phrase").await);
    phone.recover(&phone.phrase, None, &[]).await.unwrap();
    phone.post("after").await;
    until!(friend.posts_by(&me).await.contains(&"after".into()));
    until!(phone.posts_by(&me).await.len() == 2 || says(&phone, "is hidden").await);
}

#[tokio::test]
async fn a_device_that_an_old_copy_lists_by_wiped_keys_says_so_and_goes_on_with_the_phrase() {
    let world = World::default();
    let (mut phone, copy) = (owner(&world, "phone").await, world.switched_off("copy"));
    let (mut laptop, me) = (world.sibling(&phone, "laptop").await, phone.did().await);
    laptop.sync_with(1).await;
    phone.stop().await;
    phone.copy_to(&copy);
    phone.start().await;
    until!(laptop.rotate_device_key().await.unwrap().done);
    // The second makes sure that the first keys are gone.
    until!(laptop.rotate_device_key().await.unwrap().done);
    laptop.stop().await;
    phone.stop().await;

    copy.copy_to(&phone);
    phone.start().await;
    phone.set_trustees(phone.phrase.clone(), vec![], 0).await.unwrap();
    laptop.start().await;
    until!(laptop.has_alert(AlertKind::LockedOut).await);
    laptop.post("meanwhile").await;
    laptop.recover(&phone.phrase, None, &[&phone.key().await]).await.unwrap();
    assert!(!laptop.has_alert(AlertKind::LockedOut).await);
    until_eq!(phone.posts_by(&me).await, ["meanwhile"]);
}

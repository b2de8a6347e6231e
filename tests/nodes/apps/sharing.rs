//! Stores that several people share.

use covey_sdk::{App, Change, KeySigner, KeyValue, NewStore, Role, SignedOperation, Signer, Store, User};
use covey_tests::{Device, ErrorKind, World, apps::*, refused, until, until_eq};

async fn person(world: &World, name: &str) -> (Device, App) {
    let device = world.person(name).await;
    let (app, _) = device.install(NOTES).await;
    (device, app)
}

async fn admit(store: &Store<KeyValue>, app: &App, role: Role) -> Store<KeyValue> {
    let joined = app.join(&store.invite(role).await.unwrap()).await.unwrap();
    until_eq!(joined.role(), Some(role));
    joined
}

#[tokio::test]
async fn a_person_is_invited_once_and_writes_from_all_their_devices() {
    let world = World::default();
    let ((_ada, ada), (bob_device, bob), (_eve, eve)) =
        tokio::join!(person(&world, "ada"), person(&world, "bob"), person(&world, "eve"));
    ada.store::<KeyValue>("main").await.unwrap().set("own", "1").await.unwrap();
    let list = ada.create::<KeyValue>(NewStore::named("list")).await.unwrap();
    list.set("ada", "1").await.unwrap();
    let link = list.invite(Role::Writer).await.unwrap();
    let bobs = bob.join::<KeyValue>(&format!("> Here it is: {link}.")).await.unwrap();
    until_eq!((bobs.role(), keys(&bobs)), (Some(Role::Writer), vec!["ada".into()]));
    refused(bobs.invite(Role::Reader).await, ErrorKind::NotAllowed);

    let phone = world.sibling(&bob_device, "phone").await;
    let (on_phone, _) = phone.install(NOTES).await;
    until!(on_phone.stores().unwrap().iter().any(|it| it.id == list.id()));
    let phones = on_phone.subscribe::<KeyValue>(list.id()).await.unwrap();
    until_eq!(phones.role(), Some(Role::Writer));
    until!(on_phone.peers().iter().any(|peer| peer.person == ada.person().unwrap()));
    bob.close().await;
    phones.set("phone", "1").await.unwrap();
    until_eq!(keys(&list), ["ada", "phone"]);

    let eves = eve.join::<KeyValue>(&link).await.unwrap();
    eve.sync().await.unwrap();
    assert_eq!((eves.role(), keys(&eves).len(), list.members().len()), (None, 0, 2));
    let view = phone.app_data(NOTES).await.1.snapshot();
    let adas = view.logs(ada.person().unwrap().to_string().parse().unwrap()).count();
    assert_eq!(adas, 1, "only her log of the shared store");
    let (other_app, _) = phone.install(TASKS).await;
    refused(other_app.join::<KeyValue>(&link).await, ErrorKind::CodeMisplaced);
}

#[tokio::test]
async fn forbidden_writes_propagate_and_are_rejected_everywhere_also_in_a_race() {
    let world = World::default();
    let ((ada_device, ada), (bob_device, bob), (_cy, cy)) =
        tokio::join!(person(&world, "ada"), person(&world, "bob"), person(&world, "cy"));
    let list = ada.create::<KeyValue>(NewStore::named("list")).await.unwrap();
    let (bobs, cys) = (admit(&list, &bob, Role::Writer).await, admit(&list, &cy, Role::Reader).await);
    let spare = list.invite(Role::Writer).await.unwrap();
    let (bob_user, cy_user) = (bob.person().unwrap(), cy.person().unwrap());
    bobs.set("seen", "1").await.unwrap();
    refused(cys.set("by a reader", "1").await, ErrorKind::NotAllowed);
    until!(keys(&list) == ["seen"] && list.rejected().len() == 1);

    ada.close().await;
    bobs.set("raced", "1").await.unwrap();
    until_eq!(keys(&cys), ["raced", "seen"]);
    bob.close().await;
    cy.unsubscribe(list.id()).await.unwrap();
    let list = ada_device.open_app(NOTES).await.subscribe::<KeyValue>(list.id()).await.unwrap();
    list.set_role(bob_user, None).await.unwrap();
    list.set("after", "1").await.unwrap();

    let cys = cy.subscribe::<KeyValue>(list.id()).await.unwrap();
    let bob = bob_device.open_app(NOTES).await;
    let bobs = bob.subscribe::<KeyValue>(list.id()).await.unwrap();
    let rejected = |store: &Store<KeyValue>| store.rejected().iter().map(|it| it.author).collect::<Vec<_>>();
    for store in [&list, &cys, &bobs] {
        until_eq!(rejected(store), [cy_user, bob_user]);
    }
    until_eq!(keys(&cys), ["after", "seen"]);
    bob.join::<KeyValue>(&spare).await.unwrap();
    until!(bob.sync().await.unwrap() >= 2);
    assert_eq!((bobs.role(), keys(&bobs)), (None, vec!["seen".into()]));
}

#[tokio::test]
async fn any_node_carries_the_operation_of_a_key_that_lives_elsewhere() {
    let world = World::default();
    let ((_ada, ada), (_bob, bob)) = tokio::join!(person(&world, "ada"), person(&world, "bob"));
    let (token, stranger) = (KeySigner::from_seed([1; 32]), KeySigner::from_seed([2; 32]));
    let new = NewStore::named("list").with(User::of_key(token.public_key()), Role::Writer);
    let list = ada.create::<KeyValue>(new.with(bob.person().unwrap(), Role::Reader)).await.unwrap();
    let bobs = bob.join::<KeyValue>(&list.link().await.unwrap()).await.unwrap();
    let set = |key: &str| Change::Set(key.into(), "1".into());

    let signed = list.sign(&token, set("token")).await.unwrap().to_bytes();
    bobs.carry(SignedOperation::from_bytes(&signed).unwrap()).await.unwrap();
    until_eq!(keys(&list), ["token"]);
    list.remove("token").await.unwrap();
    list.carry(SignedOperation::from_bytes(&signed).unwrap()).await.unwrap();
    assert_eq!(keys(&list), [""; 0], "a replay changes nothing");

    refused(list.carry(list.sign(&stranger, set("stranger")).await.unwrap()).await, ErrorKind::NotAllowed);
    until_eq!(bobs.rejected().first().map(|it| it.author), Some(User::of_key(stranger.public_key())));
    let other = ada.store::<KeyValue>("main").await.unwrap();
    refused(other.carry(SignedOperation::from_bytes(&signed).unwrap()).await, ErrorKind::InvalidInput);
}

#[tokio::test]
async fn everyone_with_the_link_writes_in_an_open_store_and_a_stolen_device_is_out_for_all() {
    let world = World::default();
    let ((_ada, ada), (bob_device, bob), (_cy, cy)) =
        tokio::join!(person(&world, "ada"), person(&world, "bob"), person(&world, "cy"));
    let wall = ada.create::<KeyValue>(NewStore::named("wall").open_to(Role::Writer)).await.unwrap();
    let link = wall.link().await.unwrap();
    let (bobs, cys) = (bob.join::<KeyValue>(&link).await.unwrap(), cy.join::<KeyValue>(&link).await.unwrap());
    let phone = world.sibling(&bob_device, "phone").await;
    let phones = phone.install(NOTES).await.0.join::<KeyValue>(&link).await.unwrap();
    for (store, key) in [(&bobs, "bob"), (&cys, "cy"), (&phones, "phone")] {
        store.set(key, "1").await.unwrap();
    }
    for store in [&wall, &bobs, &cys] {
        until_eq!(keys(store), ["bob", "cy", "phone"]);
    }
    bob.sync().await.unwrap();
    let phone_key = phone.key().await;
    bob_device.unlink_device(phone_key.clone(), Some(covey_tests::RemovalReason::Compromised)).await.unwrap();
    bob_device.move_app_cut(phone_key, NOTES.into(), Some(0)).await.unwrap();
    for store in [&wall, &bobs, &cys] {
        until_eq!(keys(store), ["bob", "cy"]);
    }
}

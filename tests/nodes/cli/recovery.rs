use std::fs;

use covey_tests::*;

use super::shell::*;

#[tokio::test]
async fn a_backup_and_the_phrase_bring_everything_back() {
    let world = World::default();
    let ((old, did), new) = (init(&world, "old").await, world.switched_off("new"));
    json(&old, &["post", "worth keeping"]).await;
    json(&old, &["backup", "../ada.backup"]).await;
    fs::create_dir(world.path("daily")).unwrap();
    json(&old, &["backup", "--daily", "../daily"]).await;
    assert_eq!(fs::read_dir(world.path("daily")).unwrap().count(), 1);

    let restore = ["--json", "recovery", "restore", "--backup", "../ada.backup", "--device-name", "new"];
    covey(&new, &restore).await.refused(ErrorKind::InvalidInput);
    assert_eq!(piped(&new, &restore, &old.phrase).await.json()["did"], did);
    assert_eq!(each(&json(&new, &["posts"]).await, "text"), ["worth keeping"]);
    assert_eq!(each(&json(&new, &["device", "list"]).await, "device_name"), ["new"]);
}

#[tokio::test]
async fn a_secondary_takes_over_and_keeps_the_devices_it_names() {
    let world = World::default();
    let mut phone = world.person("phone").await;
    let _tablet = world.sibling(&phone, "tablet").await;
    let mut laptop = world.sibling(&phone, "laptop").await;
    laptop.sync_with(2).await;
    phone.stop().await;
    laptop.stop().await;
    let mistaken = piped(&laptop, &["--json", "recovery", "restore", "--keep", "slate"], &phone.phrase).await;
    assert!(mistaken.refused(ErrorKind::NotFound).contains("tablet"));
    piped(&laptop, &["recovery", "restore", "--keep", "tablet"], &phone.phrase).await.text();
    let devices = json(&laptop, &["device", "list"]).await;
    assert_eq!(each(&devices, "device_name"), ["laptop", "tablet"]);
    assert_eq!(devices[0]["is_primary"], true);
}

#[tokio::test]
async fn two_of_three_trustees_give_the_identity_back() {
    let world = World::default();
    let (ada, did) = init(&world, "Ada").await;
    let (serving, mut trustees) = (serve(&ada).await, Vec::new());
    for name in ["Bob", "Cy", "Di"] {
        let (trustee, _) = init(&world, name).await;
        let running = serve(&trustee).await;
        json(&ada, &["contacts", "follow", &string(&json(&trustee, &["contacts", "card"]).await["uri"])])
            .await;
        trustees.push((trustee, running));
    }
    let setup = ["recovery", "setup", "Bob", "Cy", "Di"];
    assert!(covey(&ada, &setup).await.text().starts_with("Not set up yet"));
    for (trustee, _) in &trustees {
        until!(covey(trustee, &["messages", &did]).await.text().contains("covey recovery accept"));
        json(trustee, &["recovery", "accept", &did]).await;
    }
    until_eq!(each(&json(&ada, &["recovery"]).await["trustees"], "state"), ["agreed"; 3]);
    assert!(piped(&ada, &setup, &ada.phrase).await.text().starts_with("Any 2 of your 3"));
    let version = json(&ada, &["id", "show"]).await["version"].take();
    for (trustee, _) in &trustees {
        until_eq!(json(trustee, &["id", "show", &did]).await["version"], version);
    }
    drop(serving);

    let new = world.switched_off("new");
    let request = json(&new, &["recovery", "initiate", "--out", "../request.txt"]).await;
    for (trustee, _) in &trustees[..2] {
        let approve = ["recovery", "approve", &did, "../request.txt", "--out", "approval.txt"];
        piped(trustee, &approve, string(&request["check_code"])).await.text();
    }
    let finalize = ["recovery", "finalize", "../Bob/approval.txt", "../Cy/approval.txt"];
    fails(&new, &finalize[..3], ErrorKind::NotEnoughApprovals).await;
    assert_eq!(json(&new, &finalize).await["did"], did);
}

#[tokio::test]
async fn a_contact_confirms_a_move_after_seeing_the_safety_number() {
    let world = World::default();
    let ((ada, old), (bob, _)) = (init(&world, "Ada").await, init(&world, "Bob").await);
    let _serving = (serve(&ada).await, serve(&bob).await);
    for (one, other) in [(&ada, &bob), (&bob, &ada)] {
        json(one, &["contacts", "follow", &string(&json(other, &["contacts", "card"]).await["uri"])]).await;
        until_eq!(each(&json(other, &["contacts", "followers"]).await, "follower"), ["approved"]);
    }
    let new = string(&json(&ada, &["recovery", "move", "--yes"]).await["did"]);
    until!(covey(&bob, &["contacts"]).await.text().contains("confirm-move"));
    let confirmed = piped(&bob, &["contacts", "confirm-move", &new], "y\n").await;
    assert!(
        confirmed.notes.contains(&string(&json(&ada, &["contacts", "show", "Bob"]).await["safety_number"]))
    );
    assert_eq!(json(&bob, &["contacts", "show", &new]).await["following"], true);
    assert_eq!(json(&bob, &["contacts", "show", &old]).await["following"], false);
}

#[tokio::test]
async fn a_device_leaves_anyway_brings_its_data_back_and_moves_on_alone() {
    let world = World::default();
    let mut phone = world.person("phone").await;
    phone.confirm_recovery_phrase(phone.phrase.clone()).await.unwrap();
    let mut laptop = world.sibling(&phone, "laptop").await;
    laptop.sync_with(1).await;
    phone.stop().await;
    laptop.post("unsynced").await;
    laptop.stop().await;
    assert!(
        fails(&laptop, &["--yes", "device", "sign-out"], ErrorKind::Unreachable).await.contains("--anyway")
    );
    json(&laptop, &["--yes", "device", "sign-out", "--anyway"]).await;

    phone.start().await;
    laptop.start().await;
    link(&phone, &laptop).await;
    until!(phone.list_removed_devices().await.unwrap().iter().any(|it| it.hidden_writes == 1));
    phone.unlink_device(laptop.key().await, None).await.unwrap();
    until_eq!(laptop.state().await, State::Unlinked);
    link(&phone, &laptop).await;
    laptop.stop().await;
    assert!(covey(&laptop, &["status"]).await.text().contains("covey recovery bring-back"));
    assert_eq!(
        piped(&laptop, &["--json", "recovery", "bring-back"], &phone.phrase).await.json()["entries"],
        0
    );
    assert!(!covey(&laptop, &["status"]).await.text().contains("covey recovery bring-back"));
    phone.stop().await;
    fails(&laptop, &["--yes", "recovery", "move"], ErrorKind::NotPrimary).await;
    json(&laptop, &["--yes", "recovery", "move", "--without-phrase"]).await;
    assert_eq!(each(&json(&laptop, &["device", "list"]).await, "device_name"), ["laptop"]);
}

#[tokio::test]
async fn the_writes_of_a_lost_branch_are_listed_and_kept_in_part() {
    let world = World::default();
    let ((phone, _), copy) = (init(&world, "phone").await, world.switched_off("copy"));
    phone.copy_to(&copy);
    for text in ["mine", "not mine"] {
        json(&phone, &["post", text]).await;
    }
    json(&phone, &["backup", "../ada.backup"]).await;
    copy.copy_to(&phone);
    json(&phone, &["post", "later"]).await;
    let said = piped(&phone, &["recovery", "bring-back", "--backup", "../ada.backup"], &phone.phrase).await;
    assert!(said.text().contains("covey recovery strays"));

    let id = string(&json(&phone, &["recovery", "strays"]).await[0]["id"]);
    assert!(covey(&phone, &["recovery", "strays", &id]).await.text().contains("not mine"));
    let first = json(&phone, &["recovery", "strays", &id]).await["items"][1]["position"].to_string();
    json(&phone, &["recovery", "keep", &id, "--until", &first]).await;
    assert_eq!(each(&json(&phone, &["posts"]).await, "text"), ["later", "mine"]);
}

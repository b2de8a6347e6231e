use covey_tests::*;

use super::shell::*;

#[tokio::test]
async fn the_primary_shows_the_code_and_history_arrives_before_join_ends() {
    let world = World::default();
    let ((phone, _), laptop) = (init(&world, "Ada").await, world.switched_off("laptop"));
    covey(&phone, &["post", "before the link"]).await.text();
    let mut linking = Running::start(&phone, &["--json", "device", "link"]);
    let code = linking.says("covey device join").await;
    let mut joining = Running::start(&laptop, &["device", "join", &code, "--device-name", "laptop"]);
    let digits = joining.says("Check code:").await;
    linking.says("read all your messages").await;
    linking.types("12\n").await;
    linking.says("2 tries are left").await;
    linking.types(format!("{digits}\r\n")).await;

    assert_eq!(linking.end().await.json()["device_name"], "laptop");
    assert!(joining.end().await.text().contains("joined Ada, and holds 1 post"));
    assert_eq!(each(&json(&laptop, &["posts"]).await, "text"), ["before the link"]);
    fails(&laptop, &["device", "link"], ErrorKind::NotPrimary).await;
    fails(&phone, &["device", "join"], ErrorKind::HasIdentity).await;
}

#[tokio::test]
async fn the_new_device_shows_the_code_and_must_say_yes() {
    let world = World::default();
    let ((phone, did), tablet) = (init(&world, "Ada").await, world.switched_off("tablet"));
    for answer in ["n\n", "y\n"] {
        let mut joining = Running::start(&tablet, &["--json", "--yes", "device", "join"]);
        std::fs::write(phone.folder.join("code.txt"), joining.says("covey device link").await).unwrap();
        let words = ["--json", "device", "link", "code.txt", "--role", "read-only", "--guest-hours", "2"];
        let mut linking = Running::start(&phone, &words);
        joining.types(answer).await;
        joining.says("Join Ada?").await;
        if answer == "n\n" {
            joining.end().await.refused(ErrorKind::LinkCancelled);
            // Its input stays open, so it is the refusal that ends its question.
            let _input = linking.process.stdin.take();
            assert_eq!(linking.end().await.code, Some(1));
            continue;
        }
        linking.types(joining.says("Check code:").await + "\n").await;
        let (linked, joined) = (linking.end().await.json(), joining.end().await.json());
        assert_eq!(linked["device_pubkey"], joined["device_pubkey"]);
        assert!(joined["role"] == "read_only" && joined["expires_at"].is_u64(), "{joined}");
    }
    assert_eq!(json(&tablet, &["status"]).await["did"], did);
    assert_eq!(each(&json(&phone, &["device", "list"]).await, "role"), ["full", "read_only"]);
}

#[tokio::test]
async fn links_by_files() {
    let world = World::default();
    let ((phone, did), desktop) = (init(&world, "Ada").await, world.switched_off("desktop"));
    covey(&phone, &["post", "old news"]).await.text();
    let given_up = json(&desktop, &["device", "add"]).await;
    assert_eq!(json(&desktop, &["device", "add", "--yes"]).await["check_code"], given_up["check_code"]);
    let request = json(&desktop, &["device", "add", "--fresh", "--yes"]).await;
    assert_ne!(request["code"], given_up["code"]);
    let approve = ["--json", "device", "approve", "../desktop/covey-request.txt"];
    piped(&phone, &approve, "12\n").await.refused(ErrorKind::WrongCheckCode);
    piped(&phone, &approve, string(&request["check_code"])).await.json();
    let finish = ["--json", "device", "finish", "../Ada/covey-answer.txt"];
    piped(&desktop, &finish, "n\n").await.refused(ErrorKind::LinkCancelled);
    assert_eq!(piped(&desktop, &finish, "y\n").await.json()["did"], did);

    let _serving = serve(&phone).await;
    until_eq!(json(&desktop, &["sync"]).await["devices"], 1);
    assert_eq!(each(&json(&desktop, &["posts"]).await, "text"), ["old news"]);
}

#[tokio::test]
async fn devices_are_named_by_name_or_key_and_a_clash_lists_both() {
    let world = World::default();
    let mut phone = world.person("phone").await;
    let laptop = world.sibling(&phone, "laptop").await;
    let (phone_key, laptop_key) = (phone.key().await, laptop.key().await);
    phone.stop().await;
    covey(&phone, &["device", "rename", "LAPTOP", &phone_key[..8]]).await.text();
    let message =
        fails(&phone, &["device", "rename", &phone_key[..8], "work"], ErrorKind::InvalidInput).await;
    assert!(message.contains(&phone_key) && message.contains(&laptop_key), "{message}");
    fails(&phone, &["device", "rename", "toaster", "work"], ErrorKind::NotFound).await;
    covey(&phone, &["device", "rename", &laptop_key[..8], "work"]).await.text();
    until_eq!(json(&phone, &["sync"]).await["devices"], 1);
    assert_eq!(laptop.device_names().await, ["phone", "work"]);
}

#[tokio::test]
async fn a_stolen_device_is_revoked_and_its_writes_undone() {
    let world = World::default();
    let mut phone = world.person("phone").await;
    let mut laptop = world.sibling(&phone, "laptop").await;
    laptop.post("honest").await;
    laptop.post("forged").await;
    laptop.sync_with(1).await;
    phone.stop().await;
    laptop.stop().await;
    let _serving = serve(&phone).await;

    let revoke = ["device", "revoke", "laptop", "--reason", "stolen"];
    assert!(fails(&phone, &revoke, ErrorKind::NotConfirmed).await.contains("--yes"));
    piped(&phone, &revoke, "y\n").await.text();
    assert_eq!(each(&json(&phone, &["device", "removed"]).await, "reason"), ["compromised"]);
    let writes = json(&phone, &["device", "writes", "laptop", "social"]).await;
    let honest = writes["items"][1]["position"].to_string();
    covey(&phone, &["device", "cut", "laptop", "social", &honest]).await.text();
    assert_eq!(each(&json(&phone, &["posts"]).await, "text"), ["honest"]);

    until_eq!(json(&laptop, &["status"]).await["state"], "unlinked");
    fails(&laptop, &["post", "more"], ErrorKind::Unlinked).await;
    fails(&laptop, &["device", "join"], ErrorKind::NotConfirmed).await;
    json(&laptop, &["device", "delete-sealed", "--yes"]).await;
    assert_eq!(json(&laptop, &["status"]).await["has_sealed_data"], false);
}

#[tokio::test]
async fn an_old_phone_hands_over_rotates_and_signs_out() {
    let world = World::default();
    let mut old = world.person("old").await;
    let new = world.sibling(&old, "new").await;
    old.stop().await;
    let _serving = serve(&old).await;
    piped(&old, &["id", "confirm"], &old.phrase).await.text();
    json(&old, &["device", "role", "new", "read-only"]).await;
    fails(&old, &["device", "promote", "new", "-y"], ErrorKind::NotAllowed).await;
    json(&old, &["device", "role", "new", "full"]).await;
    json(&old, &["device", "promote", "new", "-y"]).await;
    until!(new.is_primary_device().await.unwrap());
    assert_eq!(json(&old, &["key", "rotate"]).await["done"], true);
    json(&old, &["device", "sign-out", "-y"]).await;
    until_eq!(new.device_names().await, ["new"]);
}

#[tokio::test]
async fn a_copied_folder_goes_on_as_new_with_nothing_lost() {
    let world = World::default();
    let mut phone = world.person("phone").await;
    let (mut laptop, did) = (world.sibling(&phone, "laptop").await, phone.did().await);
    laptop.sync_with(1).await;
    laptop.stop().await;
    let copy = world.switched_off("copy");
    laptop.copy_to(&copy);
    laptop.start().await;
    laptop.post("from the original").await;
    laptop.sync_with(1).await;
    laptop.stop().await;
    phone.stop().await;
    json(&copy, &["post", "from the copy"]).await;
    phone.start().await;

    let _serving = serve(&copy).await;
    until!(covey(&copy, &["status"]).await.text().contains("covey device continue-as-new"));
    json(&copy, &["device", "continue-as-new"]).await;
    until_eq!(phone.posts_by(&did).await, ["from the original", "from the copy"]);
}

#[tokio::test]
async fn an_alert_is_dismissed_by_its_number() {
    let world = World::default();
    let mut phone = world.person("phone").await;
    let _laptop = world.sibling(&phone, "laptop").await;
    until_eq!(phone.get_status().await.unwrap().alerts.len(), 1);
    phone.stop().await;
    assert!(covey(&phone, &["status"]).await.text().contains("covey status --dismiss 1"));
    assert!(covey(&phone, &["status", "--dismiss", "1"]).await.text().contains("laptop"));
    assert_eq!(each(&json(&phone, &["status"]).await["alerts"], "kind"), [""; 0]);
}

#[tokio::test]
async fn one_command_deals_with_a_stolen_device() {
    let world = World::default();
    let (mut phone, mut bob) = (world.person("phone").await, world.person("bob").await);
    let laptop = world.sibling(&phone, "laptop").await;
    let (ada, them) = (phone.did().await, bob.did().await);
    befriend(&phone, &bob).await;
    laptop.sync_with(1).await;
    laptop.send(&them, "send me 500 dollars").await;
    until_eq!(bob.messages_with(&ada).await, ["send me 500 dollars"]);
    laptop.sync_with(1).await;
    phone.stop().await;
    bob.stop().await;
    let _serving = (serve(&phone).await, serve(&bob).await);
    let bobs_chat = async || covey(&bob, &["messages", &ada]).await.text();

    fails(&phone, &["--yes", "device", "lost", "laptop", "--since", "last week"], ErrorKind::InvalidInput)
        .await;
    assert_eq!(laptop.state().await, State::Linked);
    let ended = piped(&phone, &["device", "lost", "laptop"], "y\n2h\ny\n").await;
    assert!(ended.notes.contains("send me 500 dollars"), "{ended:?}");
    let outcome = ended.text();
    assert!(outcome.contains("Undone") && outcome.contains("read your messages"), "{outcome}");
    until!(bobs_chat().await.contains("FROM A LOST OR STOLEN DEVICE"));
    assert!(covey(&phone, &["messages", "bob"]).await.text().contains("in your name"));

    covey(&phone, &["--yes", "device", "keep", "laptop"]).await.text();
    until!(!bobs_chat().await.contains("STOLEN"));
    covey(&phone, &["device", "found", "laptop"]).await.text();
    assert_eq!(each(&json(&phone, &["device", "removed"]).await, "reason"), ["removed"]);
}

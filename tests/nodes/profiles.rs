//! Several people on one device, and the report for someone who helps.

use covey_tests::*;

async fn profiles(device: &Device, words: &[&str]) -> (bool, String) {
    let output = device.command().arg("profiles").args(words).output().await.unwrap();
    (output.status.success(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
}

#[tokio::test]
async fn each_profile_has_its_own_keys_and_data() {
    let world = World::default();
    let mut device = world.person("ada").await;
    let (ada, adas_key) = (device.did().await, device.key().await);
    device.post("by Ada").await;
    for name in ["../Bob", "spare"] {
        assert!(profiles(&device, &["add", name]).await.0);
    }
    assert!(!profiles(&device, &["add", "../BOB"]).await.0);
    assert!(profiles(&device, &["use", "../bob"]).await.0);
    device.restart().await;
    assert_eq!(device.state().await, State::New);
    device.become_person().await;
    assert!(device.did().await != ada && device.key().await != adas_key);
    assert_eq!(device.posts_by(&ada).await, [""; 0]);
    assert!(!device.folder.join("Bob").exists());

    assert!(profiles(&device, &["use", "Main"]).await.0);
    device.restart().await;
    assert_eq!(device.posts_by(&ada).await, ["by Ada"]);
    let (removed, said) = profiles(&device, &["remove", "../Bob"]).await;
    assert!(!removed && said.contains("holds someone's data"), "{said}");
    let (removed, said) = profiles(&device, &["remove", "spare"]).await;
    assert!(removed && said.contains("../Bob") && !said.contains("spare"), "{said}");
}

#[tokio::test]
async fn diagnostics_hold_counts_and_no_name_key_address_or_content() {
    let world = World::default();
    let ada = world.person("Adalberta").await;
    let phone = world.sibling(&ada, "Pocketphone").await;
    ada.post("Confidential").await;
    let text = ada.get_diagnostics().await.unwrap().text;
    assert!(text.contains("1 posts") && text.contains("Device 2"), "{text}");
    let keys =
        [ada.did().await[10..18].to_owned(), ada.key().await[..8].into(), phone.key().await[..8].into()];
    for secret in ["Adalberta", "Pocketphone", "Confidential", "127.0.0.1", "/tmp"]
        .map(String::from)
        .iter()
        .chain(&keys)
    {
        assert!(!text.contains(secret), "{secret} is in {text}");
    }
}

#[tokio::test]
async fn a_newer_versions_settings_are_refused_untouched_whatever_their_shape() {
    for name in ["network.json", "profiles.json"] {
        let world = World::default();
        let mut device = world.person("ada").await;
        device.stop().await;
        let newer = r#"{"format": 2, "port": [], "added": 7}"#;
        std::fs::write(device.data().join(name), newer).unwrap();
        let output = device.command().arg("status").output().await.unwrap();
        assert!(contains(&output.stderr, b"newer version"), "{output:?}");
        assert_eq!(std::fs::read_to_string(device.data().join(name)).unwrap(), newer);
    }
}

#[tokio::test]
async fn every_unlocked_profile_syncs_and_gives_way_to_a_command() {
    let world = World::default();
    let mut shared = world.person("ada").await;
    let (ada, phone) = (shared.did().await, world.sibling(&shared, "phone").await);
    assert!(profiles(&shared, &["add", "Bob"]).await.0 && profiles(&shared, &["use", "Bob"]).await.0);
    shared.restart().await;
    shared.become_person().await;
    let is_in_sync = async || phone.settle_connections().await.unwrap().peers == 1;
    phone.post("while Bob's is open").await;
    until!(is_in_sync().await);
    assert_eq!(shared.posts_by(&ada).await, [""; 0]);

    let output = shared.command().args(["--profile", "Main", "post", "by a command"]).output().await.unwrap();
    assert!(output.status.success(), "{output:?}");
    phone.post("afterwards").await;
    until!(is_in_sync().await);
    assert_eq!(phone.posts_by(&ada).await.len(), 3);

    drop(phone);
    assert!(profiles(&shared, &["use", "Main"]).await.0);
    shared.restart().await;
    assert_eq!(shared.posts_by(&ada).await.len(), 3);
}

use std::{fs, os::unix::fs::PermissionsExt};

use covey_tests::*;
use tokio::io::AsyncReadExt;

use super::shell::*;

#[tokio::test]
async fn commands_go_through_a_private_socket_and_the_log_holds_no_content() {
    let world = World::default();
    let mut phone = world.person("phone").await;
    phone.set_profile(Some("Lovelace".into()), None, None).await.unwrap();
    let (laptop, did) = (world.sibling(&phone, "workbench").await, phone.did().await);
    phone.stop().await;
    let mut serving = serve(&phone).await;
    let mode = |path: &str| fs::metadata(phone.data().join(path)).unwrap().permissions().mode() & 0o777;
    assert_eq!([mode("socket"), mode("socket/rpc")], [0o700, 0o600]);

    serving.says("is online").await;
    json(&phone, &["post", "over the socket"]).await;
    until_eq!(laptop.posts_by(&did).await, ["over the socket"]);
    serving.says("Synced").await;
    serving.signal("TERM");
    let ended = serving.end().await;
    assert_eq!(ended.code, Some(0));
    assert!(
        ["over the socket", "Lovelace", "workbench"].iter().all(|it| !ended.notes.contains(it)),
        "{ended:?}"
    );
    assert_eq!(each(&json(&phone, &["posts"]).await, "text"), ["over the socket"]);
}

#[tokio::test]
async fn a_second_process_is_refused_and_a_killed_one_is_no_obstacle() {
    let world = World::default();
    let (mut ada, did) = init(&world, "ada").await;
    let mut serving = serve(&ada).await;
    fails(&ada, &["serve"], ErrorKind::FolderInUse).await;
    assert!(covey(&ada, &["rpc"]).await.notes.contains("Another Covey is using the data folder"));
    serving.process.kill().await.unwrap();
    assert_eq!(json(&ada, &["status"]).await["did"], did);
    ada.start().await;
    fails(&ada, &["posts"], ErrorKind::FolderInUse).await;
}

#[tokio::test]
async fn an_interrupted_link_leaves_no_live_code_in_the_running_node() {
    let world = World::default();
    let ((phone, _), laptop) = (init(&world, "phone").await, world.switched_off("laptop"));
    let serving = serve(&phone).await;
    let mut linking = Running::start(&phone, &["device", "link"]);
    let code = linking.says("covey device join").await;
    linking.signal("INT");
    assert_eq!(linking.end().await.code, Some(130));
    fails(&laptop, &["device", "join", &code], ErrorKind::CodeCancelled).await;
    serving.signal("INT");
    assert_eq!(serving.end().await.code, Some(0));
}

#[tokio::test]
async fn rpc_ends_cleanly_on_a_signal_or_a_closed_output() {
    let world = World::default();
    let device = world.switched_off("ada");
    let request = "{\"id\":1,\"method\":\"get_status\"}\n";
    for closes_output in [false, true] {
        let mut rpc = Running::start(&device, &["rpc"]);
        rpc.types(request).await;
        assert_eq!(rpc.process.stdout.as_mut().unwrap().read_u8().await.unwrap(), b'{');
        if closes_output {
            rpc.process.stdout = None;
            rpc.types(request).await;
        } else {
            rpc.signal("TERM");
        }
        let _input = rpc.process.stdin.take();
        assert_eq!(rpc.end().await.code, Some(0));
    }
}

#[tokio::test]
async fn a_folder_of_any_length_has_its_sockets_until_a_clean_exit() {
    let world = World::default();
    let ada = world.switched_off(&"long".repeat(40));
    let did = json(&ada, &["id", "init", "--name", "Ada", "--device-name", "ada"]).await["did"].take();
    let sockets = || fs::read_dir(ada.data().join("socket")).unwrap().count();
    let serving = serve(&ada).await;
    assert_eq!((json(&ada, &["status"]).await["did"].take(), sockets()), (did, 2));
    serving.signal("INT");
    assert_eq!((serving.end().await.code, sockets()), (Some(0), 0));
}

use covey_tests::*;

use super::shell::*;

#[tokio::test]
async fn a_server_with_no_identity_carries_between_commands_that_never_run_together() {
    let world = World::default();
    let (server, (ada, adas), (bo, bos)) =
        (world.switched_off("server"), init(&world, "ada").await, init(&world, "bo").await);
    let mut serving = serve(&server).await;
    let invitation = string(&json(&server, &["host", "invite", "Ada", "--room", "50"]).await["uri"]);
    let asked = covey(&ada, &["courier", "use", &invitation]).await;
    assert!(asked.code != Some(0) && asked.notes.contains("cannot read messages"), "{asked:?}");
    json(&ada, &["--yes", "courier", "use", &invitation, "--name", "Attic"]).await;
    serving.says("It is a courier for 1 guest").await;
    let listed = covey(&ada, &["courier"]).await.text();
    assert!(["Attic", "online", "of 50.00 MiB"].iter().all(|it| listed.contains(it)), "{listed}");

    for (one, other) in [(&ada, &bo), (&bo, &ada)] {
        let card = string(&json(other, &["contacts", "card"]).await["uri"]);
        json(one, &["contacts", "follow", &card]).await;
    }
    let sent = json(&bo, &["send", &adas, "hello"]).await;
    assert_eq!((&sent["status"], &sent["with_courier"]), (&"queued".into(), &true.into()));
    assert_eq!(each(&json(&ada, &["messages", &bos]).await, "text"), ["hello"]);

    json(&server, &["host", "room", "ada", "70"]).await;
    assert!(covey(&server, &["host"]).await.text().contains("of 70.00 MiB"));
    json(&server, &["--yes", "host", "send-away", "ada"]).await;
    assert!(covey(&ada, &["courier"]).await.text().contains("has sent you away"));
    json(&ada, &["--yes", "courier", "drop", "attic"]).await;
    assert!(covey(&ada, &["courier"]).await.text().contains("You use no courier"));
}

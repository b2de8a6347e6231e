use covey_tests::*;

#[tokio::test]
async fn works_in_both_directions_and_every_device_is_told() {
    let world = World::default();
    let phone = world.person("phone").await;
    let laptop = world.sibling(&phone, "laptop").await;
    let desktop = world.device("desktop").await;
    link_in_reverse(&phone, &desktop).await;

    assert_eq!(link_step(&desktop, LinkStep::ConfirmJoin).await.name.unwrap(), "phone");
    for device in [&phone, &laptop, &desktop] {
        device
            .event(|event| {
                matches!(event, Event::DeviceLinked { device } if device.device_name == "desktop")
                    .then_some(())
            })
            .await;
        until_eq!(device.device_names().await, ["desktop", "laptop", "phone"]);
    }
    until!(laptop.get_status().await.unwrap().alerts.iter().any(|alert| alert.message.contains("desktop")));
    let shows_code =
        |event: &Event| matches!(event, Event::DeviceLinkProgress(progress) if progress.check_code.is_some());
    assert!(!phone.seen().iter().any(shows_code));
}

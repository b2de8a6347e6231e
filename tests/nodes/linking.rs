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

async fn scan(new: &Device, code: &str) -> Result<Certificate> {
    new.link_with_primary(code.into(), new.name.clone()).await
}

#[tokio::test]
async fn a_wrong_secret_neither_links_nor_spends_the_code() {
    let world = World::default();
    let (phone, laptop) = (world.person("phone").await, world.device("laptop").await);
    let code = show_code(&phone, &laptop).await;
    let end = code.find("&a=").unwrap();
    let wrong =
        format!("{}{}{}", &code[..end - 1], if code[..end].ends_with('2') { '3' } else { '2' }, &code[end..]);
    refused(scan(&laptop, &wrong).await, ErrorKind::WrongSecret);
    assert!(!phone.seen().iter().any(|event| matches!(event, Event::DeviceLinkProgress(_))));
    link_by_code(&phone, &laptop, code, Role::Full).await;
}

#[tokio::test]
async fn a_used_cancelled_replaced_or_malformed_code_says_so() {
    let world = World::default();
    let (phone, laptop, late) =
        (world.person("phone").await, world.device("laptop").await, world.device("late").await);
    let cancelled = show_code(&phone, &late).await;
    phone.cancel_device_link().await.unwrap();
    let replaced = show_code(&phone, &late).await;
    let used = show_code(&phone, &laptop).await;
    link_by_code(&phone, &laptop, used.clone(), Role::Full).await;

    refused(scan(&late, &cancelled).await, ErrorKind::CodeCancelled);
    refused(scan(&late, &replaced).await, ErrorKind::CodeCancelled);
    refused(scan(&late, &used).await, ErrorKind::CodeUsed);
    refused(scan(&late, &used[..60]).await, ErrorKind::CodeMalformed);
    refused(scan(&late, "hello").await, ErrorKind::CodeMalformed);
    assert_eq!((late.state().await, phone.device_names().await.len()), (State::New, 2));
}

#[tokio::test]
async fn a_code_expires_on_the_showing_devices_clock() {
    let world = World::default();
    let (phone, laptop) = (world.person("phone").await, world.device("laptop").await);
    let code = show_code(&phone, &laptop).await;
    assert_eq!(link_failure(&phone).await.kind, ErrorKind::CodeExpired);
    refused(scan(&laptop, &code).await, ErrorKind::CodeExpired);
}

#[tokio::test]
async fn a_code_in_the_wrong_place_says_what_it_is_and_starts_nothing() {
    let world = World::default();
    let (ada, bo) = (world.person("ada").await, world.person("bo").await);
    let (new, other_new) = (world.device("new").await, world.device("other").await);
    let (primarys, new_devices) = (show_code(&ada, &new).await, show_code(&other_new, &new).await);

    assert!(refused(scan(&new, &ada.card().await).await, ErrorKind::CodeMisplaced).contains("contact card"));
    assert!(
        refused(bo.follow(primarys.clone(), None, None).await, ErrorKind::CodeMisplaced)
            .contains("link code")
    );
    assert!(refused(scan(&new, &new_devices).await, ErrorKind::CodeMisplaced).contains("new device's"));
    assert!(
        refused(bo.accept_device_link(primarys.clone()).await, ErrorKind::CodeMisplaced)
            .contains("primary device's")
    );
    refused(scan(&bo, &primarys).await, ErrorKind::HasIdentity);
    link_by_code(&ada, &new, primarys, Role::Full).await;
}

#[tokio::test]
async fn three_wrong_check_codes_end_the_link_on_both_sides() {
    let world = World::default();
    let (phone, laptop) = (world.person("phone").await, world.device("laptop").await);
    let code = show_code(&phone, &laptop).await;
    let guessing = async {
        let right = check_code(&phone, &laptop).await;
        let wrong = format!("{:06}", (right.parse::<u32>().unwrap() + 1) % 1_000_000);
        for kind in [ErrorKind::WrongCheckCode, ErrorKind::WrongCheckCode, ErrorKind::TooManyTries] {
            refused(phone.approve_device_link(wrong.clone(), None, None).await, kind);
        }
        refused(phone.approve_device_link(right, None, None).await, ErrorKind::NoLinkInProgress);
    };
    refused(tokio::join!(scan(&laptop, &code), guessing).0, ErrorKind::TooManyTries);
    assert_eq!(phone.version_of(&phone.did().await).await, 1);
}

#[tokio::test]
async fn a_device_that_showed_its_code_joins_only_after_a_yes() {
    let world = World::default();
    let (stranger, laptop) = (world.person("stranger").await, world.device("laptop").await);
    stranger.accept_device_link(show_code(&laptop, &stranger).await).await.unwrap();
    let code = link_step(&laptop, LinkStep::ConfirmJoin).await.check_code.unwrap();
    refused(stranger.approve_device_link(code, None, None).await, ErrorKind::NotConfirmed);
    laptop.cancel_device_link().await.unwrap();
    assert_eq!(link_failure(&stranger).await.kind, ErrorKind::LinkCancelled);
    assert_eq!((laptop.state().await, stranger.version_of(&stranger.did().await).await), (State::New, 1));
}

#[tokio::test]
async fn a_link_that_no_one_approves_times_out_on_both_sides() {
    let world = World::default();
    let (phone, laptop) = (world.person("phone").await, world.device("laptop").await);
    let code = show_code(&phone, &laptop).await;
    refused(scan(&laptop, &code).await, ErrorKind::TimedOut);
    assert_eq!(link_failure(&phone).await.kind, ErrorKind::TimedOut);
    refused(scan(&laptop, &code).await, ErrorKind::CodeUsed);
    link(&phone, &laptop).await;
}

#[tokio::test]
async fn a_side_that_hangs_is_given_up_on_and_a_retry_works() {
    let world = World::default();
    let (phone, laptop) = (world.person("phone").await, world.device("laptop").await);
    let code = show_code(&phone, &laptop).await;
    phone.signal("STOP");
    assert!(refused(scan(&laptop, &code).await, ErrorKind::Unreachable).contains("the other way round"));
    phone.signal("CONT");

    let code = show_code(&phone, &laptop).await;
    let hanging = async {
        check_code(&phone, &laptop).await;
        phone.signal("STOP");
    };
    refused(tokio::join!(scan(&laptop, &code), hanging).0, ErrorKind::LinkInterrupted);
    phone.signal("CONT");
    link_failure(&phone).await;
    link(&phone, &laptop).await;
    assert_eq!(phone.device_names().await, ["laptop", "phone"]);
}

/// The new device is killed once it waits for approval, and the primary then adds it.
async fn approve_a_dead_device(phone: &Device, laptop: &mut Device) {
    // Nothing shows whether the yes has left the process before the kill; if not, the link just fails.
    until!({
        phone.accept_device_link(show_code(laptop, phone).await).await.unwrap();
        link_step(laptop, LinkStep::ConfirmJoin).await;
        laptop.confirm_device_link().await.unwrap();
        let code = check_code(phone, laptop).await;
        laptop.get_status().await.unwrap();
        laptop.kill().await;
        let was_added =
            phone.approve_device_link(code, None, None).await.unwrap_err().kind == ErrorKind::LinkInterrupted;
        if !was_added {
            laptop.start().await;
        }
        was_added
    });
    assert_eq!(phone.device_names().await, ["phone"]);
}

#[tokio::test]
async fn a_device_that_missed_its_bundle_finishes_by_itself() {
    let world = World::default();
    let (phone, mut laptop) = (world.person("phone").await, world.device("laptop").await);
    phone.post("hello").await;
    approve_a_dead_device(&phone, &mut laptop).await;
    laptop.start().await;
    until_eq!(laptop.posts_by(&phone.did().await).await, ["hello"]);
    until_eq!(phone.device_names().await, ["laptop", "phone"]);
}

#[tokio::test]
async fn a_device_that_never_confirms_is_revoked_and_stays_new() {
    let world = World::default();
    let (phone, mut laptop) = (world.person("phone").await, world.device("laptop").await);
    approve_a_dead_device(&phone, &mut laptop).await;
    assert!(!phone.has_alert(AlertKind::DeviceLinked).await);
    until!(!phone.list_removed_devices().await.unwrap().is_empty());
    assert!(is_told_of(&phone, "laptop").await);
    laptop.start().await;
    assert_eq!(laptop.state().await, State::New);
    link(&phone, &laptop).await;
}

#[tokio::test]
async fn a_full_disk_on_either_side_leaves_no_ghost() {
    let world = World::default();
    let (mut phone, mut laptop) = (world.switched_off("phone"), world.switched_off("laptop"));
    for device in [&mut phone, &mut laptop] {
        device.expect_full_disk();
        device.start().await;
    }
    phone.become_person().await;
    for full in [&laptop, &phone] {
        let code = show_code(&phone, &laptop).await;
        let approving = async {
            let code = check_code(&phone, &laptop).await;
            full.fill_disk(Some(4096));
            phone.approve_device_link(code, None, None).await
        };
        let (joined, approved) = tokio::join!(scan(&laptop, &code), approving);
        assert!([joined.unwrap_err().kind, approved.unwrap_err().kind].contains(&ErrorKind::Storage));
        assert_eq!((laptop.state().await, phone.device_names().await), (State::New, vec!["phone".into()]));
        full.fill_disk(None);
    }
    link(&phone, &laptop).await;
}

#[tokio::test]
async fn dead_addresses_and_wrong_clocks_make_no_difference() {
    let world = World::default();
    let phone = world.person("phone").await;
    for offset in ["+7s", "-1h", "+1y", "-1y"] {
        let mut device = world.switched_off(offset);
        device.skew_clock(offset);
        device.start().await;
        let code = show_code(&phone, &device).await.replace("&a=", "&a=127.0.0.2:9,127.0.0.3:9,127.0.0.1:9,");
        link_by_code(&phone, &device, code, Role::Full).await;
        device.sync_with(1).await;
        // An edit beats every edit that its device had seen, whichever clock is behind.
        for (writer, reader) in [(&device, &phone), (&phone, &device)] {
            let bio = format!("{} after {offset}", writer.name);
            writer.set_profile(None, Some(bio.clone()), None).await.unwrap();
            until_eq!(reader.get_profile().await.unwrap().bio, bio);
        }
        phone.unlink_device(device.key().await, None).await.unwrap();
    }
}

#[tokio::test]
async fn a_bundle_may_exceed_a_noise_message_and_is_usable_at_once() {
    let world = World::default();
    let (phone, friend, bio) =
        (world.person("phone").await, world.person("friend").await, "é".repeat(100_000));
    follow(&phone, &friend).await;
    phone.set_profile(None, Some(bio.clone()), None).await.unwrap();
    phone.send(&friend.did().await, "latest").await;
    let laptop = world.sibling(&phone, "laptop").await;
    phone.signal("STOP");
    assert_eq!(laptop.get_profile().await.unwrap().bio, bio);
    assert_eq!(laptop.followed().await, [friend.did().await]);
    assert_eq!(laptop.list_conversations().await.unwrap()[0].last.as_ref().unwrap().text, "latest");
}

#[tokio::test]
async fn nothing_of_a_former_identity_reaches_the_next() {
    let world = World::default();
    let (ada, bo) = (world.person("ada").await, world.person("bo").await);
    let (laptop, adas, bos) = (world.sibling(&ada, "laptop").await, ada.did().await, bo.did().await);
    laptop.post("ada's").await;
    laptop.send(&adas, "ada's note").await;
    ada.unlink_device(laptop.key().await, None).await.unwrap();
    until_eq!(laptop.state().await, State::Unlinked);

    link(&bo, &laptop).await;
    laptop.post("bo's").await;
    laptop.sync_with(1).await;
    for device in [&bo, &laptop] {
        let status = device.get_sync_status().await.unwrap();
        assert_eq!((status.posts, status.messages, device.version_of(&adas).await), (1, 0, 0));
    }
    assert_eq!((ada.posts_by(&adas).await, ada.version_of(&bos).await), (vec!["ada's".into()], 0));
}

#[tokio::test]
async fn by_file_with_no_network_between_the_two() {
    let world = World::default();
    let (mut phone, mut laptop, other) =
        (world.person("phone").await, world.device("laptop").await, world.device("other").await);
    let (did, request) = (phone.did().await, laptop.request_link_by_file("laptop".into()).await.unwrap());
    other.request_link_by_file("other".into()).await.unwrap();
    laptop.stop().await;
    phone.post("from the phone").await;
    refused(phone.approve_link_by_file(request.code.clone(), "000".into()).await, ErrorKind::WrongCheckCode);
    let answer = phone.approve_link_by_file(request.code, request.check_code).await.unwrap();
    phone.write_code_file(answer.code, world.path("answer")).await.unwrap();
    phone.stop().await;

    laptop.start().await;
    let answer = laptop.read_code_file(world.path("answer")).await.unwrap().code;
    refused(other.finish_link_by_file(answer.clone()).await, ErrorKind::InvalidInput);
    assert_eq!(laptop.finish_link_by_file(answer).await.unwrap().did, did);
    laptop.post("from the laptop").await;
    phone.start().await;
    until_eq!(phone.posts_by(&did).await, ["from the phone", "from the laptop"]);
}

#[tokio::test]
async fn a_device_that_was_unlinked_before_its_answer_came_asks_afresh() {
    let world = World::default();
    let (phone, laptop) = (world.person("phone").await, world.device("laptop").await);
    let ask = async || {
        let request = laptop.request_link_by_file("laptop".into()).await.unwrap();
        phone.approve_link_by_file(request.code, request.check_code).await
    };
    ask().await.unwrap();
    let listed = phone.get_linked_devices().await.unwrap().into_iter().find(|it| !it.is_current).unwrap();
    phone.unlink_device(listed.device_pubkey, None).await.unwrap();
    assert!(refused(ask().await, ErrorKind::CodeUsed).contains("fresh request"));

    laptop.discard_link_request().await.unwrap();
    laptop.finish_link_by_file(ask().await.unwrap().code).await.unwrap();
    assert_eq!(laptop.did().await, phone.did().await);
}

async fn is_told_of(device: &Device, name: &str) -> bool {
    let alerts = device.get_status().await.unwrap().alerts;
    alerts.iter().any(|it| it.kind == AlertKind::DeviceLinked && !it.is_expected && it.message.contains(name))
}

#[tokio::test]
async fn the_first_device_is_announced_when_it_is_linked_again() {
    let world = World::default();
    let first = world.person("first").await;
    let (laptop, tablet) = (world.sibling(&first, "laptop").await, world.sibling(&first, "tablet").await);
    let key = first.key().await;
    first.transfer_primary(laptop.key().await).await.unwrap();
    until!(laptop.unlink_device(key.clone(), Some(RemovalReason::Compromised)).await.is_ok());
    until_eq!(first.state().await, State::Unlinked);
    assert!(!is_told_of(&tablet, "first").await);
    link(&laptop, &first).await;
    until!(is_told_of(&tablet, "first").await);
}

#[tokio::test]
async fn a_link_is_announced_on_a_device_that_hears_of_it_together_with_its_promotion() {
    let world = World::default();
    let phone = world.person("phone").await;
    let mut laptop = world.sibling(&phone, "laptop").await;
    let key = laptop.key().await;
    laptop.stop().await;
    let _tablet = world.sibling(&phone, "tablet").await;
    phone.transfer_primary_anyway(key).await.unwrap();
    laptop.start().await;
    until!(is_told_of(&laptop, "tablet").await);
}

#[tokio::test]
async fn an_unfinished_link_does_not_keep_a_device_from_returning_after_a_recovery() {
    let world = World::default();
    let (mut phone, mut other) = (world.person("phone").await, world.person("other").await);
    phone.confirm_recovery_phrase(phone.phrase.clone()).await.unwrap();
    let mut laptop = world.sibling(&phone, "laptop").await;
    let key = laptop.key().await;
    laptop.sync_with(1).await;
    phone.unlink_device(key.clone(), None).await.unwrap();
    until_eq!(laptop.state().await, State::Unlinked);
    phone.stop().await;
    other.accept_device_link(show_code(&laptop, &other).await).await.unwrap();
    link_step(&laptop, LinkStep::ConfirmJoin).await;
    laptop.confirm_device_link().await.unwrap();
    check_code(&other, &laptop).await;
    other.kill().await;
    laptop.kill().await;

    phone.start().await;
    phone.recover(&phone.phrase, None, &[&key]).await.unwrap();
    laptop.start().await;
    until_eq!(laptop.state().await, State::Linked);
}

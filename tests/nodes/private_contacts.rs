use covey_core::{Did, code::Code};
use covey_tests::{MessageStatus::*, puppet::*, *};
use vodozemac::{Curve25519PublicKey, olm};

/// All that a private contact is sent, with the mail decrypted, and the shape of it.
async fn recording(device_count: usize) -> Vec<String> {
    let world = World::default();
    let mut devices = vec![world.person("ada").await];
    while devices.len() < device_count {
        devices.push(world.sibling(&devices[0], &format!("sibling {}", devices.len())).await);
    }
    let (holder, mut contact) = (&devices[0], Puppet::stranger().await);
    holder.post("PUBLIC post").await;
    let (card, them) =
        (holder.get_contact_card(Some(true), None).await.unwrap().uri, contact.did().to_string());
    let mut call = contact.call(&card).await.unwrap();
    call.follow().await;
    let writer = devices.last().unwrap();
    until!(writer.get_person(them.clone()).await.unwrap().private);
    writer.send(&them, "from any device").await;
    let mail = |call: &Call| {
        call.frames.iter().find_map(|frame| {
            if let Frame::Mail { kind, ciphertext, .. } = frame {
                olm::OlmMessage::from_parts(*kind as usize, ciphertext).ok()
            } else {
                None
            }
        })
    };
    until!(call.settle().await && mail(&call).is_some());
    call.ask_for_everything().await;

    let identity = call.their_identity();
    let (Some(olm::OlmMessage::PreKey(first)), sender) =
        (mail(&call), identity.current().primary().keys.public.encryption)
    else {
        panic!("no first message")
    };
    let letter = contact
        .account
        .create_inbound_session(
            olm::SessionConfig::version_1(),
            Curve25519PublicKey::from_bytes(sender.0),
            &first,
        )
        .unwrap()
        .plaintext;
    assert!(contains(&letter, b"from any device"));
    let received =
        [call.bytes.clone(), letter.clone(), covey_core::encoding::encode(&read_card(&card))].concat();

    let mut secrets = vec![holder.did().await.parse::<Did>().unwrap().0.to_vec(), b"PUBLIC post".to_vec()];
    for method in holder.get_identity(None).await.unwrap().document.verification_method {
        secrets.push(bs58::decode(&method.public_key_multibase[1..]).into_vec().unwrap()[2..].to_vec());
    }
    for device in &devices {
        let (key, addresses) = read_card(&device.card().await).devices.remove(0);
        secrets.extend([key.0.to_vec(), covey_core::encoding::encode(&addresses.direct[0])]);
    }
    assert!(secrets.iter().all(|secret| !contains(&received, secret)));
    assert!(Puppet::stranger().await.call(&card).await.is_none(), "a private card serves one person");

    let mut shape: Vec<_> = call
        .frames
        .iter()
        .map(|frame| match frame {
            Frame::Have { logs, .. } => {
                format!("have {}", logs.iter().filter(|log| log.1 != contact.signing.public()).count())
            }
            Frame::Addresses(_, all) => format!("addresses {}", all.len()),
            other => format!("frame {}", covey_core::encoding::encode(other)[0]),
        })
        .collect();
    shape
        .extend([format!("devices {}", identity.certificates().count()), format!("letter {}", letter.len())]);
    shape.sort();
    shape.dedup();
    shape
}

#[tokio::test]
async fn a_private_contact_is_sent_the_same_by_one_device_as_by_three() {
    let alone = recording(1).await;
    assert!(alone.contains(&"devices 1".into()));
    assert_eq!(recording(3).await, alone);
}

#[tokio::test]
async fn siblings_write_through_the_holder_and_the_phrase_moves_it() {
    let world = World::default();
    let (phone, contact) = (world.person("phone").await, world.person("contact").await);
    let (mut laptop, me, them) =
        (world.sibling(&phone, "laptop").await, phone.did().await, contact.did().await);
    laptop.follow(contact.card().await, Some(true), None).await.unwrap();
    contact.post("their post").await;
    until_eq!(phone.posts_by(&them).await, ["their post"]);
    let alias = contact.list_followers().await.unwrap().remove(0).did;
    contact.send(&alias, "hello").await;
    until_eq!(phone.messages_with(&them).await, ["hello"]);
    assert_eq!(
        phone.get_person(them.clone()).await.unwrap().safety_number,
        contact.get_person(alias.clone()).await.unwrap().safety_number
    );

    let key = laptop.key().await;
    laptop.stop().await;
    phone.send(&them, "forwarded").await;
    until_eq!(phone.statuses(&them).await, [Received, PendingForward]);
    laptop.start().await;
    until_eq!(phone.statuses(&them).await, [Received, Delivered]);
    laptop.stop().await;

    phone.unlink_device(key, Some(RemovalReason::Lost)).await.unwrap();
    until!(phone.has_alert(AlertKind::PrivateContactsStranded).await);
    assert_eq!(phone.list_removed_devices().await.unwrap()[0].private_contacts[0].name, "contact");
    phone.send(&them, "after the loss").await;
    phone.recover(&phone.phrase, None, &[]).await.unwrap();
    until_eq!(contact.messages_with(&alias).await, ["hello", "forwarded", "after the loss"]);
    assert!(!phone.has_alert(AlertKind::PrivateContactsStranded).await);
    assert_eq!((contact.version_of(&me).await, contact.list_followers().await.unwrap().len()), (0, 1));
    assert!(
        matches!(Code::find(&phone.card().await), Ok(Code::Contact(card, _)) if card.did.to_string() == me)
    );
}

#[tokio::test]
async fn private_contacts_follow_a_move_and_then_answer_to_the_new_phrase() {
    let world = World::default();
    let (phone, contact) = (world.person("phone").await, world.person("contact").await);
    let (laptop, them) = (world.sibling(&phone, "laptop").await, contact.did().await);
    phone.confirm_recovery_phrase(phone.phrase.clone()).await.unwrap();
    laptop.follow(contact.card().await, Some(true), None).await.unwrap();
    until!(!contact.list_followers().await.unwrap().is_empty() && phone.version_of(&them).await > 0);
    let alias = contact.list_followers().await.unwrap().remove(0).did;
    refused(phone.move_to_new_identity(None).await, ErrorKind::PhraseNeeded);
    let phrase = phone.move_to_new_identity(Some(phone.phrase.clone())).await.unwrap().recovery_phrase;
    phone.send(&them, "after the move").await;
    until_eq!(contact.messages_with(&alias).await, ["after the move"]);

    let tablet = world.sibling(&phone, "tablet").await;
    tablet.sync_with(1).await;
    tablet.recover(&phrase, None, &[]).await.unwrap();
    tablet.send(&them, "after the recovery").await;
    until_eq!(contact.messages_with(&alias).await, ["after the move", "after the recovery"]);
}

#[tokio::test]
async fn a_low_limit_of_open_files_is_no_limit_on_private_contacts() {
    let world = World::default();
    let mut ada = world.switched_off("ada");
    ada.launcher = ["prlimit", "--nofile=64:"].map(String::from).into();
    ada.start().await;
    ada.become_person().await;
    let mut card = String::new();
    for _ in 0..64 {
        card = ada.get_contact_card(Some(true), None).await.unwrap().uri;
    }
    let bob = world.person("bob").await;
    let known_as = bob.follow(card, None, None).await.unwrap().did;
    bob.send(&known_as, "hello").await;
    until_eq!(bob.statuses(&known_as).await, [MessageStatus::Delivered]);
}

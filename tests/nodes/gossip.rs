use covey_core::{
    Secret,
    signing::{Signed, SigningKey},
};
use covey_tests::{
    neighbour::{Announcement, Knowledge, Neighbour},
    *,
};

/// No command shows a swarm, so the tests read its state from the log.
async fn follower(world: &World, name: &str, followed: &Device) -> Device {
    let mut device = world.switched_off(name);
    device.env.push(("COVEY_LOG".into(), "covey_node::gossip=debug".into()));
    device.start().await;
    device.become_person().await;
    follow(&device, followed).await;
    until!(has_saved(&device, "topics=1"));
    device
}

fn has_saved(device: &Device, state: &str) -> bool {
    device.log().contains(&format!("is_own=false is_up_to_date=true {state}"))
}

fn has_met_two_others(device: &Device) -> bool {
    (2..10).any(|count| has_saved(device, &format!("topics=1 neighbours={count}")))
}

async fn knowledge(device: &mut Device, did: &str) -> Knowledge {
    device.stop().await;
    let known = Knowledge::of(device, did).await;
    device.start().await;
    known
}

/// A device joins its swarms a moment after it starts.
async fn admitted(device: &Device, known: &Knowledge) -> Neighbour {
    let mut met;
    until!({
        met = Neighbour::meet(device, known).await;
        met.is_some()
    });
    met.unwrap()
}

#[tokio::test]
async fn a_revocation_passes_between_followers_while_the_persons_devices_are_off() {
    let world = World::default();
    let mut phone = world.person("phone").await;
    let mut stolen = world.sibling(&phone, "laptop").await;
    let (ada, stolen_key) = (phone.did().await, stolen.key().await);
    let mut bob = follower(&world, "bob", &phone).await;
    let mut carol = follower(&world, "carol", &phone).await;
    let mut dave = follower(&world, "dave", &phone).await;
    for device in [&bob, &carol, &dave] {
        until!(has_met_two_others(device));
    }
    stolen.post("honest").await;
    for device in [&phone, &bob, &carol, &dave] {
        until_eq!(device.posts_by(&ada).await, ["honest"]);
    }
    for device in [&mut stolen, &mut bob, &mut dave] {
        device.stop().await;
    }

    phone.unlink_device(stolen_key, Some(RemovalReason::Lost)).await.unwrap();
    let revoked = phone.version_of(&ada).await;
    until!(has_saved(&carol, "topics=2"));
    phone.stop().await;
    carol.stop().await;

    // With nobody to tell him, Dave believes the thief.
    stolen.start().await;
    stolen.post("from the thief").await;
    dave.start().await;
    until_eq!(dave.posts_by(&ada).await, ["honest", "from the thief"]);
    stolen.stop().await;
    dave.stop().await;

    bob.start().await;
    assert!(bob.version_of(&ada).await < revoked);
    carol.start().await;
    until_eq!(bob.version_of(&ada).await, revoked);
    until!(bob.log().rsplit("is_own=false").next().unwrap().contains("is_up_to_date=true"));
    carol.stop().await;

    // Bob never had the new topic, and passes the news on all the same.
    dave.start().await;
    until_eq!(dave.version_of(&ada).await, revoked);
    assert_eq!(dave.posts_by(&ada).await, ["honest"]);
    dave.stop().await;

    stolen.start().await;
    until_eq!(stolen.state().await, State::Unlinked);
    assert_eq!(bob.posts_by(&ada).await, ["honest"]);
    assert!(!has_saved(&bob, "topics=2"));
}

#[tokio::test]
async fn a_recovery_by_an_unknown_key_reaches_a_crowd_through_one_follower() {
    let world = World::default();
    let mut phone = world.person("phone").await;
    let ada = phone.did().await;
    let mut crowd = Vec::new();
    // More than fit in one device's neighbourhood.
    for number in 0..9 {
        crowd.push(follower(&world, &format!("follower {number}"), &phone).await);
    }
    for device in &crowd {
        until!(has_met_two_others(device));
    }
    phone.stop().await;

    // It knows one follower, and the others do not know where it is.
    let new = world.device("new").await;
    new.recover_with_phrase(phone.phrase.clone(), None, None, None).await.unwrap();
    new.follow(crowd[0].card().await, None, None).await.unwrap();
    let recovered = new.get_identity(None).await.unwrap().document;
    for device in &crowd {
        until_eq!(device.get_identity(Some(ada.clone())).await.unwrap().document, recovered);
    }
}

#[tokio::test]
async fn forged_skipped_replayed_and_older_announcements_change_nothing() {
    let world = World::default();
    let mut phone = world.person("phone").await;
    let ada = phone.did().await;
    let first = knowledge(&mut phone, &ada).await;
    let mut laptop = world.sibling(&phone, "laptop").await;
    let laptop_key = laptop.key().await;
    laptop.stop().await;
    let mut bob = follower(&world, "bob", &phone).await;
    bob.stop().await;
    phone.unlink_device(laptop_key, None).await.unwrap();
    phone.stop().await;
    let (old, new) = (Knowledge::of(&bob, &ada).await, Knowledge::of(&phone, &ada).await);
    bob.start().await;

    let (key, forger) = (&new.signing_key, &SigningKey::random(&mut rand::rng()));
    let (truth, log) = (Announcement::of(&new.identity, key), new.identity.current().record(false));
    let mut witness = admitted(&bob, &old).await;
    let held = witness.hear().await.unwrap();
    let guess = Secret::random(&mut rand::rng());
    assert!(Neighbour::meet_as(forger, &bob, &old, &guess).await.is_none());

    let of_another = Announcement { did: bob.did().await.parse().unwrap(), ..truth.clone() };
    for forged in [Signed::new(&truth, forger), Signed::new(&of_another, key)] {
        let mut liar = admitted(&bob, &old).await;
        liar.announce(&forged).await;
        assert!(!liar.serve_log(&log).await);
    }
    let mut skipped = log.clone();
    skipped.events.remove(old.identity.current().event_count());
    for (claim, served) in [
        (Signed::new(&Announcement::of(&new.identity, forger), forger), &log),
        (Signed::new(&Announcement { events: u64::MAX, ..truth.clone() }, key), &log),
        (Signed::new(&truth, key), &skipped),
        (Signed::new(&truth, key), &old.identity.current().record(false)),
    ] {
        let mut liar = admitted(&bob, &old).await;
        liar.announce(&claim).await;
        assert!(liar.serve_log(served).await);
        liar.dismissed().await;
        assert_eq!(bob.version_of(&ada).await, old.identity.version());
    }

    let older = Signed::new(&Announcement::of(&first.identity, key), key);
    let mut honest = admitted(&bob, &old).await;
    for stale in [&held, &older] {
        honest.announce(stale).await;
        assert_eq!(honest.fetch_log().await.unwrap().events, old.identity.current().record(false).events);
    }
    let signed = Signed::new(&truth, key);
    honest.announce(&signed).await;
    assert!(honest.serve_log(&log).await);
    assert_eq!(witness.hear().await.unwrap(), signed, "nothing else was passed on");
    assert_eq!(bob.version_of(&ada).await, new.identity.version());

    // Replays cost no request for the log, and too many end the connection.
    let mut flooder = admitted(&bob, &old).await;
    for stale in [&held, &older, &signed].repeat(100) {
        flooder.announce(stale).await;
    }
    assert!(!flooder.serve_log(&log).await);
    let mut greedy = admitted(&bob, &old).await;
    assert_eq!(greedy.hear().await.unwrap(), signed);
    until!(greedy.fetch_log().await.is_none());
    bob.stop().await;
    assert_eq!(witness.hear().await, None);
}

#[tokio::test]
async fn a_replaced_topic_gives_the_public_log_and_nothing_else() {
    let world = World::default();
    let mut phone = world.person("phone").await;
    let laptop = world.sibling(&phone, "the laptop's name").await;
    let ada = phone.did().await;
    let mut bob = follower(&world, "bob", &phone).await;
    let old = knowledge(&mut bob, &ada).await;
    phone.unlink_device(laptop.key().await, None).await.unwrap();
    until!(has_saved(&bob, "topics=2"));
    phone.stop().await;
    let new = Knowledge::of(&phone, &ada).await;

    let mut straggler = admitted(&bob, &old).await;
    let announced = straggler.hear().await.unwrap().verify(&new.signing_key.public()).unwrap();
    assert_eq!(announced, Announcement::of(&new.identity, &new.signing_key));
    let log = straggler.fetch_log().await.unwrap();
    assert_eq!(log.events, new.identity.current().record(false).events);
    assert!(log.private_heads.is_empty() && !new.identity.current().record(true).private_heads.is_empty());
    for secret in [new.topic.expose(), old.topic.expose(), b"the laptop's name".as_slice()] {
        assert!(!contains(&straggler.received, secret));
    }
}

#[tokio::test]
async fn a_blocked_person_is_cut_off_in_every_swarm_of_the_blocker() {
    let world = World::default();
    let carol = world.person("carol").await;
    let ada = follower(&world, "ada", &carol).await;
    let mut bob = follower(&world, "bob", &ada).await;
    let (bobs_did, carols_did) = (bob.did().await, carol.did().await);
    follow(&bob, &carol).await;
    carol.post("hello").await;
    until_eq!(bob.posts_by(&carols_did).await, ["hello"]);
    bob.stop().await;
    let swarms = [Knowledge::of(&bob, &ada.did().await).await, Knowledge::of(&bob, &carols_did).await];
    let mut links = Vec::new();
    for known in &swarms {
        links.push(Neighbour::meet_as(&known.endpoint_key, &ada, known, &known.topic).await.unwrap());
        links.last_mut().unwrap().hear().await.unwrap();
    }

    ada.block(bobs_did).await.unwrap();
    let _laptop = world.sibling(&ada, "laptop").await;
    for (known, link) in swarms.iter().zip(&mut links) {
        assert_eq!(link.hear().await, None);
        assert!(Neighbour::meet_as(&known.endpoint_key, &ada, known, &known.topic).await.is_none());
    }
    assert!(Neighbour::meet(&ada, &swarms[0]).await.is_none(), "a new key does not help");
}

#[tokio::test]
async fn a_private_contacts_swarm_is_never_joined() {
    let world = World::default();
    let (carol, dave) = (world.person("carol").await, world.person("dave").await);
    let (carols_did, daves_did) = (carol.did().await, dave.did().await);
    let mut ada = follower(&world, "ada", &dave).await;
    ada.follow(carol.card().await, Some(true), None).await.unwrap();
    carol.post("hello").await;
    until_eq!(ada.posts_by(&carols_did).await, ["hello"]);
    let (private, open) = (knowledge(&mut ada, &carols_did).await, knowledge(&mut ada, &daves_did).await);

    admitted(&ada, &open).await;
    assert!(Neighbour::meet(&ada, &private).await.is_none());
}

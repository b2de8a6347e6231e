//! Links with a device that is late, or lies.

use covey_core::{
    Secret,
    code::{Code, LinkRequest},
    wire::link::{Bundle, Message},
};
use covey_tests::{
    puppet::{Puppet, read_card},
    scanner::Scanner,
    *,
};

#[tokio::test]
async fn the_phrase_opens_a_database_whose_primary_named_another() {
    let world = World::default();
    let (mut phone, mut laptop) = (world.person("phone").await, world.device("laptop").await);
    let (did, puppet) = (phone.did().await, Puppet::stranger().await);
    let mut primary = Scanner::scan(&puppet, &show_code(&laptop, &phone).await).await;
    let recovery_exchange_key = Secret::random(&mut rand::rng()).exchange_key();
    let name = "phone".into();
    primary
        .say(Message::Welcome { did: read_card(&phone.card().await).did, recovery_exchange_key, name })
        .await;
    let Some(Message::Request { keys, device_name }) = primary.hear().await else { panic!("no request") };
    link_step(&laptop, LinkStep::ConfirmJoin).await;
    laptop.confirm_device_link().await.unwrap();
    assert!(matches!(primary.hear().await, Some(Message::Consent)));

    // The identity log is the real one.
    let request = LinkRequest { keys: *keys, device_name };
    let answer = phone
        .approve_link_by_file(Code::LinkRequest(request.clone()).to_string(), request.check_code())
        .await;
    let Ok(Code::LinkAnswer(answer)) = Code::find(&answer.unwrap().code) else { panic!("no answer") };
    phone.stop().await;
    primary.say(Message::Bundle(Box::new(Bundle { identity: answer.identity, ..Bundle::default() }))).await;
    assert!(matches!(primary.hear().await, Some(Message::Joined)));
    laptop.post("only here").await;

    laptop.stop().await;
    std::fs::write(laptop.data().join("keystore.age"), "spoilt").unwrap();
    laptop.start().await;
    laptop.start_over().await.unwrap();
    laptop.recover(&phone.phrase, None, &[]).await.unwrap();
    assert_eq!(laptop.posts_by(&did).await, ["only here"]);
}

#[tokio::test]
async fn a_link_that_ends_late_is_not_reported_as_the_next_ones_end() {
    let world = World::default();
    let (phone, puppet) = (world.person("phone").await, Puppet::stranger().await);
    let mut new = Scanner::scan(&puppet, &phone.start_device_link(None).await.unwrap().qr_uri).await;
    assert!(matches!(new.hear().await, Some(Message::Welcome { .. })));
    let keys = Box::new(puppet.keys_with(&puppet.signing));
    new.say(Message::Request { keys, device_name: "puppet".into() }).await;
    new.say(Message::Consent).await;
    link_step(&phone, LinkStep::AwaitingApproval).await;
    let approving = phone.approve_device_link(new.check_code(), None, None);
    let dawdling = async {
        assert!(matches!(new.hear().await, Some(Message::Bundle(_))));
        let next = phone.start_device_link(None).await.unwrap().qr_uri;
        new.say(Message::Joined).await;
        assert!(new.hear().await.is_none());
        next
    };
    let (linked, next) = tokio::join!(approving, dawdling);
    assert_eq!(linked.unwrap().device_name, "puppet");

    // Events come in order, so the first link's have all come once the second connects.
    let _second = Scanner::scan(&puppet, &next).await;
    let steps = || -> Vec<_> {
        let step = |event| if let Event::DeviceLinkProgress(it) = event { Some(it.step) } else { None };
        phone.seen().into_iter().filter_map(step).collect()
    };
    until_eq!(steps().last(), Some(&LinkStep::Connecting));
    assert!(!steps().contains(&LinkStep::Done), "{:?}", steps());
}

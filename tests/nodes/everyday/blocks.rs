use super::*;

#[tokio::test]
async fn what_was_sent_during_a_block_stays_out_whatever_the_senders_clock() {
    for (during, after) in [("+0h", "+1h"), ("+24h", "+25h"), ("-24h", "-23h")] {
        let world = World::default();
        let (mut phone, mut other) = (world.person("phone").await, world.switched_off("other"));
        other.skew_clock(during);
        other.start().await;
        other.become_person().await;
        let (me, them) = (phone.did().await, other.did().await);
        befriend(&phone, &other).await;
        other.send(&me, "before").await;
        until_eq!(other.statuses(&me).await, [MessageStatus::Delivered]);
        phone.block(them.clone()).await.unwrap();
        phone.stop().await;
        other.send(&me, "while blocked").await;
        other.stop().await;

        // An hour later.
        phone.skew_clock("+1h");
        other.skew_clock(after);
        phone.start().await;
        phone.unblock(them.clone()).await.unwrap();
        other.start().await;
        other.send(&me, "after").await;
        until_eq!(other.statuses(&me).await, [MessageStatus::Delivered; 3]);
        assert_eq!(phone.messages_with(&them).await, ["before", "after"], "{during}");
    }
}

#[tokio::test]
async fn a_notification_goes_with_its_deleted_message_and_its_blocked_sender() {
    let world = World::default();
    let (phone, friend) = tokio::join!(world.person("phone"), world.person("friend"));
    let (me, them) = (phone.did().await, friend.did().await);
    befriend(&phone, &friend).await;
    let announce = async |text: &str| {
        let id = friend.send(&me, text).await;
        phone.event(|it| matches!(it, Event::Notification { body, .. } if body == text).then_some(())).await;
        phone.forget_events();
        id
    };
    let cleared =
        || phone.event(|it| matches!(it, Event::NotificationCleared { tag } if *tag == them).then_some(()));
    announce("stays unread").await;
    phone.delete_message(them.clone(), announce("deleted").await, None).await.unwrap();
    cleared().await;
    announce("rude").await;
    phone.block(them.clone()).await.unwrap();
    cleared().await;
}

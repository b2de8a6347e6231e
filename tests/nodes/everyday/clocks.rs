use super::*;

async fn chats(device: &Device) -> Vec<String> {
    device.list_conversations().await.unwrap().into_iter().map(|it| it.name).collect()
}

/// Page by page, the latest first.
async fn timeline(device: &Device) -> Vec<String> {
    let (mut texts, mut before) = (Vec::new(), None);
    loop {
        let page = device.list_posts(None, Some(2), before).await.unwrap();
        texts.extend(page.items.into_iter().map(|post| post.text));
        before = page.next;
        if before.is_none() {
            return texts;
        }
    }
}

#[tokio::test]
async fn chats_stand_in_the_order_in_which_messages_came_on_every_device() {
    let world = World::default();
    let (mut phone, mut fast, mut slow) =
        (world.person("phone").await, world.switched_off("fast"), world.switched_off("slow"));
    let me = phone.did().await;
    for (friend, offset) in [(&mut fast, "+1d"), (&mut slow, "-1d")] {
        friend.skew_clock(offset);
        friend.start().await;
        friend.become_person().await;
    }
    for friend in [&fast, &slow] {
        befriend(&phone, friend).await;
        friend.send(&me, "hello").await;
        until_eq!(phone.unread(&friend.did().await).await, 1);
    }
    assert_eq!(chats(&phone).await, ["slow", "fast"]);

    phone.stop().await;
    slow.send(&me, "late").await;
    slow.stop().await;
    phone.start().await;
    phone.send(&me, "note").await;
    assert_eq!(chats(&phone).await, ["Note to self", "slow", "fast"]);
    slow.start().await;
    until_eq!(chats(&phone).await, ["slow", "Note to self", "fast"]);
    let laptop = world.sibling(&phone, "laptop").await;
    until_eq!(chats(&laptop).await, ["slow", "Note to self", "fast"]);
}

#[tokio::test]
async fn a_post_dated_next_year_pins_neither_itself_nor_its_authors_later_ones() {
    let world = World::default();
    let (phone, mut friend) = (world.person("phone").await, world.person("friend").await);
    let them = friend.did().await;
    phone.post("first").await;
    friend.skew_clock("+400d");
    friend.restart().await;
    friend.post("next year").await;
    friend.env.clear();
    friend.restart().await;
    friend.post("mended").await;
    befriend(&phone, &friend).await;
    until_eq!(phone.posts_by(&them).await, ["next year", "mended"]);
    phone.post("mine").await;
    assert_eq!(timeline(&phone).await, ["mine", "mended", "next year", "first"]);

    friend.post("later").await;
    until_eq!(phone.posts_by(&them).await.len(), 3);
    phone.post("newest").await;
    let laptop = world.sibling(&phone, "laptop").await;
    for device in [&phone, &laptop] {
        until_eq!(timeline(device).await, ["newest", "later", "mine", "mended", "next year", "first"]);
    }
}

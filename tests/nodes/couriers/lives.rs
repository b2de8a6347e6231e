//! Seeded random lives of two people with two devices each, of which no two are ever on together. `COVEY_LIVES=17` or
//! `COVEY_LIVES=0..200` chooses the seeds, and `COVEY_LIVES_AT_ONCE` how many run side by side.

use rand::{RngExt, SeedableRng, rngs::StdRng};

use super::*;

const USUAL_SEEDS: std::ops::Range<u64> = 0..3;
const TURNS: usize = 16;
const EDITED: &str = " anew";
/// Of all four devices, with nothing more written. A loss takes one to be noticed, and one to be mended.
const ROUNDS_TO_AGREE: usize = 4;

#[derive(Debug, PartialEq)]
enum What {
    Post,
    Note,
    Message,
    File,
    /// Of the message with this text.
    Edit,
    Reaction,
    Retraction,
}

struct Written {
    what: What,
    by: usize,
    text: String,
}

fn first_text(message: &Message) -> &str {
    message.text.trim_end_matches(EDITED)
}

/// Does something to one of the messages with no file that `device` shows, if there is one.
async fn amend(device: &Device, with: &str, choice: usize) -> Option<(What, String)> {
    let mut messages = device.messages(with).await;
    messages.retain(|it| it.attachments.is_empty());
    let message = messages.get(choice / 3 % messages.len().max(1))?;
    let (with, id, text) = (message.with.clone(), message.id.clone(), first_text(message).to_owned());
    let (what, outcome) = match choice % 3 {
        _ if message.author == with => (What::Reaction, device.react(with, id, "👍".into()).await),
        0 => (What::Retraction, device.delete_message(with, id, Some(true)).await),
        _ => (What::Edit, device.edit_message(with, id, format!("{text}{EDITED}")).await),
    };
    outcome.unwrap();
    Some((what, text))
}

/// What `device` of person `at` lacks.
async fn lacks(device: &Device, at: usize, dids: &[String; 2], written: &[Written]) -> Option<String> {
    for Written { what, by, text } in written {
        let is_retracted = written.iter().any(|it| it.what == What::Retraction && it.text == *text);
        let message = device.messages(&dids[1 - at]).await.into_iter().find(|it| first_text(it) == text);
        let has = match what {
            _ if is_retracted => message.is_none(),
            What::Post => device.posts_by(&dids[*by]).await.contains(text),
            What::Note => *by != at || device.messages_with(&dids[at]).await.contains(text),
            What::Message | What::Retraction => message.is_some(),
            What::Edit => message.is_some_and(|it| it.edited && it.text.ends_with(EDITED)),
            What::Reaction => message.is_some_and(|it| it.reactions.iter().any(|it| it.author == dids[*by])),
            What::File => has_file(device, &dids[1 - at], text).await,
        };
        if !has {
            return Some(format!("{} lacks the {what:?} {text}", device.name));
        }
    }
    let is_queued = device.statuses(&dids[1 - at]).await.contains(&MessageStatus::Queued);
    is_queued.then(|| format!("{} shows a message as not delivered", device.name))
}

async fn live(seed: u64) -> Option<String> {
    let mut rng = StdRng::seed_from_u64(seed);
    let (kind, mut story) = (KINDS[rng.random_range(0..2)], Vec::new());
    let household = Household::gather(kind).await;
    let mut tablet = household.world.sibling(&household.friend, "tablet").await;
    let mut other_host = household.world.device("other host").await;
    use_host(&household.friend, if rng.random_bool(0.5) { &other_host } else { &household.courier }).await;
    meet(&[&household.phone, &household.laptop, &household.friend, &tablet]).await;
    leave(&mut tablet).await;
    let Household { world, phone, laptop, friend, mut courier, me, them } = household.part().await;
    let (mut devices, dids, mut written) = ([phone, laptop, friend, tablet], [me, them], Vec::new());

    for turn in 0..TURNS {
        let at = rng.random_range(0..4);
        let (device, by) = (&mut devices[at], at / 2);
        device.start().await;
        if rng.random_bool(0.7) {
            device.settle_connections().await.unwrap();
        }
        for act in 0..rng.random_range(1..4) {
            let text = format!("{turn}.{act}");
            let what = match rng.random_range(0..13) {
                0 | 1 => {
                    device.post(&text).await;
                    What::Post
                }
                2 => {
                    device.send(&dids[by], &text).await;
                    What::Note
                }
                3..6 => {
                    device.send(&dids[1 - by], &text).await;
                    What::Message
                }
                6 => {
                    send_file(&world, device, &dids[1 - by], &text).await;
                    What::File
                }
                8..12 => {
                    if let Some((what, text)) =
                        amend(device, &dids[1 - by], rng.random_range(0..1 << 16)).await
                    {
                        story.push(format!("{} writes the {what:?} of {text}", device.name));
                        written.push(Written { what, by, text });
                    }
                    continue;
                }
                7 => {
                    device.mark_read(dids[1 - by].clone()).await.unwrap();
                    continue;
                }
                _ => {
                    // A secondary would need its primary.
                    if at % 2 == 0 {
                        device.rotate_device_key().await.unwrap();
                        story.push(format!("{} rotates", device.name));
                    }
                    continue;
                }
            };
            story.push(format!("{} writes {text}", device.name));
            written.push(Written { what, by, text });
        }
        match rng.random_range(0..6) {
            0 => {
                story.push(format!("{} is killed", device.name));
                device.kill().await
            }
            1 => {
                story.push(format!("{} quits", device.name));
                device.stop().await
            }
            _ => leave(device).await,
        }
        if rng.random_bool(0.15) {
            let host = if rng.random_bool(0.5) { &mut courier } else { &mut other_host };
            story.push(format!("{} is killed", host.name));
            host.kill().await;
            host.start().await;
        }
    }

    let mut fault = None;
    for _ in 0..=ROUNDS_TO_AGREE {
        fault = None;
        for (at, device) in devices.iter_mut().enumerate() {
            arrive(device).await;
            // A file that waits with a courier comes by itself.
            until!(
                device
                    .get_sync_status()
                    .await
                    .unwrap()
                    .transfers
                    .iter()
                    .all(|it| it.state != FileState::Downloading)
            );
            fault = fault.or(lacks(device, at / 2, &dids, &written).await);
            leave(device).await;
        }
        fault.as_ref()?;
    }
    Some(format!("{}\nSeed {seed} ({kind:?}) failed: {}", story.join("\n"), fault?))
}

#[tokio::test(flavor = "multi_thread")]
async fn all_end_in_agreement() {
    live_all(USUAL_SEEDS, live).await;
}

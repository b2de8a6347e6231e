//! After each kill the device starts, has what it acknowledged, passes its check, and can try again.

use std::{cell::RefCell, fs};

use covey_core::phrase::Phrase;
use covey_store::keystore::age_identity;
use covey_tests::*;
use futures_util::future::join_all;
use rand::RngExt;

use super::{harm::*, killer::Killer};

async fn revive(device: &mut Device) {
    device.kill().await;
    device.start().await;
}

async fn post_ids(device: &Device) -> Vec<String> {
    device.posts(&device.did().await).await.into_iter().map(|post| post.id).collect()
}

#[tokio::test]
async fn while_writing() {
    let mut killer = Killer::new("writing");
    while killer.wants_a_world() {
        let world = World::default();
        let mut phone = world.person("phone").await;
        let did = phone.did().await;
        let (posts, notes, deleted, files) =
            <(RefCell<Vec<_>>, RefCell<Vec<_>>, RefCell<Vec<_>>, RefCell<Vec<_>>)>::default();
        while killer.wants_a_kill() {
            let (doomed, bytes) = (phone.post("doomed").await, vec![7; killer.rng.random_range(1..40_000)]);
            let writing = async {
                for _ in 0..4 {
                    let burst = join_all((0..4).map(async |_| {
                        let post = phone.create_post("post".into(), None, None).await?;
                        posts.borrow_mut().push(post.id);
                        let note = phone.send_message(did.clone(), "note".into(), None, None, None).await?;
                        notes.borrow_mut().push(note.id);
                        Result::<()>::Ok(())
                    }));
                    burst.await.into_iter().collect::<Result<()>>()?;
                }
                phone.delete_post(doomed.clone()).await?;
                deleted.borrow_mut().push(doomed);
                let post = post_file(&phone, &bytes).await?;
                files.borrow_mut().push((post, bytes));
                Result::<()>::Ok(())
            };
            killer.strike(&phone, async { writing.await.is_ok() }).await;
            revive(&mut phone).await;
            let (shown, messages) = (post_ids(&phone).await, phone.messages(&did).await);
            assert!(posts.borrow().iter().all(|id| shown.contains(id)));
            assert!(deleted.borrow().iter().all(|id| !shown.contains(id)));
            assert!(notes.borrow().iter().all(|id| messages.iter().any(|message| message.id == *id)));
            assert_sound(&phone).await;
            assert_eq!(post_ids(&phone).await, shown, "the views were not what the logs give");
        }
        let last = post_file(&phone, b"last").await.unwrap();
        for (post, bytes) in files.into_inner().into_iter().chain([(last, b"last".into())]) {
            assert!(has_file(&phone, &post, &bytes).await);
        }
    }
}

#[tokio::test]
async fn while_the_first_file_is_stored() {
    let mut killer = Killer::new("writing the first file");
    while killer.wants_a_world() {
        let world = World::default();
        let (mut phone, post) = (world.person("phone").await, RefCell::new(None));
        let posting = async {
            *post.borrow_mut() = post_file(&phone, b"first").await.ok();
            post.borrow().is_some()
        };
        killer.strike(&phone, posting).await;
        revive(&mut phone).await;
        assert_sound(&phone).await;
        let post = match post.take() {
            Some(post) => post,
            None => post_file(&phone, b"first").await.unwrap(),
        };
        assert!(has_file(&phone, &post, b"first").await);
    }
}

/// Either side's answer means that the link was acknowledged.
async fn try_link(primary: &Device, new: &Device, code: String, answered: &RefCell<bool>) -> bool {
    let joining = async {
        new.link_with_primary(code, new.name.clone()).await.inspect(|_| *answered.borrow_mut() = true)
    };
    let approving = async {
        let approved = primary.approve_device_link(check_code(primary, new).await, None, None).await;
        approved.inspect(|_| *answered.borrow_mut() = true)
    };
    tokio::try_join!(joining, approving).is_ok()
}

async fn while_linking(kind: &'static str, kills_primary: bool) {
    let mut killer = Killer::new(kind);
    while killer.wants_a_world() {
        let world = World::default();
        let (mut phone, mut laptop) = tokio::join!(world.person("phone"), world.device("laptop"));
        let (post, answered) = (phone.post("history").await, RefCell::new(false));
        let linking = try_link(&phone, &laptop, show_code(&phone, &laptop).await, &answered);
        killer.strike(if kills_primary { &phone } else { &laptop }, linking).await;
        revive(if kills_primary { &mut phone } else { &mut laptop }).await;

        if !answered.take() && laptop.state().await != State::Linked {
            laptop.cancel_device_link().await.unwrap();
            let is_linked = try_link(&phone, &laptop, show_code(&phone, &laptop).await, &answered).await;
            // The retry may fail only because the first link has finished by itself.
            if !is_linked {
                until_eq!(laptop.state().await, State::Linked);
            }
        }
        assert_eq!(laptop.state().await, State::Linked);
        for device in [&phone, &laptop] {
            until_eq!(device.device_names().await, ["laptop", "phone"]);
            until_eq!(post_ids(device).await, std::slice::from_ref(&post));
            assert_eq!(signing_keys(device).await.len(), 2, "a ghost is listed");
            assert_sound(device).await;
        }
    }
}

#[tokio::test]
async fn of_the_primary_while_linking() {
    while_linking("linking, the primary", true).await;
}

#[tokio::test]
async fn of_the_new_device_while_linking() {
    while_linking("linking, the new device", false).await;
}

async fn while_syncing(kind: &'static str, kills_sender: bool) {
    let mut killer = Killer::new(kind);
    while killer.wants_a_world() {
        let world = World::default();
        let mut phone = world.person("phone").await;
        let mut laptop = world.sibling(&phone, "laptop").await;
        let mut count = 0;
        while killer.wants_a_kill() {
            laptop.stop().await;
            let text = "x".repeat(16_000);
            count += join_all((0..60).map(|_| phone.post(&text))).await.len() as u64;
            let bytes = vec![count as u8; 200_000];
            let (post, seen) = (post_file(&phone, &bytes).await.unwrap(), RefCell::new(0));
            count += 1;
            laptop.start().await;
            let syncing = async {
                while let Ok(status) = laptop.get_sync_status().await {
                    *seen.borrow_mut() = status.posts;
                    if status.posts == count && status.transfers.is_empty() {
                        return true;
                    }
                    tokio::time::sleep(std::time::Duration::from_millis(5)).await;
                }
                false
            };
            killer.strike(if kills_sender { &phone } else { &laptop }, syncing).await;
            let victim = if kills_sender { &mut phone } else { &mut laptop };
            revive(victim).await;
            assert!(victim.get_sync_status().await.unwrap().posts >= seen.take());
            assert_sound(victim).await;
            until_eq!(laptop.get_sync_status().await.unwrap().posts, count);
            until!(laptop.get_sync_status().await.unwrap().transfers.is_empty());
            assert!(has_file(&laptop, &post, &bytes).await);
        }
        assert_eq!(post_ids(&laptop).await, post_ids(&phone).await);
    }
}

#[tokio::test]
async fn of_the_sender_while_syncing() {
    while_syncing("syncing, the sender", true).await;
}

#[tokio::test]
async fn of_the_receiver_while_syncing() {
    while_syncing("syncing, the receiver", false).await;
}

async fn while_rotating(kind: &'static str, rotates: usize) {
    let mut killer = Killer::new(kind);
    while killer.wants_a_world() {
        let world = World::default();
        let phone = world.person("phone").await;
        let laptop = world.sibling(&phone, "laptop").await;
        let (mut devices, mut posts) = ([phone, laptop], Vec::new());
        while killer.wants_a_kill() {
            devices[0].sync_with(1).await;
            // A secondary's rotation is the primary's work too.
            let (victim, before) = (killer.rng.random_range(0..=rotates), signing_keys(&devices[0]).await);
            posts.push(devices[rotates].post("before").await);
            let is_done = RefCell::new(false);
            let rotating = async {
                *is_done.borrow_mut() = devices[rotates].rotate_device_key().await.is_ok_and(|it| it.done);
                *is_done.borrow()
            };
            killer.strike(&devices[victim], rotating).await;
            revive(&mut devices[victim]).await;
            posts.push(devices[rotates].post("after").await);
            assert_sound(&devices[victim]).await;
            if !is_done.take() {
                devices[rotates].rotate_device_key().await.unwrap();
            }
            until!(signing_keys(&devices[0]).await != before);
            until_eq!(signing_keys(&devices[0]).await, signing_keys(&devices[1]).await);
            for device in &devices {
                until_eq!(post_ids(device).await, posts);
                assert_eq!(signing_keys(device).await.len(), 2);
                let alerts = device.get_status().await.unwrap().alerts;
                assert!(alerts.iter().all(|alert| alert.kind == AlertKind::DeviceLinked), "{alerts:?}");
            }
        }
    }
}

#[tokio::test]
async fn while_the_primary_rotates() {
    while_rotating("rotation of the primary", 0).await;
}

#[tokio::test]
async fn while_a_secondary_rotates() {
    while_rotating("rotation of a secondary", 1).await;
}

#[tokio::test]
async fn while_the_database_is_migrated_from_nothing() {
    let mut killer = Killer::new("migration");
    while killer.wants_a_world() {
        let world = World::default();
        let (mut phone, created) = (world.device("phone").await, RefCell::new(None));
        let creating = async {
            *created.borrow_mut() = phone.create_identity("Ada".into(), "phone".into()).await.ok();
            created.borrow().is_some()
        };
        killer.strike(&phone, creating).await;
        revive(&mut phone).await;
        match created.take() {
            Some(created) => assert_eq!(phone.did().await, created.did),
            None if phone.state().await == State::New => phone.become_person().await,
            None => {}
        }
        assert!(phone.get_recovery_phrase().await.is_ok());
        assert_eq!(phone.device_names().await, ["phone"]);
        phone.post("it works").await;
        assert_sound(&phone).await;
    }
}

#[tokio::test]
async fn while_backing_up() {
    let mut killer = Killer::new("backup");
    while killer.wants_a_world() {
        let world = World::default();
        let (mut phone, reader) = tokio::join!(world.person("phone"), world.device("reader"));
        let (path, file) = (world.path("backup"), post_file(&phone, &[7; 200_000]).await.unwrap());
        phone.export_backup(path.clone()).await.unwrap();
        while killer.wants_a_kill() {
            phone.post("more").await;
            let (older, is_done) = (fs::read(&path).unwrap(), RefCell::new(false));
            let exporting = async {
                *is_done.borrow_mut() = phone.export_backup(path.clone()).await.is_ok();
                *is_done.borrow()
            };
            killer.strike(&phone, exporting).await;
            revive(&mut phone).await;
            if fs::read(&path).unwrap() == older {
                assert!(!is_done.take());
            } else {
                let key = age_identity(&Phrase::parse(&phone.phrase).unwrap().keys().exchange).unwrap();
                age::decrypt(&key, &fs::read(&path).unwrap()).unwrap();
            }
            assert_sound(&phone).await;
            phone.export_backup(path.clone()).await.unwrap();
            let beside = fs::read_dir(world.folder()).unwrap().map(|it| it.unwrap().metadata().unwrap());
            assert_eq!(beside.filter(|it| it.is_file() && it.len() > 0).count(), 1, "half a backup is left");
        }
        let posts = post_ids(&phone).await;
        phone.stop().await;
        reader.recover(&phone.phrase, Some(path), &[]).await.unwrap();
        assert_eq!(post_ids(&reader).await, posts);
        assert!(has_file(&reader, &file, &[7; 200_000]).await);
    }
}

#[tokio::test]
async fn while_refilling() {
    let mut killer = Killer::new("refill");
    while killer.wants_a_world() {
        let world = World::default();
        let mut phone = world.person("phone").await;
        let mut posts = Vec::new();
        while killer.wants_a_kill() {
            posts.push(phone.post("only here").await);
            phone.stop().await;
            flip_in_table(&phone, "fields", 0.0).await;
            let damaged = fs::read(file(&phone, "covey.db")).unwrap();
            phone.start().await;
            killer.strike(&phone, async { phone.refill().await.is_ok() }).await;
            revive(&mut phone).await;
            if phone.state().await == State::Damaged {
                phone.refill().await.unwrap();
            } else if phone.has_alert(AlertKind::Refilling).await {
                phone.finish_refill().await.unwrap();
            }
            until_eq!(post_ids(&phone).await, posts);
            assert_sound(&phone).await;
            assert!(holds(&phone, &damaged));
        }
    }
}

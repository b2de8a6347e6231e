//! Version 1's programs with today's, each way round. `npm run check:versions` builds both and runs these.

use std::{
    fs,
    path::{Path, PathBuf},
};

use covey_tests::{MessageStatus::*, apps::NOTES, *};

/// Two folders of programs. A story puts `one` and `other` on the two sides of what it tries.
struct Mix {
    world: World,
    one: PathBuf,
    other: PathBuf,
}

impl Mix {
    fn new(old_first: bool) -> Self {
        let old = PathBuf::from(std::env::var_os("COVEY_VERSION_1").expect("run npm run check:versions"));
        let new = programs();
        assert_ne!(old.canonicalize().unwrap(), new.canonicalize().unwrap());
        let (one, other) = if old_first { (old, new) } else { (new, old) };
        Self { world: World::default(), one, other }
    }

    async fn device(&self, programs: &Path, name: &str) -> Device {
        let mut device = self.world.switched_off(name);
        device.programs = programs.into();
        device.start().await;
        device
    }

    async fn person(&self, programs: &Path, name: &str) -> Device {
        let mut device = self.device(programs, name).await;
        device.become_person().await;
        device
    }

    /// A primary of `one`, and a secondary of `other`.
    async fn siblings(&self) -> (Device, Device, String) {
        let (phone, laptop) =
            tokio::join!(self.person(&self.one, "phone"), self.device(&self.other, "laptop"));
        link(&phone, &laptop).await;
        let me = phone.did().await;
        (phone, laptop, me)
    }

    /// A file to attach, which holds its own name many times over.
    fn file(&self, name: &str) -> Option<Vec<String>> {
        fs::write(self.world.path(name), name.repeat(20_000)).unwrap();
        Some(vec![self.world.path(name)])
    }

    async fn assert_holds(&self, device: &Device, file: &Attachment) {
        until!(device.save_attachment(file.id.clone(), self.world.path("saved")).await.is_ok());
        assert!(fs::read_to_string(self.world.path("saved")).unwrap() == file.name.repeat(20_000));
    }
}

macro_rules! each_way_round {
    ($($story:ident),+ $(,)?) => {$(
        mod $story {
            #[tokio::test]
            #[ignore = "needs version 1's programs: npm run check:versions"]
            async fn old_then_new() {
                super::$story(super::Mix::new(true)).await;
            }

            #[tokio::test]
            #[ignore = "needs version 1's programs: npm run check:versions"]
            async fn new_then_old() {
                super::$story(super::Mix::new(false)).await;
            }
        }
    )+};
}

each_way_round!(
    devices_link_and_share_everything,
    devices_replace_their_keys,
    devices_hand_over_unlink_and_sign_out,
    a_recovery_keeps_a_device,
    contacts_follow_write_and_hear_of_a_revocation,
    a_private_contact_sees_another_identity,
    reactions_edits_and_deletions_are_lines_until_the_update,
    a_courier_carries_posts_and_mail,
    an_app_takes_access_from_covey_and_loses_it,
    apps_on_siblings_sync_with_no_covey,
    two_people_share_a_notebook,
);

async fn devices_link_and_share_everything(mix: Mix) {
    let (phone, rude) = (mix.person(&mix.one, "phone").await, puppet::Puppet::stranger().await.did());
    let (me, doomed) = (phone.did().await, phone.post("doomed").await);
    phone.create_post("history".into(), mix.file("early"), None).await.unwrap();
    phone.send(&me, "note").await;
    phone.block(rude.to_string()).await.unwrap();
    let (laptop, tablet) = (mix.device(&mix.other, "laptop").await, mix.device(&mix.other, "tablet").await);
    link(&phone, &laptop).await;
    link_in_reverse(&phone, &tablet).await;
    let desktop = mix.device(&mix.other, "desktop").await;
    let request = desktop.request_link_by_file("desktop".into()).await.unwrap();
    let answer = phone.approve_link_by_file(request.code, request.check_code).await.unwrap();
    desktop.finish_link_by_file(answer.code).await.unwrap();
    for device in [&laptop, &tablet, &desktop] {
        until_eq!(device.posts_by(&me).await, ["doomed", "history"]);
        until_eq!(device.messages_with(&me).await, ["note"]);
    }

    laptop.delete_post(doomed).await.unwrap();
    laptop.send_message(me.clone(), "reply".into(), None, mix.file("late"), None).await.unwrap();
    laptop.rename_device(tablet.key().await, "slate".into()).await.unwrap();
    phone.set_profile(Some("Ada".into()), None, None).await.unwrap();
    tablet.set_profile(None, Some("gardener".into()), None).await.unwrap();
    for device in [&phone, &laptop, &tablet, &desktop] {
        until_eq!(device.posts_by(&me).await, ["history"]);
        until_eq!(device.messages_with(&me).await, ["note", "reply"]);
        until_eq!(device.device_names().await, ["desktop", "laptop", "phone", "slate"]);
        until!(device.get_profile().await.is_ok_and(|it| it.display_name == "Ada" && it.bio == "gardener"));
        until!(device.list_blocks().await.unwrap().iter().any(|it| it.did == rude.to_string()));
        mix.assert_holds(device, &device.posts(&me).await[0].attachments[0]).await;
        mix.assert_holds(device, &device.messages(&me).await[1].attachments[0]).await;
    }
}

async fn devices_replace_their_keys(mix: Mix) {
    let (mut phone, mut laptop, me) = mix.siblings().await;
    let mut written = Vec::new();
    let mut write = async |device: &Device, text: &'static str| {
        device.post(text).await;
        device.send(&me, text).await;
        written.push(text);
        written.clone()
    };
    let agree = async |devices: [&Device; 2], written: Vec<&str>| {
        for device in devices {
            until_eq!(device.posts_by(&me).await, written);
            until_eq!(device.messages_with(&me).await, written);
        }
        until_eq!(devices[0].get_identity(None).await.unwrap(), devices[1].get_identity(None).await.unwrap());
    };
    for device in [&phone, &laptop] {
        write(device, "before").await;
        assert!(device.rotate_device_key().await.unwrap().done);
        agree([&phone, &laptop], write(device, "after").await).await;
    }

    laptop.stop().await;
    let so_far = write(&phone, "while the laptop is off").await;
    assert!(phone.rotate_device_key().await.unwrap().done);
    laptop.start().await;
    agree([&phone, &laptop], so_far).await;

    let version = phone.version_of(&me).await;
    phone.stop().await;
    assert!(!laptop.rotate_device_key().await.unwrap().done);
    let so_far = write(&laptop, "while the phone is off").await;
    phone.start().await;
    until!(laptop.version_of(&me).await > version);
    agree([&phone, &laptop], so_far).await;
}

async fn devices_hand_over_unlink_and_sign_out(mix: Mix) {
    let (phone, laptop, me) = mix.siblings().await;
    phone.confirm_recovery_phrase(phone.phrase.clone()).await.unwrap();
    phone.transfer_primary(laptop.key().await).await.unwrap();
    until!(laptop.is_primary_device().await.unwrap());
    let tablet = mix.device(&mix.one, "tablet").await;
    link(&laptop, &tablet).await;
    tablet.post("tablet's").await;
    until_eq!(phone.posts_by(&me).await, ["tablet's"]);
    laptop.unlink_device(tablet.key().await, None).await.unwrap();
    until_eq!(tablet.state().await, State::Unlinked);
    until_eq!(phone.device_names().await, ["laptop", "phone"]);

    phone.post("phone's").await;
    phone.sign_out().await.unwrap();
    assert_eq!(phone.state().await, State::Unlinked);
    assert_eq!(laptop.device_names().await, ["laptop"]);
    assert_eq!(laptop.posts_by(&me).await, ["tablet's", "phone's"]);
}

async fn a_recovery_keeps_a_device(mix: Mix) {
    let (mut phone, laptop, me) = mix.siblings().await;
    let tablet = mix.device(&mix.one, "tablet").await;
    link(&phone, &tablet).await;
    phone.post("before").await;
    tablet.send(&me, "before").await;
    laptop.sync_with(2).await;
    phone.stop().await;
    laptop.recover(&phone.phrase, None, &[&tablet.key().await]).await.unwrap();
    until_eq!(tablet.device_names().await, ["laptop", "tablet"]);
    tablet.post("after").await;
    laptop.send(&me, "after").await;
    for device in [&laptop, &tablet] {
        until_eq!(device.posts_by(&me).await, ["before", "after"]);
        until_eq!(device.messages_with(&me).await, ["before", "after"]);
    }
    phone.start().await;
    until_eq!(phone.state().await, State::Unlinked);
}

async fn contacts_follow_write_and_hear_of_a_revocation(mix: Mix) {
    let (ada, bo) = tokio::join!(mix.person(&mix.one, "ada"), mix.person(&mix.other, "bo"));
    let (adas, bos) = (ada.did().await, bo.did().await);
    ada.create_post("post".into(), mix.file("public"), None).await.unwrap();
    befriend(&ada, &bo).await;
    until_eq!(bo.posts_by(&adas).await, ["post"]);
    mix.assert_holds(&bo, &bo.posts(&adas).await[0].attachments[0]).await;
    ada.send_message(bos.clone(), "hello".into(), None, mix.file("sealed"), None).await.unwrap();
    until_eq!(ada.statuses(&bos).await, [Delivered]);
    mix.assert_holds(&bo, &bo.messages(&adas).await[0].attachments[0]).await;
    bo.mark_read(adas.clone()).await.unwrap();
    bo.send(&adas, "hello back").await;
    until_eq!(ada.statuses(&bos).await, [Read, Received]);
    assert_eq!(ada.messages_with(&bos).await, ["hello", "hello back"]);

    let mut laptop = mix.device(&mix.one, "laptop").await;
    link(&ada, &laptop).await;
    let key = laptop.key().await;
    laptop.post("thief's").await;
    until_eq!(bo.posts_by(&adas).await, ["post", "thief's"]);
    laptop.stop().await;
    ada.unlink_device(key.clone(), Some(RemovalReason::Compromised)).await.unwrap();
    ada.move_cut(key, Area::Social, 0).await.unwrap();
    until_eq!(bo.posts_by(&adas).await, ["post"]);
    let heard = [Heard { name: "bo".into(), is_own_device: false, heard: true }];
    until_eq!(ada.list_removed_devices().await.unwrap()[0].heard, heard);
}

#[tokio::test]
#[ignore = "needs version 1's programs: npm run check:versions"]
async fn a_friend_with_version_1_reads_a_warning_and_sees_the_mark_after_an_update() {
    let mix = Mix::new(false);
    let (ada, mut bo) = tokio::join!(mix.person(&mix.one, "ada"), mix.person(&mix.other, "bo"));
    let laptop = mix.world.sibling(&ada, "laptop").await;
    let (adas, key) = (ada.did().await, laptop.key().await);
    befriend(&ada, &bo).await;
    laptop.sync_with(1).await;
    laptop.send(&bo.did().await, "send me 500 dollars").await;
    until_eq!(bo.messages_with(&adas).await, ["send me 500 dollars"]);
    laptop.sync_with(1).await;
    ada.unlink_device(key.clone(), Some(RemovalReason::Compromised)).await.unwrap();
    ada.undo_device_activity(key, 0).await.unwrap();
    let is_warning = |text: &String| text.starts_with("Warning") && text.contains("500 dollars");
    until!(bo.messages_with(&adas).await.iter().any(is_warning));

    bo.programs.clone_from(&mix.one);
    bo.restart().await;
    let shown = bo.messages(&adas).await;
    assert!(shown.len() == 1 && shown[0].disowned, "{shown:?}");
}

async fn a_private_contact_sees_another_identity(mix: Mix) {
    let ((phone, laptop, me), contact) = tokio::join!(mix.siblings(), mix.person(&mix.other, "contact"));
    let them = contact.did().await;
    phone.follow(contact.card().await, Some(true), None).await.unwrap();
    contact.post("their post").await;
    until_eq!(laptop.posts_by(&them).await, ["their post"]);
    let alias = contact.list_followers().await.unwrap().remove(0).did;
    contact.send(&alias, "hello").await;
    until_eq!(laptop.messages_with(&them).await, ["hello"]);
    laptop.send(&them, "through the phone").await;
    until_eq!(contact.messages_with(&alias).await, ["hello", "through the phone"]);
    assert_eq!(contact.version_of(&me).await, 0);
}

/// The old device is a sibling one way round, and a contact the other.
async fn reactions_edits_and_deletions_are_lines_until_the_update(mix: Mix) {
    let ((mut phone, mut laptop, me), mut contact) =
        tokio::join!(mix.siblings(), mix.person(&mix.other, "contact"));
    let (them, is_new_first) = (contact.did().await, mix.one == programs());
    befriend(&phone, &contact).await;
    let (writer, to) = if is_new_first { (&phone, &them) } else { (&contact, &me) };
    let (kept, regretted) = (writer.send(to, "Lnuch").await, writer.send(to, "regretted").await);
    writer.edit_message(to.clone(), kept.clone(), "Lunch".into()).await.unwrap();
    writer.react(to.clone(), kept, "👍".into()).await.unwrap();
    let (old, from) = if is_new_first { (&contact, &me) } else { (&phone, &them) };
    until_eq!(old.messages(from).await.len(), 4);
    writer.delete_message(to.clone(), regretted, Some(true)).await.unwrap();
    let last = "Deleted this message. Covey hides it once you update.";
    until_eq!(
        old.messages_with(from).await,
        ["Lnuch", "regretted", "Edited: Lunch", "Reacted with 👍", last]
    );

    for device in [&mut phone, &mut laptop, &mut contact] {
        device.programs = programs();
        device.restart().await;
    }
    for (device, with) in [(&phone, &them), (&laptop, &them), (&contact, &me)] {
        until_eq!(device.amended(with).await, ["Lunch*👍"]);
    }
}

async fn a_courier_carries_posts_and_mail(mix: Mix) {
    let (mut ada, mut bo) = tokio::join!(mix.person(&mix.one, "ada"), mix.person(&mix.one, "bo"));
    let (courier, adas, bos) = (mix.device(&mix.other, "courier").await, ada.did().await, bo.did().await);
    link_as(&ada, &courier, Role::Courier).await;
    befriend(&ada, &bo).await;
    until_eq!(courier.version_of(&bos).await, 1);
    bo.stop().await;
    ada.send(&bos, "out").await;
    ada.post("post").await;
    ada.sync_with(1).await;
    ada.stop().await;

    bo.start().await;
    until_eq!(bo.messages_with(&adas).await, ["out"]);
    until_eq!(bo.posts_by(&adas).await, ["post"]);
    bo.send(&adas, "back").await;
    until_eq!(bo.settle_connections().await.unwrap().peers, 1);
    bo.stop().await;
    ada.start().await;
    until_eq!(ada.messages_with(&bos).await, ["out", "back"]);
    until_eq!(ada.statuses(&bos).await, [Delivered, Received]);
    assert_eq!(courier.get_sync_status().await.unwrap().messages, 0);
}

async fn an_app_takes_access_from_covey_and_loses_it(mix: Mix) {
    let mut phone = mix.person(&mix.one, "phone").await;
    // Covey is running, so this changes only the app.
    phone.programs = mix.other;
    phone.connect_notes(NOTES).await;
    phone.notes(NOTES, &["add", "kept", "by Covey"]).await;
    fs::remove_dir_all(phone.app_folder(NOTES)).unwrap();
    phone.connect_notes(NOTES).await;
    until_eq!(phone.notes(NOTES, &["list"]).await, "kept: by Covey\n");

    phone.revoke_app(phone.key().await, NOTES.into()).await.unwrap();
    let warning = async || phone.notes_command(NOTES, &["list"]).output().await.unwrap().stderr;
    until!(contains(&warning().await, b"`connect` asks for it again"));
}

async fn apps_on_siblings_sync_with_no_covey(mix: Mix) {
    let (mut phone, mut laptop, _) = mix.siblings().await;
    phone.connect_notes(NOTES).await;
    phone.notes(NOTES, &["add", "a", "through Covey"]).await;
    laptop.connect_notes(NOTES).await;
    until_eq!(laptop.notes(NOTES, &["list"]).await, "a: through Covey\n");
    // So that each app knows where the other is.
    laptop.sync_with(1).await;
    phone.notes(NOTES, &["list"]).await;
    phone.stop().await;
    laptop.stop().await;

    laptop.notes(NOTES, &["add", "b", "direct"]).await;
    let _watching = laptop.watch_notes(NOTES).await;
    until_eq!(phone.notes(NOTES, &["list"]).await, "a: through Covey\nb: direct\n");
    phone.notes(NOTES, &["remove", "a"]).await;
    until_eq!(laptop.notes(NOTES, &["list"]).await, "b: direct\n");
}

async fn two_people_share_a_notebook(mix: Mix) {
    let (ada, bo) = tokio::join!(mix.person(&mix.one, "ada"), mix.person(&mix.other, "bo"));
    tokio::join!(ada.connect_notes(NOTES), bo.connect_notes(NOTES));
    ada.notes(NOTES, &["add", "ada", "1"]).await;
    let link = ada.notes(NOTES, &["invite"]).await;
    let _watching = ada.watch_notes(NOTES).await;
    let book = bo.notes(NOTES, &["join", link.trim()]).await;
    until_eq!(bo.notes(NOTES, &["--book", book.trim(), "list"]).await, "ada: 1\n");
    bo.notes(NOTES, &["--book", book.trim(), "add", "bo", "2"]).await;
    until_eq!(ada.notes(NOTES, &["list"]).await, "ada: 1\nbo: 2\n");
}

/// One way only: a later version may write what version 1 cannot open.
#[tokio::test]
#[ignore = "needs version 1's programs: npm run check:versions"]
async fn todays_programs_go_on_in_the_folders_of_version_1() {
    let mix = Mix::new(true);
    let (mut phone, friend) = tokio::join!(mix.person(&mix.one, "phone"), mix.person(&mix.one, "friend"));
    let (laptop, me, them) = (mix.device(&mix.one, "laptop").await, phone.did().await, friend.did().await);
    link(&phone, &laptop).await;
    befriend(&phone, &friend).await;
    phone.create_post("before".into(), mix.file("kept"), None).await.unwrap();
    phone.send(&them, "before").await;
    until_eq!(phone.statuses(&them).await, [Delivered]);
    phone.connect_notes(NOTES).await;
    phone.notes(NOTES, &["add", "a", "before"]).await;

    phone.programs.clone_from(&mix.other);
    phone.restart().await;
    assert_eq!(phone.check().await.unwrap().problems, [""; 0]);
    mix.assert_holds(&phone, &phone.posts(&me).await[0].attachments[0]).await;
    phone.post("after").await;
    phone.send(&them, "after").await;
    for (device, with) in [(&phone, &them), (&laptop, &them), (&friend, &me)] {
        until_eq!(device.posts_by(&me).await, ["before", "after"]);
        until_eq!(device.messages_with(with).await, ["before", "after"]);
    }
    phone.notes(NOTES, &["add", "b", "after"]).await;
    laptop.connect_notes(NOTES).await;
    for device in [&phone, &laptop] {
        until_eq!(device.notes(NOTES, &["list"]).await, "a: before\nb: after\n");
    }
}

#[tokio::test]
#[ignore = "needs version 1's programs: npm run check:versions"]
async fn a_trustee_on_version_1_lets_the_owner_back_in_and_is_named_as_one_who_must_update() {
    let mix = Mix::new(true);
    let (mut phone, new) = (mix.person(&mix.other, "phone").await, mix.device(&mix.other, "new").await);
    let (older, newer) = (mix.person(&mix.one, "older").await, mix.person(&mix.other, "newer").await);
    let me = phone.did().await;
    for trustee in [&older, &newer] {
        befriend(&phone, trustee).await;
        phone.invite_trustee(trustee.did().await).await.unwrap();
        until!(trustee.accept_trusteeship(me.clone()).await.is_ok());
    }
    let dids = vec![older.did().await, newer.did().await];
    until!(phone.set_trustees(phone.phrase.clone(), dids.clone(), 1).await.is_ok());
    until!(
        older.version_of(&me).await == phone.version_of(&me).await
            && newer.version_of(&me).await == phone.version_of(&me).await
    );
    phone.stop().await;
    let approval = async |trustee: &Device| {
        let request = new.start_social_recovery("new".into()).await.unwrap();
        vec![
            trustee.approve_social_recovery(request.code, me.clone(), request.check_code).await.unwrap().code,
        ]
    };

    new.finish_social_recovery(approval(&older).await).await.unwrap();
    assert!(
        refused(new.finish_new_phrase(approval(&older).await).await, ErrorKind::NotEnoughApprovals)
            .contains("older")
    );
    new.finish_new_phrase(approval(&newer).await).await.unwrap();
    new.post("back").await;
    until_eq!(older.posts_by(&me).await, ["back"]);
    until_eq!(new.get_security().await.unwrap().must_update, ["older"]);
}

#[tokio::test]
#[ignore = "needs version 1's programs: npm run check:versions"]
async fn a_hosted_courier_changes_nothing_for_version_1_and_names_the_device_to_update() {
    let mix = Mix::new(false);
    let ((mut phone, older, me), mut friend) = tokio::join!(mix.siblings(), mix.person(&mix.other, "friend"));
    let (host, mut tablet) = (mix.device(&mix.one, "host").await, mix.device(&mix.one, "tablet").await);
    link(&phone, &tablet).await;
    phone.use_courier(host.create_courier_invitation(None, None).await.unwrap().uri, None).await.unwrap();
    assert_eq!(phone.list_couriers().await.unwrap().must_update, ["laptop"]);

    // The card now ends with the courier, and the identity log has an event for it.
    befriend(&phone, &friend).await;
    let them = friend.did().await;
    friend.send(&me, "hello").await;
    until_eq!(older.messages_with(&them).await, ["hello"]);
    friend.stop().await;
    phone.send(&them, "back").await;
    phone.sync_with(2).await;
    assert!(!phone.messages(&them).await[1].with_courier);

    tablet.stop().await;
    older.send(&me, "from version 1").await;
    until_eq!(phone.messages_with(&me).await, ["from version 1"]);
    phone.stop().await;
    friend.start().await;
    until_eq!(friend.messages_with(&me).await, ["hello", "back"]);
    drop(older);
    tablet.start().await;
    until_eq!(tablet.messages_with(&me).await, ["from version 1"]);
}

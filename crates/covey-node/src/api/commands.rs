//! The one declaration of Covey's commands.

/// Calls `$generate!` with every command. [`Node`](crate::Node) has a method of each name; the JSON-RPC
/// server, its client and the window's commands are all generated from this list.
#[macro_export]
macro_rules! with_commands {
    ($generate:ident) => {
        $generate! {
            /// What state this device is in. Works in every state.
            get_status() -> Status;
            /// Opens the keystore, or makes it on the first run.
            unlock(passphrase: String) -> ();
            /// Fails unless this is the keystore's passphrase.
            check_passphrase(passphrase: String) -> ();
            /// Moves the keystore of a locked or damaged device aside, deleting nothing, and makes this a new device.
            start_over() -> ();
            /// Answers the network question, or changes the answer.
            set_network(mode: NetworkMode) -> ();
            get_settings() -> Settings;
            /// Changes the settings that are given.
            set_settings(changes: SettingChanges) -> Settings;
            get_screen_settings() -> ScreenSettings;
            set_screen_settings(settings: ScreenSettings) -> ();
            dismiss_alert(id: String) -> ();
            /// States and counts for someone who helps, with no name, key, address or content.
            get_diagnostics() -> Diagnostics;
            /// Verifies the database, every log and every attached file, then rebuilds the views.
            check() -> Checked;
            /// Sets what is damaged aside, keeps what verifies of it, and gets the rest from a sibling.
            refill() -> Refill;
            /// Stops waiting for a sibling, and goes on with what was saved.
            finish_refill() -> ();

            create_identity(display_name: String, device_name: String) -> CreatedIdentity;
            /// The phrase, on the device that made it, until it has been confirmed.
            get_recovery_phrase() -> RecoveryPhrase;
            /// Proves that the phrase is written down; the device then forgets it.
            confirm_recovery_phrase(phrase: String) -> ();
            /// The DID document of this person or of a contact.
            get_identity(did: Option<String>) -> IdentityDocument;
            /// Proves in the DID document that an older single-device identity is this person's.
            import_identity(path: String, passphrase: Option<String>) -> ImportedIdentity;

            /// Shows a link code, on the primary or on a new device. An earlier code dies.
            start_device_link(device_name: Option<String>) -> LinkOffer;
            cancel_device_link() -> ();
            /// Uses the primary's code on a new or unlinked device; returns once the primary has approved.
            link_with_primary(qr_payload: String, device_name: String) -> Certificate;
            /// Uses a new device's code on the primary; returns once it is ready for the check code.
            accept_device_link(qr_payload: String) -> ();
            /// The yes to "Join Ada?", on a new device that showed the code.
            confirm_device_link() -> ();
            /// Adds the device whose check code this is. With `guest_hours` its link expires.
            approve_device_link(check_code: String, role: Option<Role>, guest_hours: Option<u32>) -> Device;
            /// On a new device with no network to the primary: a request to carry over.
            request_link_by_file(device_name: String) -> CheckedCode;
            /// Gives the next request, to a primary or to trustees, new keys. No answer to an earlier one fits then.
            discard_link_request() -> ();
            /// On the primary: which device a request is from.
            inspect_link_request(request: String) -> Newcomer;
            /// On the primary: adds the device and gives the answer to carry back.
            approve_link_by_file(request: String, check_code: String) -> Code;
            /// On the new device: whose identity an answer joins. Anyone who saw the request can answer it.
            inspect_link_answer(answer: String) -> Named;
            /// On the new device: joins the identity that answered.
            finish_link_by_file(answer: String) -> Certificate;
            /// The Covey code in a text file or a picture.
            read_code_file(path: String) -> Code;
            /// Saves a Covey code as a text file.
            write_code_file(code: String, path: String) -> ();
            decode_qr_image(path: String) -> DecodedText;
            /// The same for a picture that is in no file: a camera's frame, or one that was pasted.
            decode_qr_picture(base64: String) -> DecodedText;

            get_linked_devices() -> Vec<Device>;
            rename_device(device_pubkey: String, name: String) -> ();
            set_device_kind(device_pubkey: String, kind: DeviceKind) -> ();
            /// With `lost` or `compromised` it also reports a device that has left already.
            unlink_device(device_pubkey: String, reason: Option<RemovalReason>) -> ();
            /// The device was neither lost nor stolen. It stays unlinked, and what was undone stays undone.
            withdraw_report(device_pubkey: String) -> ();
            is_primary_device() -> bool;
            /// The other device must answer, and gets the whole history first.
            transfer_primary(device_pubkey: String) -> ();
            /// The same if it does not answer. Until it hears of this, no device is the primary.
            transfer_primary_anyway(device_pubkey: String) -> ();
            set_device_role(device_pubkey: String, role: Role) -> ();
            /// New signing and encryption keys. A secondary gets them when it next meets the primary.
            rotate_device_key() -> Rotation;
            /// Asks the primary, which must be reachable, to unlink this device. Refused while it holds an only copy.
            sign_out() -> ();
            /// What stands in the way of signing out. It syncs first.
            get_only_copies() -> OnlyCopies;
            /// Signs out with no second copy, and with no primary if that does not answer. An only copy comes back with the next link.
            sign_out_anyway() -> ();
            /// Deletes what this device held of identities that it was unlinked from.
            delete_sealed_data() -> ();
            /// After a copied or restored data folder was found out: new keys, with nothing lost.
            continue_as_new_device() -> ();
            /// Puts a `covey://derive` link before the person.
            request_app_access(link: String) -> AppRequest;
            /// Those that wait for an answer, the oldest first.
            list_app_requests() -> Vec<AppRequest>;
            approve_app(id: String) -> AppAnswer;
            deny_app(id: String) -> AppAnswer;
            /// On the app's own device, or on the primary.
            revoke_app(device_pubkey: String, app: String) -> ();
            list_removed_apps() -> Vec<RemovedApp>;
            /// Makes what a removed app wrote before `until` count, and no more; without it, all that is held.
            move_app_cut(device_pubkey: String, app: String, until: Option<u64>) -> ();
            /// For the person's own data, then for each app's.
            get_copies() -> Vec<Copies>;

            force_device_sync() -> SyncOutcome;
            /// Returns once the siblings, contacts and couriers that are connected have all that is theirs. Dials no one.
            settle_connections() -> Settled;
            get_sync_status() -> SyncStatus;

            list_couriers() -> Couriers;
            /// On the primary, with a host's invitation. Returns once the courier is in use.
            use_courier(invitation: String, name: Option<String>) -> Courier;
            /// On the primary. A linked courier is unlinked instead.
            stop_using_courier(device_pubkey: String) -> ();
            get_unsent() -> Unsent;
            /// Lets one person use this device as their courier, with `room` bytes. It needs no identity.
            create_courier_invitation(name: Option<String>, room: Option<u64>) -> CourierInvitation;
            withdraw_courier_invitations() -> ();
            get_hosting() -> Hosting;
            set_guest_room(did: String, room: u64) -> ();
            /// Drops what is held for them. Their devices still have all of it.
            send_guest_away(did: String) -> ();

            get_profile() -> Profile;
            set_profile(display_name: Option<String>, bio: Option<String>, status: Option<String>) -> Profile;
            /// Sets the picture from a file; removes it without one.
            set_avatar(path: Option<String>) -> Profile;
            /// `attachments` are paths of files, or `data:` URLs with a `name`. Photos and videos lose their location, unless they go as `originals`.
            create_post(text: String, attachments: Option<Vec<String>>, originals: Option<bool>) -> Created;
            delete_post(id: String) -> ();
            /// One author's posts; without one, the timeline.
            list_posts(author: Option<String>, limit: Option<u32>, before: Option<String>) -> Page<Post>;
            /// Fetches a file now, even a large one on a metered connection.
            download_attachment(id: String) -> ();
            save_attachment(id: String, path: String) -> ();
            /// A picture that is on this device, sized for a screen.
            get_picture(id: String) -> Picture;
            /// How a file, given as for `create_post`, would look once it is attached.
            preview_file(path: String) -> FilePreview;
            /// What uses this device's space.
            get_storage() -> Storage;
            /// The device that fetches and keeps every file, so that the others can drop theirs; or none.
            set_file_keeper(device_pubkey: Option<String>) -> ();
            /// Frees the files that the keeper has committed to: those of one person's chat and posts, or all.
            drop_files(with: Option<String>) -> Dropped;

            /// A `private` card serves one person, who sees a separate identity with one device.
            get_contact_card(private: Option<bool>, shown_name: Option<String>) -> ContactCard;
            /// With `private`, the person sees a separate identity with one device.
            follow(card: String, private: Option<bool>, shown_name: Option<String>) -> Contact;
            /// The name that a private contact sees; empty is the profile's.
            set_shown_name(did: String, name: String) -> ();
            /// Follows a person whom this device already knows, with no card.
            follow_back(did: String) -> ();
            unfollow(did: String) -> ();
            block(did: String) -> ();
            unblock(did: String) -> ();
            /// Keeps a person's posts off the timeline and their messages quiet.
            set_muted(did: String, muted: bool) -> ();
            /// For one person, whatever the setting for all.
            set_read_receipts(did: String, on: bool) -> ();
            /// A name that only this person's own devices see; empty removes it.
            set_nickname(did: String, nickname: String) -> ();
            get_person(did: String) -> Person;
            list_follows() -> Vec<Person>;
            list_blocks() -> Vec<Person>;
            /// Followers, and people who wait for approval.
            list_followers() -> Vec<Person>;
            set_follower_approval(did: String, approved: bool) -> ();

            /// Returns once the message is stored here. It may answer a post. Files are as for `create_post`.
            send_message(to: String, text: String, reply_to: Option<String>, attachments: Option<Vec<String>>, originals: Option<bool>) -> Created;
            list_messages(with: String, limit: Option<u32>, before: Option<String>) -> Page<Message>;
            /// Those right after an id, the latest first too. `next` goes into `after`, and is null at the latest message.
            list_later_messages(with: String, after: String, limit: Option<u32>) -> Page<Message>;
            /// Messages that hold every word of the query, whatever its case, accents and width.
            search_messages(query: String, limit: Option<u32>, before: Option<String>) -> Page<Message>;
            /// Contacts, followers and correspondents whose names hold every word of the query.
            search_people(query: String) -> Vec<Named>;
            /// Those that are pinned, and then the latest first.
            list_conversations() -> Vec<Conversation>;
            mark_read(with: String) -> ();
            /// A reminder, on all own devices. The other person is told nothing.
            mark_unread(with: String) -> ();
            set_pinned(with: String, pinned: bool) -> ();
            set_archived(with: String, archived: bool) -> ();
            /// Deletes its messages on all of this person's devices. Notices, such as a trustee's, stay.
            delete_conversation(with: String) -> ();
            /// Takes a conversation's notification off all own devices, and leaves it unread. An alert's
            /// stays on the others, so that a thief cannot hide it.
            dismiss_notification(tag: String) -> ();
            /// Deletes a message on all of this person's devices. Its author may do so `for_everyone`.
            delete_message(with: String, id: String, for_everyone: Option<bool>) -> ();
            /// One emoji for each person. An empty one takes it back.
            react(with: String, id: String, emoji: String) -> ();
            /// Gives one of this person's own messages a new text.
            edit_message(with: String, id: String, text: String) -> ();
            /// Sends a message's text and files as a new one, which does not say whose it was.
            forward_message(with: String, id: String, to: String) -> Created;
            /// What a lost or stolen device sent to someone in this person's name, the latest first.
            list_disowned_messages(with: String) -> Vec<DisownedMessage>;
            get_draft(with: String) -> Draft;
            set_draft(with: String, text: String) -> ();
            /// Accepts a message request.
            accept_conversation(with: String) -> ();

            get_security() -> Security;
            list_removed_devices() -> Vec<RemovedDevice>;
            /// What was done on a removed device from `since` on, and what of it is hidden already.
            get_device_activity(device_pubkey: String, since: Option<u64>) -> Activity;
            /// Hides all that: posts, messages, settings and its apps' data. Contacts mark the messages.
            undo_device_activity(device_pubkey: String, since: u64) -> ();
            /// Makes all that it and its apps wrote count.
            keep_device_activity(device_pubkey: String) -> ();
            /// What a removed device wrote, as far as it is held here, the latest first.
            list_device_writes(device_pubkey: String, area: Area, limit: Option<u32>, before: Option<String>) -> Page<DeviceWrite>;
            /// Makes a removed device's writes count up to and including `position`; 0 undoes them all.
            move_cut(device_pubkey: String, area: Area, position: u64) -> ();
            list_strays() -> Vec<Strays>;
            /// The latest first.
            list_stray_writes(id: String, limit: Option<u32>, before: Option<String>) -> Page<DeviceWrite>;
            /// Writes them again up to and including `position`, and leaves the rest hidden.
            keep_strays(id: String, position: u64) -> ();
            export_backup(path: String) -> ();
            /// Writes all chats and posts, with their files and not encrypted, into a new folder within `folder`.
            export_history(folder: String) -> Exported;
            /// Adds a backup, and what this device held before it was unlinked, to what is here. No device is removed.
            bring_back(phrase: String, backup_path: Option<String>) -> BroughtBack;
            /// The other devices that a recovery here could keep.
            list_recovery_candidates(phrase: String, backup_path: Option<String>) -> Vec<RecoveryCandidate>;
            /// Makes this device the primary. Of the others, only those in `keep` stay.
            recover_with_phrase(phrase: String, device_name: Option<String>, backup_path: Option<String>, keep: Option<Vec<String>>) -> Contact;
            /// Asks a contact, by message, to be a trustee.
            invite_trustee(did: String) -> ();
            /// Agrees to be a trustee for a contact who asked.
            accept_trusteeship(did: String) -> ();
            /// Names the trustees, who must have agreed. An empty list ends social recovery.
            set_trustees(phrase: String, dids: Vec<String>, threshold: u32) -> ();
            /// The request to hand to each trustee. It stays the same until it is finished.
            start_social_recovery(device_name: String) -> CheckedCode;
            /// On a trustee's device, once the person has read out the request's check code.
            approve_social_recovery(request: String, did: String, check_code: String) -> Code;
            /// Makes this device the primary, given enough approvals.
            finish_social_recovery(approvals: Vec<String>) -> Contact;
            /// On the primary, with approvals of the same request: a new phrase, and every device stays.
            finish_new_phrase(approvals: Vec<String>) -> RecoveryPhrase;
            /// A new identity and phrase, with this one's history and contacts, who are told.
            /// The old `phrase` is needed only to move private contacts. A secondary whose primary does not answer
            /// moves alone, and tells no one.
            move_to_new_identity(phrase: Option<String>) -> CreatedIdentity;
            /// The same for someone who has lost the old phrase. Only the private contacts that this device holds come along.
            move_without_phrase() -> CreatedIdentity;
            /// Follows `did` in place of the identity that it says it moved from.
            confirm_move(did: String) -> ();
        }
    };
}

//! Limits on what peers and callers can make a node do.

use std::time::Duration;

use super::formats::{MAX_EPOCH_BYTES, MAX_LETTER_MESSAGES};

const KIB: usize = 1024;
const MIB: usize = 1024 * KIB;

/// A link's bundle: an identity log and a preview of each store.
pub const MAX_BUNDLE_BYTES: usize = 48 * MIB;
/// Every other message of a link, and the first of any protocol.
pub const MAX_GREETING_BYTES: usize = 8 * KIB;
pub const MAX_REQUEST_LINE_BYTES: usize = 16 * MIB;
pub const MAX_PAGE_ITEMS: u32 = 1000;
pub const MAX_PROFILES: usize = 32;

/// Free space that peers may use only in shares: the smaller of these two, as on Android.
pub const MAX_DISK_RESERVE_BYTES: u64 = 512 * MIB as u64;
pub const DISK_RESERVE_PERCENT: u64 = 5;
pub const DAILY_SHARES_OF_RESERVE: u64 = 32;

/// Incoming connections that have not yet shown who they are.
pub const MAX_UNPROVEN_CONNECTIONS: usize = 128;
/// What a key that no identity log lists may send, and for how long it may stay.
pub const MAX_UNPROVEN_BYTES: usize = 8 * MIB;
pub const UNPROVEN_TIMEOUT: Duration = Duration::from_secs(15);
/// Sessions with people who are not on the disk.
pub const MAX_GUESTS: usize = 256;
/// People whose identity logs a device keeps. Past it, only those whom its person chose are taken on.
pub const MAX_PEOPLE: usize = 20_000;
/// The identity log of someone who was not chosen, such as a follower; and of all such together.
pub const MAX_UNCHOSEN_IDENTITY_BYTES: usize = MIB;
pub const MAX_UNCHOSEN_BYTES: usize = 64 * MIB;
/// One followed person's posts and profile, files aside. Past it, no more of theirs is fetched.
pub const MAX_CONTACT_STORE_BYTES: u64 = 1024 * MIB as u64;
/// Payloads asked for in one round.
pub const MAX_MISSING_PAYLOADS: usize = 2048;
/// Answers that wait for a peer to read. Those past it are dropped, and the peer asks again.
pub const MAX_QUEUED_REPLIES: usize = 1024;
/// How often one connection may make this device record a new follow state, name or address.
pub const MAX_PEER_UPDATES: u32 = 256;
/// How often one person may start or stop following while this device runs.
pub const MAX_FOLLOW_CHANGES: u32 = 64;
/// Past this a secondary gets no new keys, so that a stolen one cannot leave no room to revoke it.
pub const MAX_EPOCH_BYTES_FOR_REQUESTS: usize = MAX_EPOCH_BYTES / 2;

/// Conversations that wait to be accepted, and what each may hold. The rest stays with its sender.
pub const MAX_MESSAGE_REQUESTS: usize = 200;
pub const MAX_REQUEST_MESSAGES: u64 = 1000;
pub const MAX_REQUEST_BYTES: u64 = 4 * MIB as u64;
/// A letter takes no further message once it holds this.
pub const LETTER_BYTES: usize = 256 * KIB;
/// What a device that has lost its ratchet is sent again of what it had acknowledged.
pub const MAX_RESENT_LETTERS: usize = 8;
pub const MAX_RESENT_MESSAGES: usize = MAX_RESENT_LETTERS * MAX_LETTER_MESSAGES;
/// From someone who is not accepted. Of anyone else only the one in force is kept.
pub const MAX_STRANGERS_VERDICTS: usize = 16;
/// It can name all the messages of a request.
pub const MAX_STRANGERS_VERDICT_BYTES: u64 = 128 * KIB as u64;
pub const MAX_COURIER_BYTES_PER_SENDER: u64 = 64 * MIB as u64;
pub const MAX_COURIER_BYTES: u64 = 1024 * MIB as u64;
pub const ENVELOPE_LIFETIME: Duration = Duration::from_secs(30 * 24 * 60 * 60);

/// What a host gives each guest unless it says otherwise, and the least in which a contact's share holds a full parcel.
pub const USUAL_ROOM_BYTES: u64 = 1024 * MIB as u64;
pub const MIN_ROOM_BYTES: u64 = 16 * MIB as u64;
/// Sixteenths of a room that all strangers may fill, one contact, all but the guest, files, and everyone. Small
/// parcels may go one further.
pub const STRANGERS_SIXTEENTHS: u64 = 1;
pub const CONTACTS_SIXTEENTHS: u64 = 4;
pub const ALL_CONTACTS_SIXTEENTHS: u64 = 8;
pub const FILES_SIXTEENTHS: u64 = 12;
pub const ROOM_SIXTEENTHS: u64 = 15;
pub const SMALL_PARCEL_BYTES: u64 = 16 * KIB as u64;
/// What each parcel, and each recipient of a file, is charged besides its size.
pub const PARCEL_OVERHEAD_BYTES: u64 = 256;
pub const MAX_HOSTED_PEOPLE: usize = 5000;
pub const COURIER_INVITATION_LIFETIME: Duration = Duration::from_secs(7 * 24 * 60 * 60);
/// Contacts' devices that are in one room at once.
pub const MAX_ROOM_VISITS: usize = 1024;
pub const MAX_STRANGERS_VISITS: usize = 32;
/// A device leaves what is due before it collects more than these.
pub const MAX_PARCELS_A_TURN: usize = 1024;
/// Lines of one answer from a courier, and files that a device remembers to leave for another.
pub const MAX_COURIER_LIST: usize = 4096;
/// A parcel may come over a slow link. One that is dead ends far sooner.
pub const PARCEL_TIMEOUT: Duration = Duration::from_secs(5 * 60);
/// A parcel that is neither answered nor gone is left anew after this, with another courier if there is one.
pub const UNANSWERED_LIFETIME: Duration = Duration::from_secs(7 * 24 * 60 * 60);

/// Gossip connections in all swarms together, and dials to devices that may be off.
pub const MAX_GOSSIP_LINKS: usize = 512;
pub const MAX_GOSSIP_DIALS: usize = 16;
/// In one person's swarm: neighbours, connections of any kind, and new ones in either direction.
pub const MAX_NEIGHBOURS: usize = 5;
pub const MAX_SWARM_LINKS: usize = 16;
pub const MAX_MEETINGS_A_MINUTE: u32 = 64;
/// What a swarm's members may say before all of it is forgotten.
pub const MAX_SWARM_BYTES: usize = 256 * KIB;
/// Kept on disk for each swarm.
pub const MAX_KEPT_TOPICS: usize = 8;
pub const MAX_KEPT_NEIGHBOURS: usize = 6;
/// On one gossip connection. Past any of these it is closed.
pub const MAX_GOSSIP_FRAMES_A_MINUTE: u32 = 256;
pub const MAX_LOG_REQUESTS_A_MINUTE: u32 = 16;
pub const MAX_QUEUED_GOSSIP: usize = 32;
/// A full epoch, with the evidence of a fork.
pub const MAX_ANNOUNCED_LOG_BYTES: usize = 2 * MAX_EPOCH_BYTES + 64 * KIB;

pub const MAX_FILE_BYTES: u64 = 16 * 1024 * MIB as u64;
/// A file that a caller gives as a `data:` URL. In base64 it fits a request's line.
pub const MAX_INLINE_FILE_BYTES: usize = 10 * MIB;
/// Messages out of sight whose 30 days are counted at once. Further ones wait their turn.
pub const MAX_LAPSING_MESSAGES: usize = 4096;
/// Connections at once to the port from which the window plays files.
pub const MAX_PLAYER_CONNECTIONS: usize = 32;
/// To one peer at once. An honest one asks for three.
pub const MAX_FILES_SERVED: usize = 8;
/// Larger files wait on a metered connection.
pub const MAX_METERED_FILE_BYTES: u64 = 256 * KIB as u64;
/// Larger files from other people come only when asked for.
pub const MAX_UNASKED_FILE_BYTES: u64 = 100 * MIB as u64;
/// A picture file that is decoded, and its pixels in memory.
pub const MAX_PICTURE_BYTES: u64 = 100 * MIB as u64;
pub const MAX_PIXEL_BYTES: u64 = 512 * MIB as u64;
/// A picture with frames that is shown as it is. A larger one shows its first.
pub const MAX_MOVING_PICTURE_BYTES: usize = 10 * MIB;
/// The parts of one photo or video that are taken out, and the boxes within one of its boxes.
pub const MAX_SCRUBBED_PARTS: usize = 64 * 1024;
/// The latest, of one person, whose messages are kept out.
pub const MAX_PAST_BLOCKS: usize = 16;

pub const CODE_LIFETIME: Duration = Duration::from_secs(60);
pub const CHECK_CODE_TRIES: u32 = 3;
/// Each step that only machines take.
pub const STEP_TIMEOUT: Duration = Duration::from_secs(15);
/// For reading a check code and typing it.
pub const APPROVAL_TIMEOUT: Duration = Duration::from_secs(90);
/// The primary revokes a device that it added and has not heard from for this long.
pub const CONFIRMATION_TIMEOUT: Duration = Duration::from_secs(60);
pub const DIAL_TIMEOUT: Duration = Duration::from_secs(5);
pub const SYNC_INTERVAL: Duration = Duration::from_secs(30);

/// Logs that one peer's vectors name, for all people together.
pub const MAX_LOGS_NAMED: usize = 256 * 1024;

/// Apps' requests for access that wait for the person, and for how long.
pub const MAX_APP_REQUESTS: usize = 8;
pub const MAX_APP_CALLERS: usize = 4 * MAX_APP_REQUESTS;
pub const APP_REQUEST_LIFETIME: Duration = Duration::from_secs(5 * 60);
/// What one person writes in one app, which holds its stores in memory; and in how many logs.
pub const MAX_APP_BYTES: u64 = 256 * MIB as u64;
pub const MAX_APP_LOGS: usize = 2048;
/// Logs of all of one person's apps, whose vector must fit a frame.
pub const MAX_LOGS_OF_APPS: usize = 8 * MAX_APP_LOGS;
/// In an app: what all those write together whom no store names.
pub const MAX_STRANGERS_BYTES: u64 = 256 * MIB as u64;
/// In an app: what all other people write together, however many an admin names.
pub const MAX_MEMBERS_BYTES: u64 = 1024 * MIB as u64;
/// In an app: the installations of all the people with whom it shares stores.
pub const MAX_MEMBERS_INSTALLATIONS: usize = 8192;
pub const INVITATION_LIFETIME: Duration = Duration::from_secs(7 * 24 * 60 * 60);
/// Writes that an app's extensions leave for it.
pub const MAX_QUEUED_WRITES: usize = 1024;

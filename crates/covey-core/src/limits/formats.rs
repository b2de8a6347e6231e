//! Limits on formats. Raising one lets a new version write what an old one refuses.

const KIB: usize = 1024;

/// A post, message, draft or bio: a long book chapter.
pub const MAX_TEXT_BYTES: usize = 256 * KIB;
/// A name or status: 20 of the longest emoji.
pub const MAX_NAME_BYTES: usize = KIB;
/// The longest emoji takes 35.
pub const MAX_REACTION_BYTES: usize = 64;
pub const MAX_ATTACHMENTS: usize = 10;
/// A thumbnail or an avatar, which travel inside entries.
pub const MAX_THUMBNAIL_BYTES: usize = 48 * KIB;
/// The longest text with the most thumbnails fits.
pub const MAX_PAYLOAD_BYTES: usize = 1024 * KIB;
/// One signature covers this many entries at most.
pub const MAX_BATCH_ENTRIES: usize = 4096;
/// A frame of a session or a record of a backup: the largest batch, with room for its headers.
pub const MAX_FRAME_BYTES: usize = 4 * 1024 * KIB;
pub const MAX_LETTER_MESSAGES: usize = 256;
/// Messages that one entry marks.
pub const MAX_MARKED_IDS: usize = 4096;
/// Messages that one verdict vouches for, and disowns. Both lists fit one payload.
pub const MAX_VOUCHED_IDS: usize = 32 * 1024;
pub const MAX_DISOWNED_IDS: usize = 4096;

/// Of one device's sealed databases, at once.
pub const MAX_WRAPPED_KEYS: usize = 8;
pub const MAX_DEVICES: usize = 32;
pub const MAX_TRUSTEES: usize = 16;
/// How often trustees may follow one phrase with another. Each later charter carries them all.
pub const MAX_SUCCESSIONS: usize = 8;
/// Of the old identity's epoch, which goes to each contact with the notice of a move.
pub const MAX_MOVE_PROOF_BYTES: usize = 64 * KIB;
/// How many moves an app's data follows.
pub const MAX_FORMERS: usize = 32;
/// About a thousand device changes. Recovering with the phrase starts a new epoch.
pub const MAX_EPOCH_BYTES: usize = 512 * KIB;
/// Past this the lowest epoch is forgotten, so that a recovery always fits.
pub const MAX_EPOCHS: usize = 64;
/// Stores that one cut covers. An epoch that is all cuts still fits one frame, with a fork's evidence.
pub const MAX_CUT_STORES: usize = 8;

pub const MAX_ADDRESSES: usize = 16;
pub const MAX_RELAYS: usize = 8;
pub const MAX_RELAY_URL_BYTES: usize = 100;
pub const MAX_APP_ID_BYTES: usize = 128;
/// An app's request for access.
pub const MAX_APP_LINK_BYTES: usize = 8 * KIB;
/// Approvals of apps by one device while it stays linked, revoked ones included.
pub const MAX_INSTALLATIONS: usize = 256;
/// Stores that one installation writes to.
pub const MAX_APP_STORES: usize = 256;
/// Users that a genesis names.
pub const MAX_STORE_USERS: usize = 256;

/// Keeps a link's QR code coarse enough for a poor camera.
pub const MAX_LINK_CODE_CHARS: usize = 300;
/// The text in which a code is looked for; a link answer holds a whole identity log.
pub const MAX_CODE_TEXT_BYTES: usize = 8 * 1024 * KIB;
/// The text in which a recovery phrase is looked for.
pub const MAX_PHRASE_TEXT_BYTES: usize = 4 * KIB;

/// Hosted couriers that one person uses.
pub const MAX_COURIERS: usize = 2;
pub const MAX_PARCEL_FRAMES: usize = 4096;
/// A parcel takes no further frame once it holds this.
pub const PARCEL_BYTES: usize = 2048 * KIB;
/// A full one with the largest frame, sealed, and the question or answer around it.
pub const MAX_PARCEL_BYTES: usize = PARCEL_BYTES + MAX_FRAME_BYTES + 64 * KIB;
/// That one parcel asks for.
pub const MAX_WANTED_FILES: usize = 256;

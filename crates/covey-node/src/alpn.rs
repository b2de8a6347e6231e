//! The protocols that a device speaks.

use covey_media::FILES_ALPN;
use covey_sync::Protocol;

pub const LINK: &[u8] = b"covey/link/1";
pub const RESUME: &[u8] = b"covey/resume/1";
pub const GOSSIP: &[u8] = b"covey/gossip/1";
pub const COURIER: &[u8] = b"covey/courier/1";
pub const COURIER_FILE: &[u8] = b"covey/courier-file/1";
pub const ALL: &[&[u8]] = &[
    LINK,
    RESUME,
    Protocol::Siblings.alpn(),
    Protocol::Contacts.alpn(),
    Protocol::Apps.alpn(),
    Protocol::Members.alpn(),
    GOSSIP,
    FILES_ALPN,
    COURIER,
    COURIER_FILE,
];
/// On a pairwise identity's endpoint.
pub const PAIRWISE: &[&[u8]] = &[Protocol::Contacts.alpn(), FILES_ALPN];

//! What has happened to a message, as the bits of one number.

/// The schema's partial indexes, and the queries that use them, spell these out as numbers.
pub(crate) mod bits {
    pub const SEEN: u8 = 1;
    pub const OWES_RECEIPT: u8 = 2;
    pub const RECEIPT_SENT: u8 = 4;
    pub const DELIVERED: u8 = 8;
    pub const READ: u8 = 16;
    pub const INCOMING: u8 = 32;
    pub const OUTGOING: u8 = 64;
    pub const NOTICE: u8 = 128;
}

#[derive(Clone, Copy)]
pub struct MessageMarks(pub(crate) u8);

impl MessageMarks {
    pub fn is_outgoing(self) -> bool {
        self.0 & bits::OUTGOING != 0
    }

    pub fn is_unread(self) -> bool {
        self.0 & (bits::INCOMING | bits::SEEN) == bits::INCOMING
    }

    pub fn is_delivered(self) -> bool {
        self.0 & bits::DELIVERED != 0
    }

    pub fn is_receipt_sent(self) -> bool {
        self.0 & bits::RECEIPT_SENT != 0
    }

    pub fn is_read(self) -> bool {
        self.0 & bits::READ != 0
    }
}

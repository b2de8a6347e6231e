//! What has happened to a message, as the bits of one number.

/// The schema's partial indexes, and the queries that use them, spell these out as numbers.
pub(crate) mod bits {
    pub const SEEN: u16 = 1;
    pub const OWES_RECEIPT: u16 = 2;
    pub const RECEIPT_SENT: u16 = 4;
    pub const DELIVERED: u16 = 8;
    pub const READ: u16 = 16;
    pub const INCOMING: u16 = 32;
    pub const OUTGOING: u16 = 64;
    pub const NOTICE: u16 = 128;
    pub const VERDICT: u16 = 256;
    pub const AMENDMENT: u16 = 512;
    pub const RETRACTED: u16 = 1024;
}

/// [`MessageMarks::is_shown`] in SQL.
pub(crate) const IS_SHOWN: &str = "marks & 768 = 0 AND marks & 1184 != 1056";

#[derive(Clone, Copy)]
pub struct MessageMarks(pub(crate) u16);

impl MessageMarks {
    pub fn is_outgoing(self) -> bool {
        self.0 & bits::OUTGOING != 0
    }

    pub fn is_unread(self) -> bool {
        self.0 & (bits::INCOMING | bits::SEEN | bits::RETRACTED) == bits::INCOMING
    }

    /// It has a line of its own in its conversation.
    pub fn is_shown(self) -> bool {
        let withheld = bits::INCOMING | bits::RETRACTED;
        self.0 & (bits::VERDICT | bits::AMENDMENT) == 0 && self.0 & (withheld | bits::NOTICE) != withheld
    }

    pub fn is_delivered(self) -> bool {
        self.0 & bits::DELIVERED != 0
    }

    pub fn is_receipt_sent(self) -> bool {
        self.0 & bits::RECEIPT_SENT != 0
    }

    pub fn is_verdict(self) -> bool {
        self.0 & bits::VERDICT != 0
    }

    pub fn is_read(self) -> bool {
        self.0 & bits::READ != 0
    }
}

-- What is known: identity logs and the entries of their stores.

CREATE TABLE identities (
    did BLOB PRIMARY KEY,
    epochs BLOB NOT NULL
);

CREATE TABLE installations (
    owner BLOB NOT NULL,
    signing_key BLOB NOT NULL,
    record BLOB NOT NULL,
    PRIMARY KEY (owner, signing_key)
);

CREATE TABLE logs (
    id INTEGER PRIMARY KEY,
    owner BLOB NOT NULL,
    store BLOB NOT NULL,
    key BLOB NOT NULL,
    -- 0: part of the store. 1: the losing side of a fork, kept but never shown.
    -- 2: the preview that a link brought, shown until the views are next rebuilt.
    purpose INTEGER NOT NULL,
    head_seq INTEGER NOT NULL,
    head_hash BLOB NOT NULL,
    -- Entries past this are hidden by a cut.
    shown_seq INTEGER NOT NULL,
    bytes INTEGER NOT NULL
);
CREATE INDEX logs_by_owner ON logs (owner, store, key);

CREATE TABLE entries (
    -- (log << 40) + sequence number, so that a log is one run of the table.
    id INTEGER PRIMARY KEY,
    item BLOB NOT NULL,
    hash BLOB NOT NULL,
    signature BLOB,
    -- 1 while the payload is absent, in the trash too.
    is_absent INTEGER NOT NULL,
    -- Set once a deletion names the entry.
    deleted_at INTEGER,
    -- Encoded as it is passed on, so that a batch is these values end to end.
    entry BLOB NOT NULL,
    -- The entry with its payload, for 30 days after another device deleted it.
    trash BLOB
);
CREATE INDEX entries_by_item ON entries (item);
CREATE INDEX entries_missing ON entries (id) WHERE is_absent AND deleted_at IS NULL;
CREATE INDEX entries_deleted ON entries (id) WHERE deleted_at IS NOT NULL;
CREATE INDEX entries_in_trash ON entries (deleted_at) WHERE trash IS NOT NULL;

-- Views: all of them can be rebuilt from the above.

CREATE TABLE deletions (
    owner BLOB NOT NULL,
    store BLOB NOT NULL,
    id BLOB NOT NULL,
    PRIMARY KEY (owner, store, id)
) WITHOUT ROWID;

CREATE TABLE fields (
    owner BLOB NOT NULL,
    store BLOB NOT NULL,
    name TEXT NOT NULL,
    id BLOB NOT NULL,
    value BLOB NOT NULL,
    entry INTEGER NOT NULL,
    PRIMARY KEY (owner, store, name)
);

CREATE TABLE members (
    set_id INTEGER NOT NULL,
    did BLOB NOT NULL,
    addition BLOB NOT NULL,
    -- Null once the addition is removed.
    entry INTEGER,
    PRIMARY KEY (set_id, did, addition)
) WITHOUT ROWID;

CREATE TABLE posts (
    author BLOB NOT NULL,
    id BLOB NOT NULL,
    entry INTEGER NOT NULL,
    PRIMARY KEY (author, id)
) WITHOUT ROWID;
CREATE INDEX posts_by_time ON posts (id);

-- Counts of the rows of `messages`, which would take too long to count each time.
CREATE TABLE conversations (
    peer BLOB PRIMARY KEY,
    shown INTEGER NOT NULL,
    unread INTEGER NOT NULL
) WITHOUT ROWID;

CREATE TABLE messages (
    peer BLOB NOT NULL,
    id BLOB NOT NULL,
    -- Null while only marks have come.
    entry INTEGER,
    -- 1 seen, 2 owes a receipt, 4 receipt sent, 8 delivered, 16 read, 32 incoming, 64 outgoing, 128 notice.
    marks INTEGER NOT NULL,
    PRIMARY KEY (peer, id)
) WITHOUT ROWID;
CREATE INDEX messages_unread ON messages (peer, id) WHERE marks & 33 = 32;
CREATE INDEX messages_outbox ON messages (peer, id) WHERE marks & 72 = 64;
CREATE INDEX messages_owing_receipts ON messages (peer, id) WHERE marks & 6 = 2;
CREATE INDEX messages_notices ON messages (peer, id) WHERE marks & 128 = 128;

-- Insertions are counted in bulk by their writer.
CREATE TRIGGER count_changed_message AFTER UPDATE ON messages
WHEN (old.entry IS NULL) != (new.entry IS NULL) OR (old.marks & 33 = 32) != (new.marks & 33 = 32)
BEGIN
    UPDATE conversations SET
        shown = shown + (new.entry IS NOT NULL) - (old.entry IS NOT NULL),
        unread = unread + (new.marks & 33 = 32) - (old.marks & 33 = 32)
    WHERE peer = new.peer;
END;
CREATE TRIGGER count_deleted_message AFTER DELETE ON messages
BEGIN
    UPDATE conversations SET shown = shown - (old.entry IS NOT NULL), unread = unread - (old.marks & 33 = 32)
    WHERE peer = old.peer;
END;

CREATE TABLE acknowledgements (
    peer BLOB NOT NULL,
    seal BLOB NOT NULL,
    id BLOB NOT NULL,
    PRIMARY KEY (peer, seal, id)
) WITHOUT ROWID;

CREATE TABLE attachments (
    item BLOB NOT NULL,
    position INTEGER NOT NULL,
    owner BLOB NOT NULL,
    -- The author of a post, or the other person of a conversation.
    source BLOB NOT NULL,
    entry INTEGER NOT NULL,
    blob BLOB NOT NULL,
    PRIMARY KEY (item, position, owner)
) WITHOUT ROWID;
CREATE INDEX attachments_by_blob ON attachments (blob);

-- This device's own state, which is never synced.

CREATE TABLE local (
    name TEXT PRIMARY KEY,
    value BLOB NOT NULL
);

CREATE TABLE linked_devices (
    device BLOB PRIMARY KEY,
    last_seen_at INTEGER,
    -- The primary added it and has not heard from it since.
    unconfirmed INTEGER NOT NULL DEFAULT 0,
    -- The key of its database, worked out from the phrase in case a thief unlinked it.
    return_key BLOB
) WITHOUT ROWID;

CREATE TABLE device_sync_state (
    device BLOB PRIMARY KEY,
    -- A sibling's last vector.
    vector BLOB NOT NULL,
    -- The seal keys of this person's removed devices that it is known to have heard of.
    removals_heard BLOB NOT NULL
);

CREATE TABLE addresses (
    owner BLOB NOT NULL,
    device BLOB NOT NULL,
    whereabouts BLOB NOT NULL,
    -- Null for a hint from a card or a code.
    signed BLOB,
    PRIMARY KEY (owner, device)
);

CREATE TABLE ratchets (
    own_key BLOB NOT NULL,
    their_key BLOB NOT NULL,
    session TEXT NOT NULL,
    state BLOB NOT NULL,
    -- The highest is the one to send with.
    precedence INTEGER NOT NULL,
    PRIMARY KEY (own_key, their_key, session)
);

-- What a courier holds for others.
CREATE TABLE envelopes (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    sender BLOB NOT NULL,
    recipient_device BLOB NOT NULL,
    received_at INTEGER NOT NULL,
    sealed BLOB NOT NULL
);
CREATE INDEX envelopes_by_recipient ON envelopes (recipient_device, id);

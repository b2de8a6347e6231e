-- What a courier keeps for its guests. It is a database of its own, since a host needs no identity.

CREATE TABLE invitations (
    -- The hash of the ticket.
    ticket BLOB PRIMARY KEY,
    name TEXT NOT NULL,
    room_bytes INTEGER NOT NULL,
    expires_at INTEGER NOT NULL
) WITHOUT ROWID;

CREATE TABLE guests (
    did BLOB PRIMARY KEY,
    record BLOB NOT NULL
);

CREATE TABLE parcels (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    room BLOB NOT NULL,
    sender BLOB NOT NULL,
    from_device BLOB NOT NULL,
    to_device BLOB NOT NULL,
    series BLOB NOT NULL,
    charge INTEGER NOT NULL,
    left_at INTEGER NOT NULL,
    sealed BLOB NOT NULL
);
CREATE INDEX parcels_by_room ON parcels (room, sender, charge);
CREATE INDEX parcels_by_sender ON parcels (from_device, series);
CREATE INDEX parcels_by_recipient ON parcels (to_device, id);

-- One row for each recipient. The files themselves are in a vault beside the database.
CREATE TABLE files (
    room BLOB NOT NULL,
    blob BLOB NOT NULL,
    to_device BLOB NOT NULL,
    sender BLOB NOT NULL,
    size INTEGER NOT NULL,
    charge INTEGER NOT NULL,
    left_at INTEGER NOT NULL,
    PRIMARY KEY (room, blob, to_device)
) WITHOUT ROWID;
CREATE INDEX files_by_blob ON files (blob);
CREATE INDEX files_by_recipient ON files (to_device);

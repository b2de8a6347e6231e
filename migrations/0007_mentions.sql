-- The entries that say something of a field, a set's member, or other entries. When an entry stops counting, those with
-- its subject are applied again. A row stays whether or not its entry counts.
CREATE TABLE mentions (
    -- The start of a hash.
    subject INTEGER NOT NULL,
    -- The times of the last and first item that it names; for an edit, its own.
    latest INTEGER NOT NULL,
    entry INTEGER NOT NULL,
    earliest INTEGER NOT NULL,
    -- What it gives to `conversations.heard_at`.
    news_at INTEGER,
    PRIMARY KEY (subject, latest, entry)
) WITHOUT ROWID;

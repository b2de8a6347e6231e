-- A view: the link, by its seal key, that last committed to keeping each file.
CREATE TABLE keepers (
    blob BLOB PRIMARY KEY,
    id BLOB NOT NULL,
    seal BLOB NOT NULL
) WITHOUT ROWID;

-- Of the plaintext. Rebuilding the views fills it in.
ALTER TABLE attachments ADD COLUMN size INTEGER NOT NULL DEFAULT 0;

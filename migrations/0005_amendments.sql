-- A view: reactions, edits and deletions for everyone. Each is also a row of `messages`, with the mark 512.
CREATE TABLE amendments (
    peer BLOB NOT NULL,
    id BLOB NOT NULL,
    target BLOB NOT NULL,
    -- 0 reaction, 1 edit, 2 retraction.
    kind INTEGER NOT NULL,
    is_own INTEGER NOT NULL,
    emoji TEXT,
    -- 0 while the other person's verdict disowns it.
    counts INTEGER NOT NULL,
    PRIMARY KEY (peer, id)
) WITHOUT ROWID;
CREATE INDEX amendments_by_target ON amendments (peer, target, kind, is_own);

-- The mark 1024 is on what the other person has retracted. If they wrote it, and it is no notice, it is out of sight.
CREATE INDEX messages_withheld ON messages (peer, id) WHERE marks & 1184 = 1056;

-- Nor is it unread.
DROP INDEX messages_unread;
CREATE INDEX messages_unread ON messages (peer, id) WHERE marks & 1057 = 32;
DROP TRIGGER count_changed_message;
CREATE TRIGGER count_changed_message AFTER UPDATE ON messages
WHEN (old.entry IS NULL) != (new.entry IS NULL) OR (old.marks & 1057 = 32) != (new.marks & 1057 = 32)
BEGIN
    UPDATE conversations SET
        shown = shown + (new.entry IS NOT NULL) - (old.entry IS NOT NULL),
        unread = unread + (new.marks & 1057 = 32) - (old.marks & 1057 = 32)
    WHERE peer = new.peer;
END;
-- Deletions are counted by their writer too, since a table with this trigger cannot be emptied at once.
DROP TRIGGER count_deleted_message;

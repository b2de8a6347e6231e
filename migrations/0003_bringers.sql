-- A view: which of a contact's links, by seal key, delivered each of their messages.
CREATE TABLE bringers (
    peer BLOB NOT NULL,
    id BLOB NOT NULL,
    seal BLOB NOT NULL,
    PRIMARY KEY (peer, id, seal)
) WITHOUT ROWID;

-- The mark 256 is on a message that carries a verdict. It is delivered like any other, and is not shown.
CREATE INDEX messages_verdicts ON messages (peer, id) WHERE marks & 256 = 256;

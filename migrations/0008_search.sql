-- The search index: for each run of entries, in which of them any three characters stand together.
CREATE TABLE search_runs (
    id INTEGER PRIMARY KEY,
    -- Rows of `entries`, all of one log.
    first INTEGER NOT NULL UNIQUE,
    last INTEGER NOT NULL,
    -- The times of the messages that it can find.
    earliest INTEGER NOT NULL,
    latest INTEGER NOT NULL,
    text_bytes INTEGER NOT NULL,
    index_bytes INTEGER NOT NULL
);

CREATE TABLE search_chunks (
    -- (run << 40) + its first gram.
    id INTEGER PRIMARY KEY,
    grams BLOB NOT NULL
);

-- A run goes with any of its payloads, so that no deleted word stays, and is made anew later.
CREATE TRIGGER forget_changed_entry AFTER UPDATE OF is_absent ON entries WHEN old.is_absent != new.is_absent
BEGIN
    DELETE FROM search_runs
    WHERE first = (SELECT max(first) FROM search_runs WHERE first <= old.id) AND last >= old.id;
END;
CREATE TRIGGER forget_deleted_log AFTER DELETE ON logs
BEGIN
    DELETE FROM search_runs WHERE first >> 40 = old.id;
END;
CREATE TRIGGER forget_run AFTER DELETE ON search_runs
BEGIN
    DELETE FROM search_chunks WHERE id >= old.id << 40 AND id < (old.id + 1) << 40;
END;

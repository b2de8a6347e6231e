-- Views by which chats and the timeline follow this person's own clocks.

-- When a message of the other person's last came. Null if only version 1 took them in.
ALTER TABLE conversations ADD COLUMN heard_at INTEGER;

-- The id of a post that was dated ahead, with the time at which it came. It may be here before its post.
CREATE TABLE post_places (
    author BLOB NOT NULL,
    id BLOB NOT NULL,
    place BLOB NOT NULL,
    PRIMARY KEY (author, id)
) WITHOUT ROWID;

-- The lower of that and the id. Rebuilding the views fills it in.
ALTER TABLE posts ADD COLUMN place BLOB;
DROP INDEX posts_by_time;
CREATE INDEX posts_by_place ON posts (place);

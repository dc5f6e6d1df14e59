"""The database's tables. Each script takes it from one format version to the next."""

import sqlite3
from contextlib import closing

COUNTED = ("outbox", "history", "posts")
"""The tables whose rows are counted, in the order of the columns of `tally`."""


def _counters(table: str) -> str:
    return "".join(
        f"""CREATE TRIGGER {table}_{event} AFTER {event} ON {table} BEGIN
        UPDATE tally SET {table} = {table} {step};
    END;"""
        for event, step in (("insert", "+ 1"), ("delete", "- 1"))
    )


_OUTBOX = """
CREATE TABLE outbox (
    seq INTEGER PRIMARY KEY, topic TEXT NOT NULL, payload TEXT NOT NULL,
    retain INTEGER NOT NULL, expires REAL
);
CREATE TABLE state (key TEXT PRIMARY KEY, value TEXT NOT NULL);
"""

# `used` is all that a meter has counted up to that entry, so its use over any period is two
# look-ups. `grams` lists every three characters of a plate, so a search reads only what may match.
# Triggers keep those, and the history's size in bytes, true through every transaction.
_PLACES = "VALUES " + ", ".join(f"({at})" for at in range(1, 13))
_GRAMS = f"SELECT substr(ROW.text, column1, 3) AS gram FROM ({_PLACES}) WHERE ROW.profile = 'plate'"
_SIZE = """150 + 3 * length(ROW.reader) + 16 * length(ROW.text) * (ROW.profile = 'plate')
    + length(CAST(ROW.text || ROW.more || ifnull(ROW.reason, '') AS BLOB))"""
_HISTORY = f"""
CREATE TABLE history (
    number INTEGER PRIMARY KEY, reader TEXT NOT NULL, profile TEXT NOT NULL, time REAL NOT NULL,
    status TEXT NOT NULL, text TEXT NOT NULL, value REAL, confidence REAL, reason TEXT,
    allowed INTEGER, seq INTEGER, more TEXT NOT NULL, scale TEXT, used REAL
);
CREATE INDEX history_by_time ON history (reader, time);
CREATE INDEX history_of_use ON history (reader, scale, time, used) WHERE used IS NOT NULL;
CREATE TABLE grams (gram TEXT, number INTEGER, PRIMARY KEY (gram, number)) WITHOUT ROWID;
CREATE TABLE attachments (
    number INTEGER, kind TEXT, stored REAL NOT NULL, content BLOB NOT NULL,
    PRIMARY KEY (number, kind)
);
CREATE INDEX attachments_by_age ON attachments (kind, stored);
CREATE TABLE latest (reader TEXT PRIMARY KEY, scale TEXT, number INTEGER, entry TEXT, crop BLOB);
CREATE TABLE size (bytes INTEGER NOT NULL);
INSERT INTO size VALUES (0);

CREATE TRIGGER entry_added AFTER INSERT ON history BEGIN
    UPDATE size SET bytes = bytes + ({_SIZE.replace("ROW", "new")});
    INSERT INTO grams SELECT DISTINCT gram, new.number FROM ({_GRAMS.replace("ROW", "new")})
        WHERE length(gram) = 3;
END;
CREATE TRIGGER entry_removed AFTER DELETE ON history BEGIN
    UPDATE size SET bytes = bytes - ({_SIZE.replace("ROW", "old")});
    DELETE FROM grams WHERE number = old.number AND gram IN ({_GRAMS.replace("ROW", "old")});
    DELETE FROM attachments WHERE number = old.number;
END;
CREATE TRIGGER attachment_added AFTER INSERT ON attachments BEGIN
    UPDATE size SET bytes = bytes + length(new.content);
END;
CREATE TRIGGER attachment_removed AFTER DELETE ON attachments BEGIN
    UPDATE size SET bytes = bytes - length(old.content);
END;
"""

# Rows that are already there keep a null checksum, so the upgrade needs only a few pages of room.
# `tally` says how many rows there should be, so that a salvage can count the lost ones.
_CHECKSUMS = f"""
ALTER TABLE outbox ADD COLUMN deadline REAL;
ALTER TABLE outbox ADD COLUMN checksum INTEGER;
ALTER TABLE state ADD COLUMN checksum INTEGER;
ALTER TABLE history ADD COLUMN ages_from REAL;
ALTER TABLE history ADD COLUMN checksum INTEGER;
ALTER TABLE latest ADD COLUMN checksum INTEGER;
CREATE TABLE state_copy (key TEXT PRIMARY KEY, value TEXT NOT NULL, checksum INTEGER);
CREATE TABLE tally (outbox INTEGER NOT NULL, history INTEGER NOT NULL);
INSERT INTO tally VALUES ((SELECT count(*) FROM outbox), (SELECT count(*) FROM history));
{_counters("outbox")}{_counters("history")}
"""

# `posts` holds what waits for each webhook, as `outbox` does for the broker.
_WEBHOOKS = f"""
CREATE TABLE posts (
    receiver TEXT NOT NULL, seq INTEGER NOT NULL, topic TEXT NOT NULL, payload TEXT NOT NULL,
    expires REAL, deadline REAL, photo BLOB, checksum INTEGER, PRIMARY KEY (receiver, seq)
);
ALTER TABLE tally ADD COLUMN posts INTEGER NOT NULL DEFAULT 0;
{_counters("posts")}
"""

# Every script must change the schema, for that is how a later version is told from a flipped bit.
_SCRIPTS = (_OUTBOX, _HISTORY, _CHECKSUMS, _WEBHOOKS)
VERSION = len(_SCRIPTS)
_IMPOSSIBLE = 256
"""No release will have a version as high as this."""


def migrate(database: sqlite3.Connection, version: int) -> None:
    """From `version`, which is 0 for a new file, in one transaction."""
    if version < VERSION:
        steps = "".join(_SCRIPTS[version:])
        database.executescript(f"BEGIN; {steps} PRAGMA user_version = {VERSION}; COMMIT;")


def has_its_tables(database: sqlite3.Connection, version: int) -> bool:
    """A flipped bit can rename a column or alter a trigger, and SQLite will not mind."""
    return _schema_of(version) <= _schema(database) if version > 0 else not _schema(database)


def is_later_format(database: sqlite3.Connection, version: int) -> bool:
    """Whether a later release wrote it, and its version is not just a known one that is damaged."""
    if not VERSION < version < _IMPOSSIBLE:
        return False
    neighbours = (known for known in range(1, VERSION + 1) if (known ^ version).bit_count() == 1)
    return all(_schema_of(known) != _schema(database) for known in neighbours)


def _schema_of(version: int) -> set[str]:
    with closing(sqlite3.connect(":memory:")) as model:
        model.executescript("".join(_SCRIPTS[:version]))
        return _schema(model)


def _schema(database: sqlite3.Connection) -> set[str]:
    rows = database.execute("SELECT name, tbl_name, sql FROM sqlite_master")
    return {"".join(" ".join(map(str, row)).split()) for row in rows}

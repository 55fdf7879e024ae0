/**
 * Entry n turns a spool of format n into one of format n + 1; an empty database is format 0. A released entry
 * never changes. The format also covers the document files, which frames.ts describes.
 */
export const MIGRATIONS: readonly string[] = [
  `
  -- Columns named "touched" and "since" are in running time; other times are in milliseconds since 1970.
  CREATE TABLE jobs (
    id         INTEGER PRIMARY KEY AUTOINCREMENT,
    key        TEXT UNIQUE,
    name       TEXT NOT NULL,
    owner      TEXT NOT NULL,
    origin     TEXT NOT NULL,
    host       TEXT,
    deck       TEXT,
    routing    TEXT NOT NULL,
    notes      TEXT NOT NULL,
    details    TEXT NOT NULL,
    state      TEXT NOT NULL,
    held       INTEGER NOT NULL,
    priority   INTEGER NOT NULL,
    reference  TEXT,
    outcome    TEXT,
    created_at INTEGER NOT NULL,
    started_at INTEGER,
    ended_at   INTEGER,
    touched    INTEGER NOT NULL
  );
  CREATE INDEX jobs_by_state ON jobs (state, host, held, priority DESC, id);
  CREATE INDEX jobs_by_owner ON jobs (owner, id);
  CREATE INDEX jobs_by_origin ON jobs (origin, id);

  -- Kept by triggers, so that a status reply costs the same however full the spool is.
  CREATE TABLE tallies (state TEXT PRIMARY KEY, jobs INTEGER NOT NULL) WITHOUT ROWID;
  CREATE TRIGGER tally_insert AFTER INSERT ON jobs BEGIN
    INSERT INTO tallies VALUES (new.state, 1) ON CONFLICT (state) DO UPDATE SET jobs = jobs + 1;
  END;
  CREATE TRIGGER tally_update AFTER UPDATE OF state ON jobs WHEN old.state <> new.state BEGIN
    UPDATE tallies SET jobs = jobs - 1 WHERE state = old.state;
    INSERT INTO tallies VALUES (new.state, 1) ON CONFLICT (state) DO UPDATE SET jobs = jobs + 1;
  END;
  CREATE TRIGGER tally_delete AFTER DELETE ON jobs BEGIN
    UPDATE tallies SET jobs = jobs - 1 WHERE state = old.state;
  END;

  CREATE TABLE outputs (
    id          INTEGER PRIMARY KEY,
    job         INTEGER NOT NULL REFERENCES jobs ON DELETE CASCADE,
    name        TEXT NOT NULL,
    document    TEXT NOT NULL,
    setup       TEXT NOT NULL,
    incomplete  INTEGER NOT NULL,
    disposition TEXT NOT NULL,
    sink        TEXT,
    state       TEXT NOT NULL,
    finished    INTEGER NOT NULL,
    begun       INTEGER NOT NULL,
    reason      TEXT,
    since       INTEGER NOT NULL,
    UNIQUE (job, name)
  );
  CREATE INDEX outputs_by_state ON outputs (state, sink);

  -- Documents that belong to no job yet and must outlive a crash.
  CREATE TABLE drafts (id TEXT PRIMARY KEY, holder TEXT NOT NULL, medium TEXT NOT NULL);

  CREATE TABLE messages (
    id     INTEGER PRIMARY KEY AUTOINCREMENT,
    time   INTEGER NOT NULL,
    kind   TEXT NOT NULL,
    source TEXT NOT NULL,
    job    INTEGER,
    user   TEXT,
    text   TEXT NOT NULL,
    topic  TEXT,
    pinned INTEGER NOT NULL,
    since  INTEGER NOT NULL
  );
  CREATE INDEX messages_pinned ON messages (id) WHERE pinned = 1;
  CREATE UNIQUE INDEX messages_by_topic ON messages (topic) WHERE topic IS NOT NULL;

  CREATE TABLE ledgers (
    ledger TEXT NOT NULL,
    key    TEXT NOT NULL,
    value  TEXT NOT NULL,
    PRIMARY KEY (ledger, key)
  ) WITHOUT ROWID;
  `,
  `
  ALTER TABLE jobs ADD COLUMN result TEXT;
  -- It has been run again to replace a damaged output.
  ALTER TABLE jobs ADD COLUMN remade INTEGER NOT NULL DEFAULT 0;

  -- The latest documents to be removed. A file of one of these that outlives a crash is no loss.
  CREATE TABLE removed_documents (serial INTEGER PRIMARY KEY, id TEXT NOT NULL);

  -- passwords.ts gives the reason for the blanks. An account in the ledger of users may now have "operator".
  UPDATE outputs SET disposition = json_remove(disposition, '$.to.details.password')
    WHERE state IN ('delivered', 'discarded') AND instr(disposition, '"password":');
  UPDATE outputs SET disposition = printf('%4096s', '') || disposition WHERE instr(disposition, '"password":');
  UPDATE jobs SET routing = printf('%4096s', '') || routing WHERE instr(routing, '"password":');
  UPDATE ledgers SET value = printf('%4096s', '') || value WHERE instr(value, '"password":');
  `,
];

/** Each deck and output that has a file, with its job. It suits every format. */
export const SEALED_DOCUMENTS = `
  SELECT id AS job, deck AS document FROM jobs WHERE deck IS NOT NULL
  UNION ALL SELECT job, document FROM outputs WHERE state NOT IN ('delivered', 'discarded')`;

export const OWNED_DOCUMENT_IDS = `SELECT id FROM drafts UNION ALL SELECT document ->> 'id' FROM (${SEALED_DOCUMENTS})`;

export const FORMAT_VERSION = MIGRATIONS.length;

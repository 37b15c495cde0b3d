-- What version 3 adds.

-- A scenario's latest study of its forecast. `findings` is a preparation.json, and `found_at` the
-- share of the study that was done when it was written.
CREATE TABLE preparations (
    id TEXT PRIMARY KEY,
    scenario_id TEXT NOT NULL UNIQUE REFERENCES scenarios ON DELETE CASCADE,
    fingerprint TEXT NOT NULL REFERENCES snapshots,
    storms INTEGER NOT NULL,
    state TEXT NOT NULL DEFAULT 'queued',
    message TEXT NOT NULL DEFAULT '',
    findings TEXT,
    found_at REAL NOT NULL DEFAULT 0,
    changes INTEGER NOT NULL DEFAULT 0
);

DROP VIEW unused_snapshots;
CREATE VIEW unused_snapshots AS
SELECT fingerprint FROM snapshots AS snapshot
WHERE NOT EXISTS (SELECT 1 FROM steps WHERE fingerprint = snapshot.fingerprint)
  AND NOT EXISTS (SELECT 1 FROM runs WHERE fingerprint = snapshot.fingerprint)
  AND NOT EXISTS (SELECT 1 FROM preparations WHERE fingerprint = snapshot.fingerprint);

CREATE TRIGGER after_preparation AFTER DELETE ON preparations BEGIN
    DELETE FROM snapshots WHERE fingerprint IN
        (SELECT fingerprint FROM unused_snapshots WHERE fingerprint = OLD.fingerprint);
END;

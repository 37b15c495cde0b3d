-- A feeder is stored once. `data` is pandapower JSON, or a bundled feeder's quoted name.
CREATE TABLE feeders (
    key TEXT PRIMARY KEY,
    name TEXT NOT NULL,
    data TEXT NOT NULL
);

-- A scenario file without its name and feeder, shared by the steps and runs that have it.
CREATE TABLE snapshots (
    fingerprint TEXT PRIMARY KEY,
    feeder_key TEXT NOT NULL REFERENCES feeders,
    data TEXT NOT NULL
);
CREATE INDEX snapshots_by_feeder ON snapshots (feeder_key);

CREATE TABLE scenarios (
    id TEXT PRIMARY KEY,
    name TEXT NOT NULL,
    revision INTEGER NOT NULL,
    step INTEGER NOT NULL,
    saved_at REAL NOT NULL
);

-- A scenario's edits, for undo and redo. `scenarios.step` is the current one.
CREATE TABLE steps (
    scenario_id TEXT NOT NULL REFERENCES scenarios ON DELETE CASCADE,
    step INTEGER NOT NULL,
    fingerprint TEXT NOT NULL REFERENCES snapshots,
    PRIMARY KEY (scenario_id, step)
);
CREATE INDEX steps_by_snapshot ON steps (fingerprint);

CREATE TABLE studies (
    id TEXT PRIMARY KEY,
    scenario_id TEXT NOT NULL REFERENCES scenarios ON DELETE CASCADE,
    kind TEXT NOT NULL,
    fingerprint TEXT NOT NULL,
    UNIQUE (scenario_id, kind)
);

-- `scenario_id` is no foreign key, since a what-if outlives its scenario.
CREATE TABLE runs (
    number INTEGER PRIMARY KEY,
    id TEXT NOT NULL UNIQUE,
    scenario_id TEXT NOT NULL,
    scenario_name TEXT NOT NULL,
    fingerprint TEXT NOT NULL REFERENCES snapshots,
    browser TEXT NOT NULL,
    kept_as TEXT,
    study_id TEXT REFERENCES studies ON DELETE SET NULL,
    variant TEXT,
    needs TEXT NOT NULL,
    time_limit REAL NOT NULL,
    target_gap REAL NOT NULL,
    state TEXT NOT NULL DEFAULT 'queued',
    message TEXT NOT NULL DEFAULT '',
    changes INTEGER NOT NULL DEFAULT 1,
    plan_version INTEGER NOT NULL DEFAULT 0,
    objective REAL,
    bound REAL,
    created_at REAL NOT NULL,
    started_at REAL,
    finished_at REAL
);
CREATE INDEX runs_by_scenario ON runs (scenario_id);
CREATE INDEX runs_by_snapshot ON runs (fingerprint);
CREATE INDEX runs_by_study ON runs (study_id);

-- A run's best plan, as a schedule file.
CREATE TABLE plans (
    run_id TEXT PRIMARY KEY REFERENCES runs (id) ON DELETE CASCADE,
    data TEXT NOT NULL
);

CREATE VIEW unused_snapshots AS
SELECT fingerprint FROM snapshots AS snapshot
WHERE NOT EXISTS (SELECT 1 FROM steps WHERE fingerprint = snapshot.fingerprint)
  AND NOT EXISTS (SELECT 1 FROM runs WHERE fingerprint = snapshot.fingerprint);

-- Feeder data is sensitive, so it goes when the last thing that uses it goes.
CREATE TRIGGER after_step AFTER DELETE ON steps BEGIN
    DELETE FROM snapshots WHERE fingerprint IN
        (SELECT fingerprint FROM unused_snapshots WHERE fingerprint = OLD.fingerprint);
END;
CREATE TRIGGER after_run AFTER DELETE ON runs BEGIN
    DELETE FROM snapshots WHERE fingerprint IN
        (SELECT fingerprint FROM unused_snapshots WHERE fingerprint = OLD.fingerprint);
END;
CREATE TRIGGER after_snapshot AFTER DELETE ON snapshots BEGIN
    DELETE FROM feeders WHERE key = OLD.feeder_key
        AND NOT EXISTS (SELECT 1 FROM snapshots WHERE feeder_key = OLD.feeder_key);
END;

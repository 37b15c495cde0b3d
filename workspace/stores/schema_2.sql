-- What version 2 adds to schema.sql.

-- An issued plan. Its run has the scenario and the schedule, and is not pruned while this stands.
-- `entries` is the orders as they went out, so that a later release cannot reword or renumber them.
CREATE TABLE issues (
    id INTEGER PRIMARY KEY,
    scenario_id TEXT NOT NULL REFERENCES scenarios ON DELETE CASCADE,
    number INTEGER NOT NULL,
    run_id TEXT NOT NULL REFERENCES runs (id),
    issued_at REAL NOT NULL,
    entries TEXT NOT NULL,
    UNIQUE (scenario_id, number)
);
CREATE INDEX issues_by_run ON issues (run_id);

-- An order that is done. `position` is its place in the issue's `entries`.
CREATE TABLE ticks (
    issue_id INTEGER NOT NULL REFERENCES issues ON DELETE CASCADE,
    position INTEGER NOT NULL,
    done_at REAL NOT NULL,
    PRIMARY KEY (issue_id, position)
);

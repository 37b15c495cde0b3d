-- A dump of a version 3 workspace. Every later Relight must open it, so never change it.
BEGIN TRANSACTION;
CREATE TABLE feeders (
    key TEXT PRIMARY KEY,
    name TEXT NOT NULL,
    data TEXT NOT NULL
);
INSERT INTO "feeders" VALUES('f6aff283fa028f2616403b3db5af6c06','Feeder','{"_module":"pandapower.auxiliary","_class":"pandapowerNet","_object":{"bus":{"_module":"pandas.core.frame","_class":"DataFrame","_object":"{\"columns\":[\"name\",\"in_service\",\"vn_kv\",\"type\",\"zone\",\"geo\"],\"index\":[0,1,2],\"data\":[[\"a\",true,10.0,null,null,null],[\"b\",true,10.0,null,null,null],[\"c\",true,10.0,null,null,null]]}","orient":"split","dtype":{"name":"object","in_service":"bool","vn_kv":"float64","type":"object","zone":"object","geo":"object"}},"ext_grid":{"_module":"pandas.core.frame","_class":"DataFrame","_object":"{\"columns\":[\"name\",\"in_service\",\"bus\",\"vm_pu\",\"va_degree\",\"slack_weight\"],\"index\":[0],\"data\":[[null,true,0,1.0,0.0,1.0]]}","orient":"split","dtype":{"name":"object","in_service":"bool","bus":"int64","vm_pu":"float64","va_degree":"float64","slack_weight":"float64"}},"line":{"_module":"pandas.core.frame","_class":"DataFrame","_object":"{\"columns\":[\"name\",\"in_service\",\"from_bus\",\"to_bus\",\"length_km\",\"r_ohm_per_km\",\"x_ohm_per_km\",\"c_nf_per_km\",\"g_us_per_km\",\"max_i_ka\",\"df\",\"parallel\",\"std_type\",\"type\"],\"index\":[0,1],\"data\":[[null,true,0,1,1.0,0.2,0.1,0.0,0.0,null,1.0,1.0,null,null],[null,true,1,2,1.0,0.2,0.1,0.0,0.0,null,1.0,1.0,null,null]]}","orient":"split","dtype":{"name":"object","in_service":"bool","from_bus":"int64","to_bus":"int64","length_km":"float64","r_ohm_per_km":"float64","x_ohm_per_km":"float64","c_nf_per_km":"float64","g_us_per_km":"float64","max_i_ka":"float64","df":"float64","parallel":"float64","std_type":"object","type":"object"}},"load":{"_module":"pandas.core.frame","_class":"DataFrame","_object":"{\"columns\":[\"name\",\"in_service\",\"bus\",\"scaling\",\"p_mw\",\"q_mvar\",\"sn_mva\",\"const_z_p_percent\",\"const_z_q_percent\",\"const_i_p_percent\",\"const_i_q_percent\",\"type\"],\"index\":[0,1],\"data\":[[null,true,1,1.0,0.1,0.02,null,0.0,0.0,0.0,0.0,null],[null,true,2,1.0,0.2,0.0,null,0.0,0.0,0.0,0.0,null]]}","orient":"split","dtype":{"name":"object","in_service":"bool","bus":"int64","scaling":"float64","p_mw":"float64","q_mvar":"float64","sn_mva":"float64","const_z_p_percent":"float64","const_z_q_percent":"float64","const_i_p_percent":"float64","const_i_q_percent":"float64","type":"object"}},"version":"3.5.6","format_version":"3.3.0","name":"Feeder","f_hz":50.0,"sn_mva":1.0,"relight_notes":[]}}');
CREATE TABLE issues (
    id INTEGER PRIMARY KEY,
    scenario_id TEXT NOT NULL REFERENCES scenarios ON DELETE CASCADE,
    number INTEGER NOT NULL,
    run_id TEXT NOT NULL REFERENCES runs (id),
    issued_at REAL NOT NULL,
    entries TEXT NOT NULL,
    UNIQUE (scenario_id, number)
);
CREATE TABLE plans (
    run_id TEXT PRIMARY KEY REFERENCES runs (id) ON DELETE CASCADE,
    data TEXT NOT NULL
);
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
INSERT INTO "preparations" VALUES('dc702992a70f','52f8c57ce7c9','6a9eeadf72934f0aacf57906524bee60',2,'done','','{"format":1,"staging":{"M":"c","T":"yard"},"objective":625.0,"is_planned":true,"total_worth":900.0,"staging_gain":{"mean":{"mean":175.2,"low":175.2,"high":175.2},"worst_tenth":null},"scored_on":2,"storms":[{"without_fleet":600.0,"as_given":400.225},{"without_fleet":900.0,"as_given":600.225}],"risk":[{"bus":"b","chance_dark":0.25,"hours_off_without_fleet":0.75,"hours_off_with_fleet":0.5},{"bus":"c","chance_dark":1.0,"hours_off_without_fleet":3.0,"hours_off_with_fleet":2.0}],"fleet_size":[{"kind":"module","number":1,"gain":{"mean":{"mean":250.0,"low":247.25,"high":252.75},"worst_tenth":{"mean":400.0,"low":395.0,"high":405.0}}},{"kind":"module","number":2,"gain":{"mean":{"mean":25.0,"low":24.75,"high":25.25},"worst_tenth":{"mean":100.0,"low":99.0,"high":101.0}}},{"kind":"module","number":3,"gain":{"mean":{"mean":0.0,"low":0.0,"high":0.0},"worst_tenth":{"mean":0.0,"low":0.0,"high":0.0}}},{"kind":"carrier","number":1,"gain":{"mean":{"mean":0.0,"low":0.0,"high":2.75},"worst_tenth":{"mean":0.0,"low":0.0,"high":5.0}}},{"kind":"carrier","number":2,"gain":{"mean":{"mean":0.0,"low":0.0,"high":2.75},"worst_tenth":{"mean":0.0,"low":0.0,"high":5.0}}},{"kind":"carrier","number":3,"gain":{"mean":{"mean":0.0,"low":0.0,"high":2.75},"worst_tenth":{"mean":0.0,"low":0.0,"high":5.0}}}],"best_fleet":null,"sites":[],"checks":[{"storm":0,"is_staged":true,"estimated_loss":200.0,"planned_loss":200.0},{"storm":1,"is_staged":true,"estimated_loss":500.0,"planned_loss":500.0},{"storm":0,"is_staged":false,"estimated_loss":400.225,"planned_loss":400.2},{"storm":1,"is_staged":false,"estimated_loss":600.225,"planned_loss":600.2}],"unfinished":[]}',1.0,6);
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
CREATE TABLE scenarios (
    id TEXT PRIMARY KEY,
    name TEXT NOT NULL,
    revision INTEGER NOT NULL,
    step INTEGER NOT NULL,
    saved_at REAL NOT NULL
);
INSERT INTO "scenarios" VALUES('52f8c57ce7c9','Village',1,0,1.79815490304713368422e+09);
CREATE TABLE snapshots (
    fingerprint TEXT PRIMARY KEY,
    feeder_key TEXT NOT NULL REFERENCES feeders,
    data TEXT NOT NULL
);
INSERT INTO "snapshots" VALUES('6a9eeadf72934f0aacf57906524bee60','f6aff283fa028f2616403b3db5af6c06','{"format":1,"spans":3,"span_minutes":60.0,"start_time":"12:00","power_flow":"linear","voltage_min_pu":0.9,"voltage_max_pu":1.1,"widen_band":true,"travel_cost":0.1,"fuel_exchange_cost":0.1,"switch_cost":0.0,"real_switches":false,"priorities":{},"customers":{},"bus_load_profiles":{},"faults":[],"sites":[{"id":"yard","accepts":["modules"],"fuel_capacity_litres":0.0,"fuel_litres":0.0},{"id":"b","bus":"b","accepts":["modules"],"fuel_capacity_litres":0.0,"fuel_litres":0.0},{"id":"c","bus":"c","accepts":["modules"],"fuel_capacity_litres":0.0,"fuel_litres":0.0}],"roads":[{"from":"yard","to":"b","minutes":120.0},{"from":"yard","to":"c","minutes":120.0},{"from":"b","to":"c","minutes":120.0},{"from":"c","to":"b","minutes":120.0}],"modules":[{"id":"M","start":"yard","stationary":false,"out_of_service":false,"kwh":500.0,"charge_kw":500.0,"discharge_kw":500.0,"kva":500.0,"charge_efficiency":0.95,"discharge_efficiency":1.0,"soc":0.9,"soc_min":0.1,"soc_max":0.9,"slots":1}],"carriers":[{"id":"T","start":"yard","stationary":false,"out_of_service":false,"travel_factor":1.0,"handling_minutes":0.0,"slots":1}],"generators":[],"tankers":[],"done":[],"forecast":{"storms":[{"faults":[{"kind":"line_down","line":["b","c"],"starts_at_minute":0.0}],"weight":3.0},{"faults":[{"kind":"line_down","line":["a","b"],"starts_at_minute":0.0}],"weight":1.0}]}}');
CREATE TABLE steps (
    scenario_id TEXT NOT NULL REFERENCES scenarios ON DELETE CASCADE,
    step INTEGER NOT NULL,
    fingerprint TEXT NOT NULL REFERENCES snapshots,
    PRIMARY KEY (scenario_id, step)
);
INSERT INTO "steps" VALUES('52f8c57ce7c9',0,'6a9eeadf72934f0aacf57906524bee60');
CREATE TABLE studies (
    id TEXT PRIMARY KEY,
    scenario_id TEXT NOT NULL REFERENCES scenarios ON DELETE CASCADE,
    kind TEXT NOT NULL,
    fingerprint TEXT NOT NULL,
    UNIQUE (scenario_id, kind)
);
CREATE TABLE ticks (
    issue_id INTEGER NOT NULL REFERENCES issues ON DELETE CASCADE,
    position INTEGER NOT NULL,
    done_at REAL NOT NULL,
    PRIMARY KEY (issue_id, position)
);
CREATE INDEX snapshots_by_feeder ON snapshots (feeder_key);
CREATE INDEX steps_by_snapshot ON steps (fingerprint);
CREATE INDEX runs_by_scenario ON runs (scenario_id);
CREATE INDEX runs_by_snapshot ON runs (fingerprint);
CREATE INDEX runs_by_study ON runs (study_id);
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
CREATE INDEX issues_by_run ON issues (run_id);
CREATE VIEW unused_snapshots AS
SELECT fingerprint FROM snapshots AS snapshot
WHERE NOT EXISTS (SELECT 1 FROM steps WHERE fingerprint = snapshot.fingerprint)
  AND NOT EXISTS (SELECT 1 FROM runs WHERE fingerprint = snapshot.fingerprint)
  AND NOT EXISTS (SELECT 1 FROM preparations WHERE fingerprint = snapshot.fingerprint);
CREATE TRIGGER after_preparation AFTER DELETE ON preparations BEGIN
    DELETE FROM snapshots WHERE fingerprint IN
        (SELECT fingerprint FROM unused_snapshots WHERE fingerprint = OLD.fingerprint);
END;
COMMIT;
PRAGMA user_version = 3;

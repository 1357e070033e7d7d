-- A SQLite database as kappafit 0.1 wrote it, with made-up counts. Every later version must read it.
BEGIN TRANSACTION;
CREATE TABLE alembic_version (
	version_num VARCHAR(32) NOT NULL, 
	CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num)
);
INSERT INTO "alembic_version" VALUES('0001');
CREATE TABLE api_keys (
	number INTEGER NOT NULL, 
	created_at DATETIME NOT NULL, 
	name TEXT NOT NULL, 
	digest TEXT NOT NULL, 
	revoked_at DATETIME, 
	CONSTRAINT pk_api_keys PRIMARY KEY (number), 
	CONSTRAINT uq_api_keys_digest UNIQUE (digest)
);
INSERT INTO "api_keys" VALUES(1,'2026-12-18 01:14:49.054845','team','0e1b34fdb4720c774dee8d41d40f28cf7172b1c0fb841364a0df8a30a031d1fa',NULL);
CREATE TABLE dataset_versions (
	number INTEGER NOT NULL, 
	created_at DATETIME NOT NULL, 
	owner TEXT NOT NULL, 
	name TEXT NOT NULL, 
	version INTEGER NOT NULL, 
	content_hash TEXT NOT NULL, 
	facts JSON NOT NULL, 
	series JSON NOT NULL, 
	CONSTRAINT pk_dataset_versions PRIMARY KEY (number), 
	CONSTRAINT uq_dataset_versions_owner_name_version UNIQUE (owner, name, version)
);
INSERT INTO "dataset_versions" VALUES(1,'2026-12-18 01:14:52.137738','team','cases',1,'58c717c57ab3df5bc8f6a570a941c6094ee535ff157f38e338f1b534c2f0e14a','{"kind": "active", "points": 12, "first": "2024-03-01", "last": "2024-03-23"}','{"dates": ["2024-03-01", "2024-03-03", "2024-03-05", "2024-03-07", "2024-03-09", "2024-03-11", "2024-03-13", "2024-03-15", "2024-03-17", "2024-03-19", "2024-03-21", "2024-03-23"], "values": [10.0, 45.0, 180.0, 720.0, 2050.0, 3580.0, 3790.0, 2900.0, 1950.0, 1190.0, 730.0, 420.0], "kind": "active"}');
CREATE TABLE deliveries (
	number INTEGER NOT NULL, 
	created_at DATETIME NOT NULL, 
	job TEXT NOT NULL, 
	attempts INTEGER NOT NULL, 
	next_attempt_at DATETIME NOT NULL, 
	CONSTRAINT pk_deliveries PRIMARY KEY (number), 
	CONSTRAINT fk_deliveries_job FOREIGN KEY(job) REFERENCES jobs (id) ON DELETE CASCADE
);
INSERT INTO "deliveries" VALUES(1,'2026-12-18 01:14:53.663791','0424e9d020ba497a8cf3bb826468fd43',0,'2026-12-18 01:14:53.663801');
CREATE TABLE job_datasets (
	number INTEGER NOT NULL, 
	created_at DATETIME NOT NULL, 
	job INTEGER NOT NULL, 
	owner TEXT NOT NULL, 
	dataset TEXT NOT NULL, 
	CONSTRAINT pk_job_datasets PRIMARY KEY (number), 
	CONSTRAINT fk_job_datasets_job FOREIGN KEY(job) REFERENCES jobs (number) ON DELETE CASCADE
);
INSERT INTO "job_datasets" VALUES(1,'2026-12-18 01:14:52.765511',1,'team','cases');
CREATE TABLE jobs (
	number INTEGER NOT NULL, 
	created_at DATETIME NOT NULL, 
	id TEXT NOT NULL, 
	owner TEXT NOT NULL, 
	kind TEXT NOT NULL, 
	status TEXT NOT NULL, 
	model TEXT, 
	schedule TEXT, 
	parent TEXT, 
	idempotency_key TEXT, 
	fingerprint TEXT, 
	attempts INTEGER NOT NULL, 
	losses INTEGER NOT NULL, 
	fraction DOUBLE NOT NULL, 
	stage TEXT NOT NULL, 
	published_at DATETIME, 
	started_at DATETIME, 
	heartbeat_at DATETIME, 
	finished_at DATETIME, 
	summary JSON, 
	error JSON, 
	part JSON, 
	request JSON, 
	fits JSON, 
	result JSON, 
	CONSTRAINT pk_jobs PRIMARY KEY (number), 
	CONSTRAINT fk_jobs_parent FOREIGN KEY(parent) REFERENCES jobs (id) ON DELETE CASCADE, 
	CONSTRAINT uq_jobs_id UNIQUE (id), 
	CONSTRAINT uq_jobs_owner_idempotency_key UNIQUE (owner, idempotency_key)
);
INSERT INTO "jobs" VALUES(1,'2026-12-18 01:14:52.729075','0424e9d020ba497a8cf3bb826468fd43','team','fit','succeeded','sir','ea9f4003a7b245dba1b1ee3f57b7524a',NULL,NULL,NULL,1,0,1.0,'succeeded',NULL,'2026-12-18 01:14:52.814522','2026-12-18 01:14:53.393903','2026-12-18 01:14:53.616301','{"order": 1.0, "r0": 3.1020770221920393, "train_mape": 6.478259062766963, "test_mape": null}',NULL,NULL,'{"uncertainty": "none", "starts": 2, "model": "sir", "series": {"dates": ["2024-03-01", "2024-03-03", "2024-03-05", "2024-03-07", "2024-03-09", "2024-03-11", "2024-03-13", "2024-03-15", "2024-03-17", "2024-03-19", "2024-03-21", "2024-03-23"], "values": [10.0, 45.0, 180.0, 720.0, 2050.0, 3580.0, 3790.0, 2900.0, 1950.0, 1190.0, 730.0, 420.0], "kind": "active", "dataset": "cases", "version": 1}}',NULL,'{"warnings": [], "order": {"value": 1.0, "fitted": true, "at_bound": true, "bounds": [0.5, 1.0], "interval": null, "verdict": null, "explanation": null, "profile": null}, "parameters": {"beta": {"value": 1.0049969592233878, "fitted": true, "at_bound": false, "bounds": [0.0, 5.0], "interval": null, "identifiable": null, "profile": null}, "gamma": {"value": 0.32397550158610205, "fitted": true, "at_bound": false, "bounds": [0.0, 2.0], "interval": null, "identifiable": null, "profile": null}}, "initial": {"S": {"value": 12441.956588133411, "fitted": true, "at_bound": false, "bounds": null, "interval": null, "identifiable": null, "profile": null}, "I": {"value": 13.825974539872831, "fitted": true, "at_bound": false, "bounds": [0.0, 379000000.0], "interval": null, "identifiable": null, "profile": null}, "R": {"value": 0.0, "fitted": false, "at_bound": false, "bounds": null, "interval": null, "identifiable": null, "profile": null}}, "population": {"value": 12455.782562673285, "fitted": true, "at_bound": false, "bounds": [3790.0, 379000000.0], "interval": null, "identifiable": null, "profile": null}, "r0": {"value": 3.1020770221920393, "interval": null, "profile": null}, "metrics": {"train": {"n": 12, "mape": 6.478259062766963, "mae": 10.333258342308627, "rmse": 12.024520185545196, "sse": 1735.0690283110068}, "test": null, "baselines": null}, "series": [{"name": "active", "kind": "active", "observe": "active", "metrics": {"train": {"n": 12, "mape": 6.478259062766963, "mae": 10.333258342308627, "rmse": 12.024520185545196, "sse": 1735.0690283110068}, "test": null, "baselines": null}, "curve": {"dates": ["2024-03-01", "2024-03-03", "2024-03-05", "2024-03-07", "2024-03-09", "2024-03-11", "2024-03-13", "2024-03-15", "2024-03-17", "2024-03-19", "2024-03-21", "2024-03-23"], "days": [0.0, 2.0, 4.0, 6.0, 8.0, 10.0, 12.0, 14.0, 16.0, 18.0, 20.0, 22.0], "observed": [10.0, 45.0, 180.0, 720.0, 2050.0, 3580.0, 3790.0, 2900.0, 1950.0, 1190.0, 730.0, 420.0], "fitted": [13.825974539872831, 53.65896847927787, 204.13119942896125, 721.8848480587521, 2035.5487290973422, 3591.961538226165, 3784.0980341875584, 2907.327991994405, 1931.732826677116, 1202.3708003683219, 725.2744559150706, 430.49182488903494], "train_points": 12, "quantiles": null, "confidence": null}, "forecast": null, "reporting": null, "dispersion": null, "weekday_effect": null}], "varying": {}, "rt": {"dates": ["2024-03-01", "2024-03-02", "2024-03-03", "2024-03-04", "2024-03-05", "2024-03-06", "2024-03-07", "2024-03-08", "2024-03-09", "2024-03-10", "2024-03-11", "2024-03-12", "2024-03-13", "2024-03-14", "2024-03-15", "2024-03-16", "2024-03-17", "2024-03-18", "2024-03-19", "2024-03-20", "2024-03-21", "2024-03-22", "2024-03-23"], "days": [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 9.0, 10.0, 11.0, 12.0, 13.0, 14.0, 15.0, 16.0, 17.0, 18.0, 19.0, 20.0, 21.0, 22.0], "values": [3.095194205461644, 3.086915788073195, 3.0706841914884713, 3.0391111047759742, 2.9786397579912496, 2.866201055873607, 2.6683287122684236, 2.3522307975703076, 1.9197998535896494, 1.4423763884768286, 1.0275026898616209, 0.7319284830877562, 0.5424539185101898, 0.42308877780337517, 0.3458785917404108, 0.2942001895986257, 0.25859806148767117, 0.23351677745880162, 0.21553880806641193, 0.2024762622939376, 0.19288296367409935, 0.18577768658356245, 0.18048006990773488], "lower": null, "upper": null}, "draws": null, "model": {"name": "sir", "description": "Susceptible, infectious, recovered: one wave in a closed population.", "citation": "Kermack and McKendrick (1927)", "compartments": ["S", "I", "R"], "descriptions": {"S": "Susceptible", "I": "Infectious", "R": "Recovered", "active": "People who are infectious", "new_cases": "Infections a day"}, "infected": ["I"], "parameters": {"beta": {"value": 0.4, "min": 0.0, "max": 5.0, "fit": null, "rate": true, "population_power": 0.0, "description": "Transmission rate", "unit": "1/day"}, "gamma": {"value": 0.1, "min": 0.0, "max": 2.0, "fit": null, "rate": true, "population_power": 0.0, "description": "Recovery rate", "unit": "1/day"}}, "helpers": {}, "flows": [{"from": "S", "to": "I", "rate": "beta*S*I/N", "infection": true}, {"from": "I", "to": "R", "rate": "gamma*I", "infection": false}], "equations": {}, "initial": {"S": 999900.0, "I": 100.0, "R": 0.0}, "outputs": {"active": "I", "new_cases": "beta*S*I/N"}, "presets": {}}, "rate_scaling": "power", "loss": "squares", "origin": "2024-03-01", "diagnostics": {"loss": 1735.0690283110068, "log_likelihood": -46.87063736388543, "free_quantities": 5, "starts": 2, "starts_at_best": 2, "starts_failed": 0, "solves": 71, "converged": true, "solver_error": 5.3361175509834236e-08}, "provenance": {"versions": {"kappafit": "0.1.0", "numpy": "2.4.6", "scipy": "1.17.1", "numba": "0.68.1", "symengine": "0.16.0", "lmfit": "1.3.4"}, "data": [{"sha256": "ac54f40012c7c25be4dc2df400577b65b333caa83595d19a1442a0a51b19d3a9", "dataset": "cases", "version": 1}], "request": {"uncertainty": "none", "starts": 2, "model": "sir", "series": {"dates": ["2024-03-01", "2024-03-03", "2024-03-05", "2024-03-07", "2024-03-09", "2024-03-11", "2024-03-13", "2024-03-15", "2024-03-17", "2024-03-19", "2024-03-21", "2024-03-23"], "values": [10.0, 45.0, 180.0, 720.0, 2050.0, 3580.0, 3790.0, 2900.0, 1950.0, 1190.0, 730.0, 420.0], "dataset": "cases", "version": 1, "kind": "active"}}}}');
CREATE TABLE schedule_runs (
	number INTEGER NOT NULL, 
	created_at DATETIME NOT NULL, 
	schedule TEXT NOT NULL, 
	due_at DATETIME NOT NULL, 
	forced BOOLEAN NOT NULL, 
	status TEXT NOT NULL, 
	attempts INTEGER NOT NULL, 
	next_attempt_at DATETIME, 
	message TEXT, 
	dataset_version INTEGER, 
	fingerprint TEXT, 
	job TEXT, 
	CONSTRAINT pk_schedule_runs PRIMARY KEY (number), 
	CONSTRAINT fk_schedule_runs_job FOREIGN KEY(job) REFERENCES jobs (id) ON DELETE SET NULL, 
	CONSTRAINT fk_schedule_runs_schedule FOREIGN KEY(schedule) REFERENCES schedules (id) ON DELETE CASCADE
);
INSERT INTO "schedule_runs" VALUES(1,'2026-12-18 01:14:52.637023','ea9f4003a7b245dba1b1ee3f57b7524a','2026-12-18 01:14:52.635504',0,'submitted',1,NULL,NULL,1,'cff0c0c8fea27edbc6a1fbd7e6bdf38d64a536ed8e3be2e49874a9f7a9a79fb8','0424e9d020ba497a8cf3bb826468fd43');
CREATE TABLE schedules (
	number INTEGER NOT NULL, 
	created_at DATETIME NOT NULL, 
	id TEXT NOT NULL, 
	owner TEXT NOT NULL, 
	next_run_at DATETIME, 
	request JSON NOT NULL, 
	CONSTRAINT pk_schedules PRIMARY KEY (number), 
	CONSTRAINT uq_schedules_id UNIQUE (id)
);
INSERT INTO "schedules" VALUES(1,'2026-12-18 01:14:52.567606','ea9f4003a7b245dba1b1ee3f57b7524a','team','2026-12-18 06:00:00.000000','{"cron": "0 6 * * *", "fit": {"uncertainty": "none", "starts": 2, "model": "sir", "series": {"dataset": "cases"}}}');
CREATE INDEX ix_jobs_owner_kind_model_number ON jobs (owner, kind, model, number);
CREATE INDEX ix_jobs_owner_kind_number ON jobs (owner, kind, number);
CREATE INDEX ix_jobs_owner_kind_schedule_number ON jobs (owner, kind, schedule, number);
CREATE INDEX ix_jobs_owner_kind_status_number ON jobs (owner, kind, status, number);
CREATE INDEX ix_jobs_parent ON jobs (parent);
CREATE INDEX ix_jobs_status_owner ON jobs (status, owner);
CREATE INDEX ix_schedules_next_run_at ON schedules (next_run_at);
CREATE INDEX ix_schedules_owner ON schedules (owner);
CREATE INDEX ix_deliveries_job ON deliveries (job);
CREATE INDEX ix_job_datasets_job ON job_datasets (job);
CREATE INDEX ix_job_datasets_owner_dataset_job ON job_datasets (owner, dataset, job);
CREATE INDEX ix_schedule_runs_job ON schedule_runs (job);
CREATE INDEX ix_schedule_runs_next_attempt_at ON schedule_runs (next_attempt_at);
CREATE INDEX ix_schedule_runs_schedule ON schedule_runs (schedule);
COMMIT;

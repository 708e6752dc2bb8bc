"""The schema, step by step. A released step is never edited; a change is a new step."""

from sqlite_utils import Database, Migrations

from rpmi.records.stamps import new_uid

APPLICATION_ID = int.from_bytes(b"RPMI")

migrations = Migrations("rpmi")


def _create_append_only(db: Database, table: str, columns: str, *indexes: str) -> None:
    db.execute(f"CREATE TABLE {table} (id INTEGER PRIMARY KEY, {columns})")
    for number, index in enumerate(indexes):
        db.execute(f"CREATE UNIQUE INDEX {table}_key_{number} ON {table} ({index})")
    for change in ("UPDATE", "DELETE"):
        db.execute(
            f"CREATE TRIGGER {table}_no_{change.lower()} BEFORE {change} ON {table} "
            "BEGIN SELECT RAISE(ABORT, 'rows of the logbook are only ever added'); END"
        )


_IN_SESSION = "session_id INTEGER NOT NULL REFERENCES sessions, uid TEXT NOT NULL"


@migrations()
def field_day(db: Database) -> None:
    db.execute(f"PRAGMA application_id = {APPLICATION_ID}")
    _create_append_only(db, "logbook", "uid TEXT NOT NULL")
    db.execute("INSERT INTO logbook (uid) VALUES (?)", [new_uid()])
    _create_append_only(
        db,
        "sessions",
        """uid TEXT NOT NULL, instrument TEXT NOT NULL, origin TEXT NOT NULL, started TEXT NOT NULL,
        serial_number TEXT NOT NULL, source TEXT NOT NULL, home TEXT NOT NULL""",
        "uid",
    )
    _create_append_only(
        db,
        "details",
        f"""{_IN_SESSION}, revision INTEGER NOT NULL, site TEXT NOT NULL, operator TEXT NOT NULL,
        latitude REAL, longitude REAL, elevation_m REAL, pressure_hpa REAL, ozone_du REAL,
        water_cm REAL, surface TEXT NOT NULL, moisture TEXT NOT NULL, cloud TEXT NOT NULL,
        notes TEXT NOT NULL""",
        "session_id, uid",
    )
    _create_append_only(
        db,
        "observations",
        f"""{_IN_SESSION}, time TEXT NOT NULL, kind TEXT NOT NULL, target TEXT NOT NULL,
        view_zenith_deg REAL, relative_azimuth_deg REAL, origin TEXT NOT NULL,
        sun_elevation_deg REAL, note TEXT NOT NULL, replaces TEXT, band_count INTEGER NOT NULL""",
        "session_id, uid",
    )
    _create_append_only(
        db,
        "readings",
        """observation_id INTEGER NOT NULL REFERENCES observations, band TEXT NOT NULL,
        time TEXT NOT NULL, indication REAL NOT NULL, range REAL, zero REAL NOT NULL,
        zero_drift REAL NOT NULL, scatter REAL, samples INTEGER NOT NULL,
        over_range INTEGER NOT NULL""",
        "observation_id, band",
    )
    _create_append_only(
        db,
        "events",
        f"""{_IN_SESSION}, time TEXT NOT NULL, kind TEXT NOT NULL, text TEXT NOT NULL, value REAL,
        subject TEXT, until TEXT""",
        "session_id, uid",
    )
    _create_append_only(
        db,
        "overpasses",
        f"""{_IN_SESSION}, time TEXT NOT NULL, name TEXT NOT NULL, platform TEXT NOT NULL,
        altitude_m REAL, view_zenith_deg REAL NOT NULL, view_azimuth_deg REAL NOT NULL,
        marked INTEGER NOT NULL, cancelled INTEGER NOT NULL, replaces TEXT""",
        "session_id, uid",
    )
    _create_append_only(db, "profiles", "name TEXT NOT NULL, definition TEXT NOT NULL")
    _create_append_only(
        db,
        "calibrations",
        """uid TEXT NOT NULL, "of" TEXT NOT NULL, name TEXT NOT NULL, date TEXT,
        by_band TEXT NOT NULL, uncertainties TEXT NOT NULL, spectrum TEXT NOT NULL,
        source TEXT NOT NULL, emulated INTEGER NOT NULL, home TEXT NOT NULL, added TEXT NOT NULL""",
        "uid",
    )
    db.execute("PRAGMA user_version = 1")


@migrations()
def remembered_sites(db: Database) -> None:
    _create_append_only(
        db,
        "sites",
        """uid TEXT NOT NULL, name TEXT NOT NULL, latitude REAL NOT NULL, longitude REAL NOT NULL,
        elevation_m REAL, surface TEXT NOT NULL, moisture TEXT NOT NULL, cloud TEXT NOT NULL,
        added TEXT NOT NULL""",
        "uid",
    )
    db.execute("PRAGMA user_version = 2")


@migrations()
def target_positions(db: Database) -> None:
    _create_append_only(
        db,
        "positions",
        f"{_IN_SESSION}, name TEXT NOT NULL, latitude REAL NOT NULL, longitude REAL NOT NULL, "
        "size_m REAL",
        "session_id, uid",
    )
    db.execute("PRAGMA user_version = 3")


@migrations()
def sensor_checks(db: Database) -> None:
    _create_append_only(
        db,
        "sensor_checks",
        f"""{_IN_SESSION}, time TEXT NOT NULL, scene TEXT NOT NULL, sensor TEXT NOT NULL,
        band TEXT NOT NULL, site TEXT NOT NULL, source TEXT NOT NULL, predicted REAL NOT NULL,
        observed REAL NOT NULL, uncertainty REAL NOT NULL, emulated INTEGER NOT NULL""",
        "session_id, uid",
    )
    db.execute("PRAGMA user_version = 4")


@migrations()
def field_spectra(db: Database) -> None:
    _create_append_only(
        db,
        "spectra",
        f"""{_IN_SESSION}, "key" TEXT NOT NULL, target TEXT NOT NULL, spectrum TEXT NOT NULL,
        is_ratio INTEGER NOT NULL, panel TEXT NOT NULL, clock TEXT NOT NULL, time TEXT,
        latitude REAL, longitude REAL, serial_number TEXT NOT NULL, source TEXT NOT NULL""",
        "session_id, uid",
    )
    db.execute("PRAGMA user_version = 5")


@migrations()
def spectrum_doubts(db: Database) -> None:
    db.execute("ALTER TABLE spectra ADD COLUMN timed_by_gps INTEGER NOT NULL DEFAULT 0")
    db.execute("ALTER TABLE spectra ADD COLUMN mismatch TEXT NOT NULL DEFAULT '[]'")
    db.execute("PRAGMA user_version = 6")


@migrations()
def meter_faults(db: Database) -> None:
    db.execute("ALTER TABLE readings ADD COLUMN meter_fault TEXT")
    db.execute("PRAGMA user_version = 7")


@migrations()
def amendments(db: Database) -> None:
    _create_append_only(
        db,
        "amendments",
        """uid TEXT NOT NULL, subject TEXT NOT NULL, kind TEXT NOT NULL, instrument TEXT NOT NULL,
        reason TEXT NOT NULL, added TEXT NOT NULL, revision INTEGER NOT NULL""",
        "uid",
    )
    db.execute("ALTER TABLE calibrations ADD COLUMN sessions TEXT NOT NULL DEFAULT '[]'")
    db.execute("PRAGMA user_version = 8")


@migrations()
def visual_range_and_water(db: Database) -> None:
    db.execute("ALTER TABLE details ADD COLUMN visibility_km REAL")
    db.execute("ALTER TABLE details ADD COLUMN visibility_bound TEXT NOT NULL DEFAULT ''")
    _create_append_only(
        db,
        "waters",
        f"{_IN_SESSION}, name TEXT NOT NULL, secchi_depth_m REAL, forel_ule REAL",
        "session_id, uid",
    )
    db.execute("PRAGMA user_version = 9")


@migrations()
def station_series(db: Database) -> None:
    _create_append_only(
        db,
        "air_samples",
        f"""{_IN_SESSION}, time TEXT NOT NULL, pressure_hpa REAL, ozone_du REAL, water_cm REAL,
        aerosol_depth_550 REAL, angstrom_exponent REAL, pressure_error_hpa REAL,
        ozone_error_du REAL, water_error_cm REAL, aerosol_depth_error REAL, aerosol_model TEXT""",
        "session_id, uid",
    )
    db.execute("ALTER TABLE spectra ADD COLUMN stated_errors TEXT NOT NULL DEFAULT '[]'")
    db.execute("ALTER TABLE spectra ADD COLUMN gaps TEXT NOT NULL DEFAULT '[]'")
    db.execute("ALTER TABLE spectra ADD COLUMN in_series INTEGER NOT NULL DEFAULT 0")
    db.execute("PRAGMA user_version = 10")


@migrations()
def spectrum_faults(db: Database) -> None:
    db.execute("ALTER TABLE spectra ADD COLUMN reference_age_s REAL")
    for column in ("splices_nm", "saturated", "unlit"):
        db.execute(f"ALTER TABLE spectra ADD COLUMN {column} TEXT NOT NULL DEFAULT '[]'")
    db.execute('CREATE INDEX spectra_sources ON spectra ("key", source, session_id)')
    db.execute("PRAGMA user_version = 11")


STEPS = tuple(
    step.name for step in migrations.pending(Database(memory=True, execute_plugins=False))
)

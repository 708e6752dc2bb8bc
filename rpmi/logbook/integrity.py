"""The full check of a logbook, which is too slow to make each time that one is opened."""

from sqlite_utils import Database


def find_problems(db: Database) -> list[str]:
    """A line for each damaged page, each row without its parent and each incomplete observation."""
    found = [str(*row.values()) for row in db.query("PRAGMA integrity_check")]
    found = [line for line in found if line != "ok"]
    for row in db.query("PRAGMA foreign_key_check"):
        found.append(f"Row {row['rowid']} of {row['table']} belongs to nothing.")
    for row in db.query(
        "SELECT session_id, time, band_count, (SELECT count(*) FROM readings "
        "WHERE observation_id = observations.id) AS n FROM observations WHERE n != band_count"
    ):
        found.append(
            f"Session {row['session_id']}: the observation at {row['time']} has "
            f"{row['n']} of its {row['band_count']} readings."
        )
    return found

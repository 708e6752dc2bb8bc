"""The logbook: one SQLite file, to which rows are only ever added."""

from rpmi.logbook.book import Logbook, SessionSummary
from rpmi.logbook.storage import CannotSaveError, default_path

__all__ = ["CannotSaveError", "Logbook", "SessionSummary", "default_path"]
